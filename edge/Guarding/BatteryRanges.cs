using Edge.Observing;
using Edge.Responding;
using Edge.Series;
using Edge.Site;

namespace Edge.Guarding;

/// <summary>What one local battery's pack and SOC allow it at a poll.</summary>
internal sealed class BatteryRanges(SiteConfig site, BatteryEntry entry)
{
    // As far as the coordination looks.
    private static readonly TimeSpan UnplannedLookAhead = TimeSpan.FromDays(1);

    private static readonly Bounds EmptyToFullPct = new(0, 100);

    private readonly DcObserver? dc = entry.Circuit is null ? null : new(entry.Circuit);
    private readonly ComingLimit coming = new(entry);
    private readonly ReturnPower returnPower = new(site, entry);
    private readonly double rampKwPerS = entry.RampKwPerS ?? double.PositiveInfinity;
    private readonly double leaseS = site.Lease.TotalSeconds, pollS = site.Control.Poll.TotalSeconds;

    /// <summary>From empty to full, counted from here.</summary>
    public Bounds LeftKwh { get; private set; }

    /// <summary>Within the DC limits, and neither past empty nor past full.</summary>
    public Bounds PackKw { get; private set; }

    /// <summary>No further outside the SOC limits, now or coming.</summary>
    public Bounds SocKw { get; private set; }

    /// <summary>Back inside a coming SOC limit in time, if a plan has led it out.</summary>
    public Bounds ReturnKw { get; private set; }

    /// <param name="handover">How long it may have to wait for the others to make room before it can stop.</param>
    public void Update(Snapshot snapshot, int slot, in Wish wish, TimeSpan handover)
    {
        ref readonly Input input = ref snapshot.Inputs[slot];
        ref readonly Response response = ref snapshot.Responses[slot];
        double socPct = input.Reading.SocPct!.Value;
        TimeSpan delay = response.SafeDelay + (snapshot.Uptime - input.At).Duration();

        LeftKwh = new(entry.KwhFor(EmptyToFullPct.Min - socPct), entry.KwhFor(EmptyToFullPct.Max - socPct));
        dc?.Observe(input.Reading, snapshot.Uptime);
        Bounds dcKw = dc?.SafeMoveKw(site.Control.Tick.TotalSeconds) ?? Bounds.All;
        PackKw = Toward(EmptyToFullPct, socPct, response.PendingKw, delay.TotalSeconds).Within(dcKw);

        delay += handover;
        TimeSpan lookAhead = wish.LooksAhead ? delay + site.Lease + coming.TurnTime : UnplannedLookAhead;
        Bounds limitsPct = entry.SocDuring(snapshot.Time, snapshot.Time + lookAhead);
        SocKw = Toward(limitsPct, socPct, response.PendingKw, delay.TotalSeconds);
        // What derates it on the way out, as the cold does, is likely to on the way back.
        double ableKw = Math.Min(-response.AbleKw.Min, response.AbleKw.Max);
        Bounds lastingKw = dc?.OnTheWayKw(entry.SocDuring(snapshot.Time, snapshot.Time + UnplannedLookAhead)) ?? Bounds.All;
        returnPower.Update(snapshot, new Bounds(-ableKw, ableKw).Within(entry.PowerBoundsKw(input.Reading)).Within(lastingKw));
        Bounds returnKw = coming.Update(snapshot.Time, socPct, returnPower, delay + site.Lease);
        ReturnKw = wish.LooksAhead || wish.GoesBack ? returnKw : Bounds.All;
    }

    private Bounds Toward(Bounds limitsPct, double socPct, Bounds pendingKw, double delayS) => new(
        -StoppableKw(-entry.KwhFor(limitsPct.Min - socPct), -pendingKw.Min, delayS),
        StoppableKw(entry.KwhFor(limitsPct.Max - socPct), pendingKw.Max, delayS));

    /// <summary>
    /// The power that fits the room once what is on its way has flowed. It may have to last its whole lease. Holding it for two delays
    /// more makes the approach smooth, where a late device would otherwise stutter.
    /// </summary>
    private double StoppableKw(double roomKwh, double pendingKw, double delayS)
    {
        double roomKj = (3600 * roomKwh) - (Math.Max(0, pendingKw) * (delayS + pollS));
        if (roomKj <= 0)
            return 0;
        return roomKj / Braking.Seconds(roomKj, holdS: leaseS + (2 * delayS), rampKwPerS);
    }
}
