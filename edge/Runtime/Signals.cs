using Edge.Hardware.Devices;
using Edge.Hardware.Pins;
using Edge.Safety;
using Edge.Site;

namespace Edge.Runtime;

/// <summary>The GPIO lines: the enable output, the emergency-stop input and the status LED.</summary>
internal sealed class Signals : IDisposable
{
    // A LED that is mostly lit can be told from the even blinking of a site that is out of control.
    private const int PollsPerWink = 4;

    private readonly bool toggles;
    private readonly Pin? enable, stop, led;
    private int polls;
    private volatile bool disabled;

    public Signals(SiteConfig site)
    {
        GpioSettings gpio = site.Gpio;
        toggles = gpio.EnableToggles;
        try
        {
            enable = gpio.Enable is { } enableLine && !site.Control.DryRun ? Pin.Output(gpio.Chip, enableLine) : null;
            stop = gpio.EmergencyStop is { } stopLine ? Pin.Input(gpio.Chip, stopLine, gpio.StopPullUp) : null;
            led = gpio.Led is { } ledLine ? Pin.Output(gpio.Chip, ledLine) : null;
        }
        catch (DeviceException)
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The stop circuit holds the line low. A pressed button, a cut wire and a line that cannot be read all mean stop.</summary>
    public bool IsStopPressed
    {
        get
        {
            try
            {
                return stop?.Read() == true;
            }
            catch (DeviceException)
            {
                return true;
            }
        }
    }

    /// <summary>Called once for each pass of the supervisor, so that a toggling line stops when that does.</summary>
    public void Show(Verdict verdict, bool enabled)
    {
        polls++;
        bool beat = polls % 2 == 0;
        Drive(enable, enabled && !disabled && (beat || !toggles));
        if (verdict.State == State.Automatic)
            Drive(led, true);
        else if (verdict.InControl)
            Drive(led, polls % PollsPerWink != 0);
        else
            Drive(led, beat);
    }

    /// <summary>Drives the enable line low for good.</summary>
    public void Disable()
    {
        disabled = true;
        Drive(enable, false);
    }

    public void Dispose()
    {
        Disable();
        Drive(led, false);
        Array.ForEach([enable, stop, led], pin => pin?.Dispose());
    }

    private static void Drive(Pin? pin, bool high)
    {
        try
        {
            pin?.Write(high);
        }
        catch (DeviceException)
        {
            // The other layers must go on without this one.
        }
    }
}
