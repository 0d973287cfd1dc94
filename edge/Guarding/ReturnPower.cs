using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Guarding;

/// <summary>The power on which a battery can count to get back to a coming SOC limit.</summary>
internal interface IReturnPower
{
    Bounds NowKw { get; }

    /// <summary>On average until a moment, as the connection's timed limits come and go.</summary>
    Bounds MeanKw(DateTime until);
}

/// <summary>What it is able to give, within its share of the room at the connection. The load is taken to stay as it is.</summary>
internal sealed class ReturnPower(SiteConfig site, BatteryEntry entry) : IReturnPower
{
    // Each part counts at its strictest limit. A day ahead that is an hour, and it gets finer as the moment nears.
    private const int Parts = 24;

    // Any of them may have to return at the same time.
    private readonly double roomShare = entry.CapacityKwh / site.Batteries.Sum(battery => battery.CapacityKwh);
    private Snapshot snapshot = new(slots: 0);
    private Bounds ableKw;

    public Bounds NowKw => Under(snapshot.Moving);

    public void Update(Snapshot latest, Bounds ownAbleKw)
    {
        snapshot = latest;
        ableKw = ownAbleKw;
    }

    public Bounds MeanKw(DateTime until)
    {
        DateTime now = snapshot.Time;
        TimeSpan part = (until - now) / Parts;
        Bounds sumKw = default;
        for (int i = 0; i < Parts; i++)
            sumKw += Under(site.Limits.Ahead(now, now + (i * part), now + ((i + 1) * part), snapshot.Contacts));
        return new(sumKw.Min / Parts, sumKw.Max / Parts);
    }

    private Bounds Under(LimitsInForce moving)
    {
        Bounds gridKw = snapshot.GridKw(site.GridKw, moving) - snapshot.Load.Kw;
        // What can be cut makes way. PV that cannot be takes room from a discharge, and any PV adds some for a charge.
        double leastKw = Math.Min(0, gridKw.Min + snapshot.Totals.UncurtailableKw);
        double mostKw = Math.Max(0, gridKw.Max + Math.Max(0, -snapshot.Totals.OthersKw));
        Bounds roomKw = new(leastKw, mostKw);
        return ableKw.Within(new(roomShare * roomKw.Min, roomShare * roomKw.Max));
    }
}
