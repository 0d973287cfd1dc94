using Edge.Series;

namespace Edge.Hedging;

/// <summary>When the plan will first be missed, and by how much energy in all. Positive means too much import.</summary>
internal readonly record struct Shortfall(DateTime From, double EnergyKwh)
{
    /// <summary>A deviation of a few watts comes with any curtailment. Only above this is it a shortfall.</summary>
    public const double LeastKw = 0.1;

    /// <summary>
    /// A solve spreads a shortfall over the horizon, but tracking meets the plan for as long as it can. So the time of the
    /// shortfall comes from running the stored energy forward: at its lowest with PV off, and at its highest with PV all on.
    /// </summary>
    /// <param name="powerKw">What the batteries can draw together.</param>
    public static Shortfall? Foresee(Horizon horizon, ReadOnlySpan<Expected> ahead, Bounds powerKw)
    {
        Shortfall? first = null;
        Bounds storedKwh = default;
        for (int j = 0; j < horizon.Count; j++)
        {
            var needKw = new Bounds(ahead[j].TargetKw, ahead[j].TargetKw + ahead[j].SunKw);
            Bounds movedKw = needKw.Within(powerKw);
            Bounds reachedKwh = storedKwh + new Bounds(movedKw.Min * horizon.IntervalH, movedKw.Max * horizon.IntervalH);
            storedKwh = reachedKwh.Within(ahead[j].RoomKwh);
            double missedKwh = (needKw.Excess(movedKw.Min) * horizon.IntervalH) + reachedKwh.Excess(storedKwh.Min);
            bool isOtherWay = first?.EnergyKwh * missedKwh < 0;
            if (Math.Abs(missedKwh) > LeastKw * horizon.IntervalH && !isOtherWay)
                first = new(first?.From ?? horizon.StartOf(j), (first?.EnergyKwh ?? 0) + missedKwh);
        }
        return first;
    }

    public override string ToString() =>
        $"Shortfall foreseen from {From.Iso()}: "
            + $"the grid will be {Math.Abs(EnergyKwh):0.0} kWh {(EnergyKwh > 0 ? "above" : "below")} the plan";
}
