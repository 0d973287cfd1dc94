using Edge.Series;
using Edge.Site;

namespace Edge.Guarding;

/// <summary>
/// Brings a battery back in time for the SOC limits to come. A plan may lead it away from one, counting on a forecast to bring it back.
/// If the forecast is wrong, this does so instead.
/// </summary>
internal sealed class ComingLimit(BatteryEntry entry)
{
    // Of its power: one that has turned back is let go again under this share, as when the load that left it so little room has passed.
    private const double ReleaseShare = 0.25;

    // The next changes of the limits that are watched.
    private const int Watched = 8;

    // A battery that is running the wrong way must stop, go back as far as that took it, and stop again.
    private const int RampsToTurn = 3;

    private readonly double rampKwPerS = entry.RampKwPerS ?? double.PositiveInfinity;
    private Change[] changes = new Change[Watched], lastChanges = new Change[Watched];

    /// <summary>How long before a limit begins its ramp makes it turn.</summary>
    public TimeSpan TurnTime => entry.RampTime(RampsToTurn * entry.PowerKw);

    /// <summary>The powers that get it there in time. An earlier limit outranks a later one.</summary>
    /// <param name="delay">How long it takes to get going, but for its ramp.</param>
    public Bounds Update(DateTime now, double socPct, IReturnPower power, TimeSpan delay)
    {
        (changes, lastChanges) = (lastChanges, changes);
        Array.Clear(changes);
        Bounds inTimeKw = Bounds.All;
        DateTime at = now;
        for (int i = 0; i < Watched && entry.NextLimitChangeAfter(at) is { } nextAt; i++)
        {
            at = nextAt;
            Change last = Recall(at);
            Bounds owedPct = entry.SocAt(at).Including(last.OwedPct.Clamp(socPct));
            double neededKj = 3600 * entry.KwhFor(-owedPct.Excess(socPct));
            double neededKw = neededKj == 0 ? 0 : DueKw(neededKj, now, last, power, delay);
            bool isReturning = neededKw != 0;
            changes[i] = new(at, owedPct, isReturning);
            if (isReturning)
                inTimeKw = (neededKw > 0 ? Bounds.All with { Min = neededKw } : Bounds.All with { Max = neededKw }).Within(inTimeKw);
        }
        return inTimeKw;
    }

    /// <summary>The power that brings this energy before a change. It is 0 while the return can still wait.</summary>
    private double DueKw(double neededKj, DateTime now, Change change, IReturnPower power, TimeSpan delay)
    {
        Side side = neededKj > 0 ? Side.Import : Side.Export;
        double mostKw = Math.Abs(side.EdgeOf(power.NowKw));
        TimeSpan left = change.At - now - delay - TurnTime;
        // Time in which the connection leaves it less power counts for less.
        if (mostKw > 0)
            left *= Math.Min(1, Math.Abs(side.EdgeOf(power.MeanKw(change.At))) / mostKw);
        // At a power that would take less time than this, it could not stop at the limit.
        double quickestS = Braking.Seconds(Math.Abs(neededKj), delay.TotalSeconds, rampKwPerS);
        double neededKw = neededKj / Math.Max(left.TotalSeconds, quickestS);
        bool isDue = left <= delay || Math.Abs(neededKw) >= (change.IsReturning ? ReleaseShare : BatteryEntry.ReturnShare) * mostKw;
        return isDue ? neededKw : 0;
    }

    private Change Recall(DateTime at)
    {
        foreach (Change change in lastChanges)
        {
            if (change.At == at)
                return change;
        }
        return new(at, Bounds.All, IsReturning: false);
    }

    /// <param name="OwedPct">The limits from then, widened to the nearest that the SOC has come. Nearer is a matter of recovery_kw.</param>
    private readonly record struct Change(DateTime At, Bounds OwedPct, bool IsReturning);
}
