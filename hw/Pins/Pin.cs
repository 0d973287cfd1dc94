using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using Edge.Hardware.Devices;

namespace Edge.Hardware.Pins;

/// <summary>One GPIO line. Every failure is a <see cref="DeviceException"/>.</summary>
internal sealed class Pin : IDisposable
{
    private readonly GpioController controller;
    private readonly int line;

    private Pin(GpioController controller, int line)
    {
        this.controller = controller;
        this.line = line;
    }

    /// <summary>An output, which starts low.</summary>
    public static Pin Output(int? chip, int line) => Open(chip, line, controller => controller.OpenPin(line, PinMode.Output, PinValue.Low));

    /// <summary>An input. Pulled up, a cut wire reads high.</summary>
    public static Pin Input(int? chip, int line, bool pullUp) => Open(chip, line, controller =>
        controller.OpenPin(line, pullUp ? PinMode.InputPullUp : PinMode.Input));

    public bool Read() => Guard(line, () => controller.Read(line) == PinValue.High);

    public void Write(bool high) => Guard(line, () =>
    {
        controller.Write(line, high);
        return high;
    });

    public void Dispose() => controller.Dispose();

    private static Pin Open(int? chip, int line, Action<GpioController> open) => Guard(line, () =>
    {
        int number = chip ?? Header.Chip();
        if (!File.Exists($"/dev/gpiochip{number}"))
            throw new IOException($"there is no /dev/gpiochip{number}");
        var controller = new GpioController(Driver(number));
        try
        {
            open(controller);
            return new Pin(controller, line);
        }
        catch
        {
            controller.Dispose();
            throw;
        }
    });

    // Debian 12 has version 1 of libgpiod, and Debian 13 version 2.
    private static GpioDriver Driver(int chip) =>
        System.Runtime.InteropServices.NativeLibrary.TryLoad("libgpiod.so.2", out _)
            ? new LibGpiodDriver(chip)
            : new LibGpiodV2Driver(chip);

    private static T Guard<T>(int line, Func<T> action)
    {
        try
        {
            return action();
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // The drivers throw a dozen types, from DllNotFoundException to their own.
            throw new DeviceException(Failure.Unreachable, $"GPIO line {line}: {e.Message}");
        }
    }
}
