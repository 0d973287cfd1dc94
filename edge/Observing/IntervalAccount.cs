using Edge.Series;

namespace Edge.Observing;

/// <summary>What became of the energy in a part of the interval that nobody measured.</summary>
internal enum Gap { None, Recovered, Lost }

/// <summary>The meter's net import at the start of an interval. With it, the interval's energy survives a break or a restart.</summary>
internal readonly record struct CounterMark(DateTime IntervalStart, double NetImportKwh);

/// <summary>The energy that has crossed the grid connection in the running interval, from every poll.</summary>
/// <remarks>Our own draw and the load are summed apart, because the load is known only up to the meter's lag ago.</remarks>
internal sealed class IntervalAccount
{
    // A counter agrees with the power within this share of the energy, for the meter's accuracy, plus this much for a coarse count.
    private const double AgreementShare = 0.03, AgreementKw = 0.5;

    // Less time than this is rounding, and has no mean.
    private const double LeastKnownH = 1e-9;

    private double kwh, unknownH;
    private DateTime drawUntil, loadUntil;
    private (DateTime Time, double CounterKwh, double OurKwh)? compareFrom;

    public DateTime Start { get; private set; }

    public Gap Gap { get; private set; }

    public CounterMark? Mark { get; set; }

    public bool HasMark => Mark?.IntervalStart == Start;

    /// <summary>Begins an interval. If the last one was measured to its end, <paramref name="counterKwh"/> is the counter then.</summary>
    public void Begin(DateTime start, double? counterKwh, double loadKw)
    {
        // A counter is trusted once it has agreed with the power: many are stuck at 0, coarse, or slow to update.
        if (counterKwh is { } counter && compareFrom is { } from)
        {
            double oursKwh = MeasuredKwh(loadKw) - from.OurKwh;
            double slackKwh = (AgreementShare * Math.Abs(oursKwh)) + (AgreementKw * (start - from.Time).TotalHours);
            if (Math.Abs(counter - from.CounterKwh - oursKwh) <= slackKwh)
                Mark = new(start, counter);
        }
        compareFrom = counterKwh is null ? null : (start, counterKwh.Value, 0);
        Start = start;
        drawUntil = start;
        loadUntil = start;
        kwh = 0;
        unknownH = 0;
        Gap = Gap.None;
    }

    /// <summary>
    /// Bridges the time from the last poll to <paramref name="time"/>, when the counter stood at <paramref name="counterKwh"/>.
    /// </summary>
    public void Bridge(DateTime time, double? counterKwh, double loadKw, double plausibleKw)
    {
        double? countedKwh = HasMark ? counterKwh - Mark!.Value.NetImportKwh : null;
        if (countedKwh is { } recoveredKwh && CouldBeCounted(recoveredKwh, loadKw, plausibleKw * (time - Start).TotalHours))
        {
            kwh = recoveredKwh;
            unknownH = 0;
            Gap = Gap.Recovered;
            drawUntil = time;
            loadUntil = time;
        }
        else if (time > drawUntil)
        {
            kwh = MeasuredKwh(loadKw);
            unknownH += (time - drawUntil).TotalHours;
            Gap = Gap.Lost;
            drawUntil = time;
            loadUntil = time;
        }
        compareFrom = counterKwh is null ? null : (time, counterKwh.Value, kwh);
    }

    /// <summary>Goes on from what an earlier process had measured.</summary>
    public void Resume(DateTime until, double energyKwh)
    {
        kwh = energyKwh;
        drawUntil = until;
        loadUntil = until;
    }

    /// <summary>Adds a poll. Each sample stands for the time since the one before.</summary>
    public void Add(DateTime time, double drawKw, DateTime loadTime, double loadKw)
    {
        time = Utc.Max(time, drawUntil);
        loadTime = Utc.Max(loadTime, loadUntil);
        kwh += (drawKw * (time - drawUntil).TotalHours) + (loadKw * (loadTime - loadUntil).TotalHours);
        drawUntil = time;
        loadUntil = loadTime;
    }

    /// <summary>The energy so far. Time that nobody measured counts as on target: guessing otherwise could dump energy.</summary>
    public double EnergyKwh(double loadKw, double targetKw) => MeasuredKwh(loadKw) + (unknownH * targetKw);

    public double PassedH => (drawUntil - Start).TotalHours;

    public double KnownH => PassedH - unknownH;

    public double? MeanKw(double loadKw) => KnownH > LeastKnownH ? MeasuredKwh(loadKw) / KnownH : null;

    /// <summary>A counter that has fallen most of the way to 0, and is so small that it could have begun anew, may have done so.</summary>
    private bool CouldBeCounted(double countedKwh, double loadKw, double mostKwh)
    {
        double markKwh = Mark!.Value.NetImportKwh;
        bool mayHaveBeenReset = Math.Abs(markKwh + countedKwh) < Math.Min(Math.Abs(markKwh + MeasuredKwh(loadKw)) / 2, mostKwh);
        return !mayHaveBeenReset && Math.Abs(countedKwh) <= mostKwh;
    }

    private double MeasuredKwh(double loadKw) => kwh + (loadKw * (drawUntil - loadUntil).TotalHours);
}
