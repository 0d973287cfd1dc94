using Edge.Cycles;
using Edge.Reporting;
using Edge.Series;

namespace Edge.History;

/// <summary>Turns polls into means over intervals or ticks. What was measured for too little of one stays unknown.</summary>
internal sealed class Averager(TimeSpan length)
{
    // The share of polls that a mean needs. A PV limit comes and goes, so it counts if it held for half of the time.
    private const double Enough = 0.9, EnoughForLimit = 0.5;

    // Where each quantity is in the sums.
    private const int Grid = 0, Load = 1, Battery = 2, Pv = 3, PvAvailable = 4, PvLimit = 5, Flexible = 6;

    private readonly (double Sum, int Count)[] sums = new (double, int)[Flexible + 1];
    private DateTime? start;
    private double? planKw;
    private Frame? last;

    public TimeSpan Length => length;

    /// <summary>The start of the span that a poll counts toward.</summary>
    public DateTime StartOf(Frame frame) => (frame.Time - frame.Site.Control.Poll).Floor(length);

    /// <summary>Adds a poll, which stands for the time since the one before. Returns the span that it ends, if it ends one.</summary>
    public IntervalRecord? Add(Frame frame)
    {
        DateTime began = frame.Time - frame.Site.Control.Poll;
        IntervalRecord? ended = start is not null && StartOf(frame) != start ? Finish() : null;
        start = StartOf(frame);
        // A plant that sleeps or is lost is part of the load, and so at 0 here. Without the meter too, nothing is known of it.
        double? pvKw = frame.PvKw;
        if (frame.GridKw is not null)
            pvKw ??= 0;
        Count(Grid, frame.GridKw);
        Count(Load, frame.LoadKw);
        Count(Battery, frame.BatteryKw);
        Count(Pv, pvKw);
        if (pvKw is not null)
            Count(PvAvailable, frame.Control.PvAvailableKw ?? 0);
        Count(PvLimit, frame.PvLimitKw);
        Count(Flexible, frame.FlexibleKw);
        // A poll at the very start of an interval already carries that one's plan.
        if (frame.Control.IntervalStart <= began)
            planKw = frame.Control.PlanKw;
        else
            planKw ??= last?.Control.PlanKw;
        last = frame;
        if (ended is not null)
            return ended;
        return frame.Time >= start + length ? Finish() : null;
    }

    private void Count(int quantity, double? valueKw)
    {
        if (valueKw is not { } kw)
            return;
        sums[quantity].Sum += kw;
        sums[quantity].Count++;
    }

    private IntervalRecord Finish()
    {
        double polls = length / last!.Site.Control.Poll;
        double? Mean(int i, double share = Enough) =>
            sums[i].Count >= Math.Max(1, Math.Floor(share * polls)) ? sums[i].Sum / sums[i].Count : null;
        var record = new IntervalRecord(
            start!.Value, planKw, Mean(Grid), Mean(Load), Mean(Battery), Mean(Pv), Mean(PvAvailable), last.SocPct)
        {
            PvLimitKw = Mean(PvLimit, EnoughForLimit),
            FlexibleKw = Mean(Flexible),
            Rates = last.Site.Tariff is null ? null : last.Site.RatesOver(last.Schedule.Prices, start.Value, start.Value + length),
            SocLimitsPct = IntervalRecord.LimitsOf(last.Site, start.Value + length),
        };
        Array.Clear(sums);
        start = null;
        planKw = null;
        return record;
    }
}
