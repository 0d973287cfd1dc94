using Edge.Series;
using Edge.Site;

namespace Edge.Guarding;

/// <summary>
/// Brings a battery back in time for the SOC limits to come. A plan may lead it away from one, counting on a forecast to bring it back.
/// If the forecast is wrong, this does so instead.
/// </summary>
internal sealed class ComingLimit(BatteryEntry entry)
{
    // It turns back once that takes the first share of its power, which leaves the rest for the connection's needs. It is let go again
    // under the second, as when the load that left it so little room has passed.
    private const double ReturnShare = 0.5, ReleaseShare = 0.25;

    // The next changes of the limits that are watched.
    private const int Watched = 8;

    private Change[] changes = new Change[Watched], lastChanges = new Change[Watched];

    /// <summary>The powers that get it there in time. An earlier limit outranks a later one.</summary>
    /// <param name="ableKw">What it could give, and the connection has room for.</param>
    /// <param name="lead">How long it takes to get going.</param>
    public Bounds Update(DateTime now, double socPct, Bounds ableKw, TimeSpan lead)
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
            TimeSpan left = at - now - lead;
            double neededKw = entry.KwhFor(-owedPct.Excess(socPct)) / (left > lead ? left : lead).TotalHours;
            double mostKw = neededKw > 0 ? ableKw.Max : -ableKw.Min;
            bool isDue = left <= lead || Math.Abs(neededKw) >= (last.IsReturning ? ReleaseShare : ReturnShare) * mostKw;
            bool isReturning = neededKw != 0 && isDue;
            changes[i] = new(at, owedPct, isReturning);
            if (isReturning)
                inTimeKw = (neededKw > 0 ? Bounds.All with { Min = neededKw } : Bounds.All with { Max = neededKw }).Within(inTimeKw);
        }
        return inTimeKw;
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
