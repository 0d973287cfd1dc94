using System.Text.Json.Serialization;
using Edge.Safety;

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
    public DateTime? Start { get; init; }

    // The serializer ignores case, and would take IntervalS for Intervals.
    [JsonPropertyName("interval_s")]
    public double? StepS { get; init; }

    public byte[]? NeedKw { get; init; }

    public byte[]? PvKw { get; init; }

    public double? Share { get; init; }

    public byte[]? AnchorKw { get; init; }

    public byte[]? Penalty { get; init; }

    public bool IsSound() => Intervals is > 0 and <= 100_000 && Round >= 0 && (Round == 0
        ? Wire.IsTime(Start) && StepS is > 0 and <= 86_400 && Share is null or (>= 0 and <= 1)
            && (NeedKw is null || Wire.Holds(NeedKw, Intervals, -1e9, 1e9)) && (PvKw is null || Wire.Holds(PvKw, Intervals, 0, 1e9))
        : Wire.Holds(AnchorKw, Intervals, -1e18, 1e18) && Wire.Holds(Penalty, Intervals, 1e-12, 1e15));
}

/// <summary>From an agent: its trajectory for one round, which in round 0 is the one that it prefers.</summary>
internal sealed record Answer(int V, string Session, long Solve, int Round, byte[] PowerKw, double? Weight = null, bool? Widened = null)
    : IMessage
{
    public bool IsSound() =>
        Wire.Holds(PowerKw, PowerKw.Length / sizeof(double), -1e7, 1e7) && (Round > 0 || Weight is 0 or (>= 1e-9 and <= 1e9));
}

/// <summary>From an agent at each poll: measured power and present headroom. A setpoint must quote its boot and number.</summary>
internal sealed record AgentState(int V, string Boot, long Number, string Kind, bool Ready, double DrawKw, bool Following = true) : IMessage
{
    public double? AvailableKw { get; init; }

    public double? IntervalS { get; init; }

    public bool? CanLimit { get; init; }

    public double[]? LimitsKw { get; init; }

    public double[]? CorridorKw { get; init; }

    public double? RecoveryKw { get; init; }

    public bool IsSound() => Wire.IsPower(DrawKw) && (Kind == "pv" ? AvailableKw >= 0 && Wire.IsPower(AvailableKw.Value)
        : IsRange(LimitsKw) && IsRange(CorridorKw) && RecoveryKw >= 0 && Wire.IsPower(RecoveryKw.Value));

    private static bool IsRange(double[]? kw) => kw is [double min, double max] && min <= max && Wire.IsPower(min) && Wire.IsPower(max);
}

/// <summary>To an agent at each poll. While it is not active, the resource is at its fallback, or at rest.</summary>
internal sealed record Setpoint(
    int V, string Boot, long State, long Number, DateTime Time, bool Active,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] double? PowerKw, bool Rest = false) : IMessage
{
    public bool IsSound() => Wire.IsTime(Time) && Wire.IsPower(PowerKw ?? 0);
}
