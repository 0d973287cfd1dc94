using Edge.Series;
using Edge.Site;
using Edge.Solver.Billing;

namespace Edge.Billing;

/// <summary>
/// One tick's choice: the batteries' power for the rest of the quarter that makes least the cost until then, plus all that is expected
/// afterwards. That is why a surprise goes where it costs least, and no SOC is ever chased.
/// </summary>
/// <param name="Rest">The rest of the quarter, at the present load and sun.</param>
/// <param name="QuarterKwh">What has been imported in it so far.</param>
/// <param name="Risk">Null without a demand charge.</param>
internal readonly record struct Choice(GridStep Rest, double QuarterKwh, double PeakKw, Pool Pool, EnergyWorth Worth, PeakRisk? Risk)
{
    // Each narrows the range to 62 %, and together to a few millionths.
    private const int Narrowings = 26;

    // A move must gain this share of the price on each kWh, since less is within what the scenarios can tell.
    private const double MarginShare = 0.002;

    // Of two equal savings the present one is taken, which also makes room for sun that nobody foresaw. This outweighs the margin.
    private const double LaterShare = 0.995;

    // Of the range: a power this near to a turn of the cost is at it.
    private const double NearShare = 1e-4;

    private static readonly double Golden = (Math.Sqrt(5) - 1) / 2;

    /// <summary>The grid power from now on that ends the quarter at the standing peak.</summary>
    public double CapKw => Rest.CountsForPeak ? ((PeakKw * Tariff.Quarter.TotalHours) - QuarterKwh) / Rest.Hours : double.PositiveInfinity;

    /// <summary>At negative prices the cost is convex only on each side of rest, so each is searched by itself.</summary>
    public double BestKw(Bounds rangeKw)
    {
        double bestKw = rangeKw.Clamp(0);
        double least = Cost(bestKw);
        foreach (double endKw in (ReadOnlySpan<double>)[rangeKw.Min, rangeKw.Max])
        {
            double powerKw = Search(rangeKw.Clamp(0), endKw);
            if (Cost(powerKw) < least)
                (bestKw, least) = (powerKw, Cost(powerKw));
        }
        return bestKw;
    }

    public double GridKw(double batteryKw) => Rest.GridKw(batteryKw, CapKw);

    /// <summary>What one more kWh is expected to save.</summary>
    public double StoredPerKwh()
    {
        const double ProbeShare = 0.01;
        Bounds roomKwh = Pool.RoomKwh[0];
        Bounds aroundKwh =
            (new Bounds(-ProbeShare * roomKwh.Width, ProbeShare * roomKwh.Width) + roomKwh.Clamp(Pool.StoredKwh)).Within(roomKwh);
        return aroundKwh.Width > 0 ? (Later(aroundKwh.Min, PeakKw) - Later(aroundKwh.Max, PeakKw)) / aroundKwh.Width : 0;
    }

    public Motive MotiveFor(double batteryKw)
    {
        if (batteryKw == 0)
            return Motive.Resting;
        if (Rest.ExcessKw(GridKw(0)) > Rest.ExcessKw(GridKw(batteryKw)))
            return Motive.KeepingLimit;
        bool isForPeak =
            Risk is not null && Math.Abs((this with { Risk = null }).BestKw(Bounds.At(0).Including(batteryKw))) < Math.Abs(batteryKw) / 2;
        if (batteryKw < 0)
            return isForPeak ? Motive.ShavingPeak : GridKw(batteryKw) < NearShare * batteryKw ? Motive.Selling : Motive.CoveringLoad;
        if (GridKw(batteryKw) <= NearShare * batteryKw)
            return Motive.StoringSurplus;
        return isForPeak ? Motive.ChargingForPeak : Motive.ChargingCheaply;
    }

    private double Search(double restKw, double endKw)
    {
        double nearKw = NearShare * Math.Abs(endKw - restKw);
        if (nearKw == 0 || Cost(restKw + Math.CopySign(nearKw, endKw - restKw)) >= Cost(restKw))
            return restKw;
        (double innerKw, double outerKw) = (restKw, endKw);
        double probeKw = innerKw + (Golden * (outerKw - innerKw));
        double least = Cost(probeKw);
        for (int i = 0; i < Narrowings; i++)
        {
            double otherKw = innerKw + ((1 - Golden) * (outerKw - innerKw));
            double cost = Cost(otherKw);
            if (cost < least)
                (outerKw, probeKw, least) = (probeKw, otherKw, cost);
            else
                (innerKw, outerKw) = (outerKw, otherKw);
        }
        return Math.Abs(probeKw - endKw) < nearKw ? endKw : probeKw;
    }

    private double Cost(double batteryKw)
    {
        double gridKw = GridKw(batteryKw);
        // Sun that is here is surer than sun to come, so storing it goes before curtailing it.
        double curtailedKw = gridKw - Rest.NetKw - batteryKw;
        double margin = MarginShare * Math.Abs(Rest.ImportPrice) * (Math.Abs(batteryKw) + (2 * curtailedKw));
        double wearAndMargin = (Pool.WearPerKwh * Math.Max(0, -batteryKw)) + margin;
        double excess = (Worth.ExcessPrice + (Risk is null ? 0 : Risk.MostPerKwh)) * Rest.ExcessKw(gridKw);
        double peakKw = Rest.CountsForPeak ? Math.Max(PeakKw, (QuarterKwh + (gridKw * Rest.Hours)) / Tariff.Quarter.TotalHours) : PeakKw;
        return Rest.Cost(gridKw) + (Rest.Hours * (wearAndMargin + excess))
            + Later(Pool.StoredKwh + Pool.StoredBy(batteryKw, Rest.Hours), peakKw);
    }

    private double Later(double storedKwh, double peakKw) => (Risk?.Expected(storedKwh, peakKw) ?? 0) - (LaterShare * Worth.Of(storedKwh));
}
