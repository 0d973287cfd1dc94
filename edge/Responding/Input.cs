using Edge.Hardware.Devices;

namespace Edge.Responding;

/// <summary>A device's latest usable reading, or why there is none.</summary>
internal struct Input
{
    /// <summary>Empty whenever there is a fault.</summary>
    public Reading Reading;

    /// <summary>The power that it reports, even if it has an alarm or takes no commands.</summary>
    public double? ReportedKw;

    /// <summary>The uptime at which it was true.</summary>
    public TimeSpan At;

    public string? Fault;

    /// <summary>Whether it is another reading than at the poll before.</summary>
    public bool IsFresh;

    /// <summary>Whether the last setpoint failed to reach it.</summary>
    public bool IsUnheard;

    public readonly bool IsGood => Fault is null;
}
