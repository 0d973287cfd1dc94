using Edge.Hardware.Devices;

namespace Edge.Hardware.Can;

internal readonly record struct CanId(uint Number, bool Extended)
{
    public const uint MaxStandard = 0x7FF, MaxExtended = 0x1FFF_FFFF;

    public override string ToString() => Number.ToString(Extended ? "X8" : "X3");
}

internal sealed record CanFrame(CanId Id, byte[] Data)
{
    /// <summary>What a classic frame holds. CAN FD is not supported.</summary>
    public const int MaxDataBytes = 8;

    /// <summary>As can-utils writes it.</summary>
    public override string ToString() => $"{Id}#{Convert.ToHexString(Data)}";
}

/// <summary>A CAN interface. It opens on first use and again after a failure, which is a <see cref="DeviceException"/>.</summary>
internal interface ICanBus : IDisposable
{
    /// <summary>Changes whenever the bus comes back, after which devices may have forgotten us.</summary>
    int Connections { get; }

    /// <summary>What the controller last complained of, such as bus-off. Null when all is well.</summary>
    string? Trouble { get; }

    /// <summary>Lets the bus drop frames with other ids early. Without a call, all come through.</summary>
    void Accept(IEnumerable<CanId> ids);

    /// <summary>Never blocks: a frame that cannot be queued is dropped, and the next poll brings a newer one.</summary>
    void Send(CanFrame frame);

    CanFrame? Receive(TimeSpan timeout);
}
