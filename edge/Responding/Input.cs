using Edge.Hardware.Devices;

namespace Edge.Responding;

/// <summary>A device's latest usable reading, or why there is none.</summary>
internal struct Input
{
    /// <summary>Empty whenever there is a fault.</summary>
    public Reading Reading;

    /// <summary>What it reports despite a fault, for as long as its power is plausible and not stale.</summary>
    public Report? Reported;

    /// <summary>The uptime at which it was true.</summary>
    public TimeSpan At;

    public string? Fault;

    /// <summary>Whether it is another reading than at the poll before.</summary>
    public bool IsFresh;

    /// <summary>Whether the last setpoint failed to reach it.</summary>
    public bool IsUnheard;

    public readonly bool IsGood => Fault is null;

    /// <summary>What it is judged by. Null if its power is not known.</summary>
    public readonly Report? Evidence => Reading.PowerKw is { } powerKw ? new(powerKw, Reading.SocPct, At, IsFresh) : Reported;
}
