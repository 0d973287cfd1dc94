using Edge.Hardware.Devices;

namespace Edge.Observing;

/// <summary>A device's latest usable reading, or why there is none.</summary>
internal struct Input
{
    /// <summary>Empty whenever there is a fault.</summary>
    public Reading Reading;

    /// <summary>The uptime at which it was true.</summary>
    public TimeSpan At;

    public string? Fault;

    public readonly bool IsGood => Fault is null;
}

/// <summary>The site at one poll, frozen. Inputs are by slot, and the meter's is the first.</summary>
internal sealed class Snapshot(int slots)
{
    public DateTime Time { get; set; }

    /// <summary>Monotonic time, by which all ages and leases are measured.</summary>
    public TimeSpan Uptime { get; set; }

    public Input[] Inputs { get; } = new Input[slots];

    public ref readonly Input Meter => ref Inputs[0];

    public void CopyFrom(Snapshot other)
    {
        Time = other.Time;
        Uptime = other.Uptime;
        other.Inputs.CopyTo(Inputs, 0);
    }
}
