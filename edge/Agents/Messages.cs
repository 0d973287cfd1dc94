using System.Text.Json.Serialization;

namespace Edge.Agents;

internal interface IMessage
{
    int V { get; }

    /// <summary>Whether every number in it is finite and within reason.</summary>
    bool IsSound();
}

/// <summary>To an agent. Round 0 begins a solve, and each later one asks for a proximal step.</summary>
internal sealed record Question(int V, string Session, long Solve, int Round, int Intervals) : IMessage
{
    // Far beyond any real solve. They only keep a wild message from exhausting memory or overflowing the arithmetic.
    private const int MaxIntervals = 100_000;
    private const double LongestStepS = 86_400, MaxOutlineKw = 1e9, MaxAnchorKw = 1e18, MinPenalty = 1e-12, MaxPenalty = 1e15;

    public DateTime? Start { get; init; }

    // The serializer ignores case, and would take IntervalS for Intervals.
    [JsonPropertyName("interval_s")]
    public double? StepS { get; init; }

    public byte[]? NeedKw { get; init; }

    public byte[]? PvKw { get; init; }

    public double? Share { get; init; }

    public byte[]? AnchorKw { get; init; }

    public byte[]? Penalty { get; init; }

    public bool IsSound()
    {
        if (Intervals is <= 0 or > MaxIntervals || Round < 0)
            return false;
        if (Round > 0)
            return Wire.Holds(AnchorKw, Intervals, -MaxAnchorKw, MaxAnchorKw) && Wire.Holds(Penalty, Intervals, MinPenalty, MaxPenalty);
        return Wire.IsTime(Start)
            && StepS is > 0 and <= LongestStepS
            && Share is null or (>= 0 and <= 1)
            && (NeedKw is null || Wire.Holds(NeedKw, Intervals, -MaxOutlineKw, MaxOutlineKw))
            && (PvKw is null || Wire.Holds(PvKw, Intervals, 0, MaxOutlineKw));
    }
}

/// <summary>From an agent: its trajectory for one round, which in round 0 is the one that it prefers.</summary>
internal sealed record Answer(int V, string Session, long Solve, int Round, byte[] PowerKw, double? Weight = null, bool? Widened = null)
    : IMessage
{
    // Far beyond any real resource. They only keep a wild answer from overflowing the solver's arithmetic.
    private const double MaxPowerKw = 1e7, MinWeight = 1e-9, MaxWeight = 1e9;

    public bool IsSound() =>
        Wire.Holds(PowerKw, PowerKw.Length / sizeof(double), -MaxPowerKw, MaxPowerKw)
        && (Round > 0 || Weight is 0 or (>= MinWeight and <= MaxWeight));
}

/// <summary>From an agent at each poll: measured power and present headroom. A setpoint must quote its boot and number.</summary>
internal sealed record AgentState(int V, string Boot, long Number, string Kind, bool Ready, double DrawKw, bool Following = true) : IMessage
{
    public double? AvailableKw { get; init; }

    public double? IntervalS { get; init; }

    public bool? CanLimit { get; init; }

    public double[]? LimitsKw { get; init; }

    public double[]? BurstKw { get; init; }

    public double[]? CorridorKw { get; init; }

    public double? RecoveryKw { get; init; }

    public bool IsSound()
    {
        if (!Wire.IsPower(DrawKw))
            return false;
        if (Kind == "pv")
            return AvailableKw >= 0 && Wire.IsPower(AvailableKw.Value);
        if (BurstKw is not null && !IsRange(BurstKw))
            return false;
        return IsRange(LimitsKw) && IsRange(CorridorKw) && RecoveryKw >= 0 && Wire.IsPower(RecoveryKw.Value);
    }

    private static bool IsRange(double[]? kw) => kw is [double min, double max] && min <= max && Wire.IsPower(min) && Wire.IsPower(max);
}

/// <summary>To an agent at each poll. While it is not active, the resource is at its fallback, or at rest.</summary>
internal sealed record Setpoint(
    int V, string Boot, long State, long Number, DateTime Time, bool Active,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double? PowerKw, bool Rest = false, int Halts = 0) : IMessage
{
    public bool IsSound() => Wire.IsTime(Time) && Wire.IsPower(PowerKw ?? 0);
}
