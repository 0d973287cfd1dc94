namespace Edge.Site;

internal enum Predictor { Decaying, Persistent }

internal enum ShortfallPolicy { Postpone, Spread }

internal sealed record ControlSettings
{
    // A day of minutes. Past it, a solve's time and memory grow for little gain.
    private const int MaxHorizon = 1440;

    public TimeSpan Poll { get; init; } = TimeSpan.FromSeconds(1);

    public TimeSpan Tick { get; init; } = TimeSpan.FromSeconds(10);

    public TimeSpan Interval { get; init; } = TimeSpan.FromSeconds(300);

    public bool DryRun { get; init; }

    public Predictor Predictor { get; init; }

    public ShortfallPolicy Shortfall { get; init; }

    /// <summary>The most intervals that a coordination looks at: a day's, unless they are very short.</summary>
    public int LongestHorizon => (int)Math.Min(TimeSpan.TicksPerDay / Interval.Ticks, MaxHorizon);
}

internal sealed record SafetySettings
{
    public TimeSpan Stale { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>How long a cause must stay away before control resumes.</summary>
    public TimeSpan Resume { get; init; } = TimeSpan.FromSeconds(3);

    public TimeSpan Revert { get; init; } = TimeSpan.FromSeconds(15);
}
