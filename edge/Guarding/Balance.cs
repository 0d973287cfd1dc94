using Edge.Observing;
using Edge.Series;

namespace Edge.Guarding;

/// <summary>How the load and the setpoints so far stand against the connection's limits.</summary>
internal sealed class Balance(Bounds standingKw, Lever[] levers)
{
    private LoadEstimate load;
    private Bounds gridKw, begunKw;
    private double meterKw;

    public ReadOnlySpan<Side> LimitedSides => Sides.Both[(double.IsFinite(gridKw.Max) ? 0 : 1)..(double.IsFinite(gridKw.Min) ? 2 : 1)];

    public void Observe(Snapshot snapshot)
    {
        load = snapshot.Load;
        meterKw = snapshot.Meter.Reading.PowerKw ?? 0;
        gridKw = snapshot.GridKw(standingKw);
        begunKw = snapshot.GridKw(standingKw, snapshot.Begun);
    }

    /// <summary>Whether the meter is past a limit by more than this and its noise.</summary>
    public bool IsBroken(Side side, double byKw) => side.Past(meterKw, side.EdgeOf(gridKw)) > byKw + load.NoiseKw + Guard.NothingKw;

    /// <summary>
    /// Whether it is clearly past one that has begun. A resource that waits takes any room that noise shows, so it may come to stand the
    /// noise past the limit, and a reading as much again.
    /// </summary>
    public bool IsClearlyBroken(Side side) => side.Past(meterKw, side.EdgeOf(begunKw)) > (2 * load.NoiseKw) + Guard.NothingKw;

    /// <summary>What the resources may draw together, wherever in its range the load is.</summary>
    public double SureLimitKw(Side side) => side.EdgeOf(gridKw) - side.EdgeOf(load.RangeKw);

    /// <summary>How much nearer to a side the load may be than its estimate.</summary>
    public double DoubtKw(Side side) => side.Past(side.EdgeOf(load.RangeKw), load.Kw);

    /// <summary>The part of that doubt which no reading supports: a resource may have moved just as the load moved the other way.</summary>
    public double SupposedKw(Side side) => side.Past(side.EdgeOf(load.RangeKw), side.EdgeOf(load.ReportedKw));

    /// <summary>The excess over the limits that have begun, if no battery were past its SOC limits.</summary>
    public double PresentExcessKw(Side side) =>
        side.Past(DrawKw(side, static (lever, side) => lever.PresentKw(side)), side.EdgeOf(begunKw));

    public double SureImportRoomKw()
    {
        double worstKw = load.Kw;
        foreach (Lever lever in levers)
            worstKw += Math.Max(lever.LikelyKw(Side.Import) + lever.OffsetKw, lever.Response.PendingKw.Max);
        return Math.Max(0, gridKw.Max - worstKw);
    }

    public double LikelyExcessKw(Side side) => ExcessKw(side, static (lever, side) => lever.LikelyKw(side));

    public double SureExcessKw(Side side) => ExcessKw(side, static (lever, side) => lever.SureKw(side));

    private double ExcessKw(Side side, Func<Lever, Side, double> drawKw)
    {
        double totalKw = DrawKw(side, drawKw);
        foreach (Lever lever in levers)
            totalKw += side.Nearer(lever.OffsetKw, 0);
        return side.Past(totalKw, side.EdgeOf(gridKw));
    }

    private double DrawKw(Side side, Func<Lever, Side, double> drawKw)
    {
        double totalKw = load.Kw;
        foreach (Lever lever in levers)
            totalKw += drawKw(lever, side);
        return totalKw;
    }
}
