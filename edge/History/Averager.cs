using Edge.Cycles;
using Edge.Reporting;
using Edge.Series;

namespace Edge.History;

/// <summary>Turns polls into means over intervals or ticks. What was measured for too little of one stays unknown.</summary>
internal sealed class Averager(TimeSpan length)
{
    private const double Enough = 0.9;

    private readonly (double Sum, int Count)[] sums = new (double, int)[7];
    private DateTime? start;
    private double? planKw;
    private Frame? last;

    public TimeSpan Length => length;

    /// <summary>Adds a poll, which stands for the time since the one before. Returns the span that it ends, if it ends one.</summary>
    public IntervalRecord? Add(Frame frame)
    {
        DateTime began = frame.Time - frame.Site.Control.Poll;
        IntervalRecord? ended = start is not null && began.Floor(length) != start ? Finish() : null;
        start = began.Floor(length);
        // A plant that sleeps or is lost is part of the load, and so at 0 here. Without the meter too, nothing is known of it.
        double? pvKw = frame.PvKw ?? (frame.GridKw is null ? null : 0),
            availableKw = pvKw is null ? null : frame.Control.PvAvailableKw ?? 0;
        double?[] values = [frame.GridKw, frame.LoadKw, frame.BatteryKw, pvKw, availableKw, frame.PvLimitKw, frame.FlexibleKw];
        for (int i = 0; i < sums.Length; i++)
            sums[i] = values[i] is { } value ? (sums[i].Sum + value, sums[i].Count + 1) : sums[i];
        // A poll at the very start of an interval already carries that one's plan.
        planKw = frame.Control.IntervalStart <= began ? frame.Control.PlanKw : planKw ?? last?.Control.PlanKw;
        last = frame;
        return ended ?? (frame.Time >= start + length ? Finish() : null);
    }

    private IntervalRecord Finish()
    {
        double polls = length / last!.Site.Control.Poll;
        double? Mean(int i, double share = Enough) =>
            sums[i].Count >= Math.Max(1, Math.Floor(share * polls)) ? sums[i].Sum / sums[i].Count : null;
        var record = new IntervalRecord(start!.Value, planKw, Mean(0), Mean(1), Mean(2), Mean(3), Mean(4), last.SocPct)
        {
            PvLimitKw = Mean(5, share: 0.5),
            FlexibleKw = Mean(6),
            SocLimitsPct = IntervalRecord.LimitsOf(last.Site, start.Value + length),
        };
        Array.Clear(sums);
        (start, planKw) = (null, null);
        return record;
    }
}
