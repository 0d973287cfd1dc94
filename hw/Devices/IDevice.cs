namespace Edge.Hardware.Devices;

internal enum Role { Meter, Battery, Pv, Load, Bms, Sensor }

internal sealed record Identity(string? Manufacturer, string? Model, string? Serial = null);

/// <summary>What a device is told to do.</summary>
/// <param name="PowerKw">A battery's power or a PV plant's limit. Null hands control back to the device.</param>
/// <param name="Lasting">Whether this is our last word, which should outlive the device's revert timer where it can.</param>
internal readonly record struct DeviceCommand(double? PowerKw, bool Lasting = false)
{
    public static DeviceCommand Release => default;
}

/// <summary>One device on a bus. Calls block, and come from the one thread that owns the bus.</summary>
internal interface IDevice
{
    /// <summary>Null until the device has been identified.</summary>
    Identity? Identity { get; }

    /// <summary>Whether it would revert if we fell silent. Null until it has confirmed its timer, or failed to.</summary>
    bool? HasRevertTimer => null;

    /// <summary>What the operator should know of it, though it can be used.</summary>
    string? Warning => null;

    /// <exception cref="DeviceException">The device did not answer, or not sensibly.</exception>
    Reading Read();

    /// <summary>Sends a command and feeds the device's revert timer. Some converters need values from the latest reading.</summary>
    /// <exception cref="DeviceException">The command may not have arrived.</exception>
    void Apply(DeviceCommand command, in Reading latest);
}
