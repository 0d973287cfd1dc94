namespace Edge.Site;

/// <summary>How the simulated plant differs from an ideal one.</summary>
internal sealed record SimulationSettings
{
    public SeriesSource? Measured { get; init; }

    public double InitialSocPct { get; init; } = 50;

    /// <summary>Null means one poll, and at most a second.</summary>
    public TimeSpan? BatteryDelay { get; init; }

    public double? BatteryRampKwPerS { get; init; }

    public TimeSpan MeterLag { get; init; }

    public double MeterNoiseKw { get; init; }

    public int Seed { get; init; } = 1;

    /// <summary>The plant's resistances as a multiple of those that the controller is told.</summary>
    public double ResistanceFactor { get; init; } = 1;
}
