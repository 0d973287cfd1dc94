using Edge.Series;
using Edge.Site;

namespace Edge.Guarding;

/// <summary>
/// Brings a battery back in time for the next SOC limit. A plan may lead it away from one, counting on a forecast to bring it back.
/// If the forecast is wrong, this does so instead.
/// </summary>
internal sealed class ComingLimit(BatteryEntry entry)
{
    // It turns back once that takes this share of its power, which leaves the rest for the connection's needs.
    private const double ReturnShare = 0.5;

    private DateTime? beginsAt;

    // The limit, widened to the nearest that the SOC has come. Getting nearer than that is a matter of recovery_kw.
    private Bounds owedPct;
    private bool isReturning;

    /// <summary>The powers that get it there in time.</summary>
    /// <param name="ableKw">What it could give.</param>
    /// <param name="lead">How long it takes to get going.</param>
    public Bounds Update(DateTime now, double socPct, Bounds ableKw, TimeSpan lead)
    {
        DateTime? nextAt = entry.NextLimitAfter(now);
        if (nextAt != beginsAt)
        {
            beginsAt = nextAt;
            owedPct = Bounds.All;
        }
        if (nextAt is not { } at)
            return Bounds.All;

        owedPct = entry.SocAt(at).Including(owedPct.Clamp(socPct));
        TimeSpan left = at - now - lead;
        double neededKw = entry.KwhFor(-owedPct.Excess(socPct)) / (left > lead ? left : lead).TotalHours;
        double mostKw = neededKw > 0 ? ableKw.Max : ableKw.Min;
        isReturning = neededKw != 0 && (isReturning || Math.Abs(neededKw) >= ReturnShare * Math.Abs(mostKw));
        if (!isReturning)
            return Bounds.All;
        return neededKw > 0 ? Bounds.All with { Min = neededKw } : Bounds.All with { Max = neededKw };
    }
}
