using Edge.Hardware.Devices;
using Edge.Hardware.Pins;
using Edge.Safety;
using Edge.Site;

namespace Edge.Runtime;

/// <summary>The GPIO lines: the enable output, the emergency-stop input, the contacts of moving limits, and the status LED.</summary>
internal sealed class Signals : IDisposable
{
    // A LED that is mostly lit can be told from the even blinking of a site that is out of control.
    private const int PollsPerWink = 4;

    private readonly bool toggles;
    private readonly Pin? enable, stop, led;
    private readonly List<(int Index, bool IsActiveOpen, Pin Pin)> contacts = [];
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
            led = gpio.Led is { } ledLine ? OpenLed(gpio.Chip, ledLine) : null;
            foreach ((int index, MovingLimit limit) in site.Limits.Stated.Index())
            {
                if (limit.Pin is { } line)
                    contacts.Add((index, limit.IsActiveOpen, Pin.Input(gpio.Chip, line, gpio.StopPullUp)));
            }
        }
        catch (DeviceException)
        {
            Dispose();
            throw;
        }
    }

    /// <summary>Why there is no LED, if one is wanted.</summary>
    public string? LedFault { get; private set; }

    /// <summary>The stop circuit holds the line low. A pressed button, a cut wire and a line that cannot be read all mean stop.</summary>
    public bool IsStopPressed => stop is not null && IsHigh(stop) != false;

    /// <summary>
    /// A bit for each limit that its contact puts in force. A closed one holds its line low. One that cannot be read counts.
    /// </summary>
    public ulong Contacts => contacts
        .Where(contact => IsHigh(contact.Pin) != !contact.IsActiveOpen)
        .Aggregate(0UL, (bits, contact) => bits | (1UL << contact.Index));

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
        Array.ForEach([enable, stop, led, .. contacts.Select(contact => contact.Pin)], pin => pin?.Dispose());
    }

    /// <summary>It is the one line that control can do without.</summary>
    private Pin? OpenLed(int? chip, int line)
    {
        try
        {
            return Pin.Output(chip, line);
        }
        catch (DeviceException e)
        {
            LedFault = e.Message;
            return null;
        }
    }

    private static bool? IsHigh(Pin pin)
    {
        try
        {
            return pin.Read();
        }
        catch (DeviceException)
        {
            return null;
        }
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
