namespace Edge.Site;

internal enum Predictor { Decaying, Persistent }

internal enum ShortfallPolicy { Postpone, Spread }

internal sealed record ControlSettings
{
    /// <summary>A reading may fall a poll either side of the moment at which it is due.</summary>
    public const int JitterPolls = 2;

    // A day of minutes. Past it, a solve's time and memory grow for little gain.
    private const int MaxHorizon = 1440;

    public TimeSpan Poll { get; init; } = TimeSpan.FromSeconds(1);

    public TimeSpan Tick { get; init; } = TimeSpan.FromSeconds(10);

    public TimeSpan Interval { get; init; } = TimeSpan.FromSeconds(300);

    public bool DryRun { get; init; }

    /// <summary>What a kWh off plan costs, in kWh curtailed.</summary>
    public double OffPlanCost { get; init; } = 10;

    public Predictor Predictor { get; init; }

    public ShortfallPolicy Shortfall { get; init; }

    /// <summary>The most intervals that a coordination looks at: a day's, unless they are very short.</summary>
    public int LongestHorizon => (int)Math.Min(TimeSpan.TicksPerDay / Interval.Ticks, MaxHorizon);

    /// <summary>Rounded up.</summary>
    public int PollsIn(TimeSpan time) => (int)((time.Ticks + Poll.Ticks - 1) / Poll.Ticks);
}

internal sealed record SafetySettings
{
    public TimeSpan Stale { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>How long a cause must stay away before control resumes.</summary>
    public TimeSpan Resume { get; init; } = TimeSpan.FromSeconds(3);

    /// <summary>The budget of trust in the meter, as shares of the batteries' rating. No site file changes these.</summary>
    /// <remarks>With both, three rounds reach full power, and a meter that starts to lie cannot add as much as half of it.</remarks>
    public (double AtFirst, double Earned) TrustShare { get; init; } = (0.1, 0.45);

    public TimeSpan Revert { get; init; } = TimeSpan.FromSeconds(15);
}
