using Edge.Hedging;
using Edge.Series;
using Edge.Solver;

namespace Edge.Control;

/// <summary>How the last coordination went. <paramref name="Number"/> counts them, so 0 means none yet.</summary>
internal readonly record struct Coordination(int Number, SolveResult Result, TimeSpan Took, Shortfall? Shortfall,
    SlowRecovery? SlowRecovery);

/// <summary>A battery that will be outside its SOC limits at a time, even at its <c>recovery_kw</c> or its full power.</summary>
internal readonly record struct SlowRecovery(string Name, DateTime At)
{
    public override string ToString() =>
        $"{Name} cannot be within its SOC limits by {At.Iso()} at its recovery_kw, or the power that it has";
}
