using Edge.Series;
using Edge.Site;

namespace Edge.Hedging;

/// <summary>
/// How much sun to curtail now, given that what was let through cannot be curtailed later. A kWh is let through for as long as the harm
/// that it is expected to do in the batteries is less than the one kWh that curtailing it would cost.
/// </summary>
/// <remarks>
/// On one path of the <see cref="Doubt"/>, the harm of one more stored kWh rises in three steps. Under <c>short</c> it saves a kWh
/// off plan. Above that it does nothing. Above <c>spare</c> it must be curtailed later. Above <c>full</c> even that is too little,
/// and it costs a kWh off plan.
/// </remarks>
internal sealed class Hedge(SiteConfig site)
{
    private const int StepsPerPath = 3;

    private readonly BatteryEntry fleet = site.BatteriesAsOne();
    private readonly double offPlanCost = site.Control.OffPlanCost;
    private readonly double[] levelsKwh = new double[StepsPerPath * Doubt.MostPaths], rises = new double[StepsPerPath * Doubt.MostPaths];

    public Doubt Doubt { get; } = new(site);

    public double CurtailedKw(Horizon horizon, ReadOnlySpan<Expected> ahead, Bounds powerKw)
    {
        Doubt.Look(horizon.Start);
        for (int path = 0; path < Doubt.Paths; path++)
            FindSteps(path, horizon, ahead, powerKw);
        double aimKwh = AimKwh();
        double mostKw = (aimKwh > 0 ? aimKwh / fleet.Efficiency : aimKwh * fleet.Efficiency) / horizon.IntervalH;
        // Against a limit of this very interval, tracking trims the sun by what it measures.
        bool isLeftToTracking = aimKwh >= ahead[0].RoomKwh.Max;
        return isLeftToTracking ? 0 : Math.Clamp(ahead[0].TargetKw + ahead[0].SunKw - mostKw, 0, ahead[0].SunKw);
    }

    // From the horizon's end back, each within the room:  short, spare -= what all the sun stores,  full -= what is stored with none
    private void FindSteps(int path, Horizon horizon, ReadOnlySpan<Expected> ahead, Bounds powerKw)
    {
        double StoredKwh(double kw) => powerKw.Clamp(kw) * horizon.IntervalH * (kw > 0 ? fleet.Efficiency : 1 / fleet.Efficiency);
        (double shortKwh, double fullKwh) = ahead[horizon.Count - 1].RoomKwh;
        double spareKwh = fullKwh;
        for (int j = horizon.Count - 1; j > 0; j--)
        {
            (double moreLoadKw, double moreSunKw) = Doubt.Error(path, horizon, j, ahead[j].LoadKw, ahead[j].SunKw);
            double darkKw = ahead[j].TargetKw - moreLoadKw;
            double brightKwh = StoredKwh(darkKw + ahead[j].SunKw + moreSunKw);
            Bounds roomKwh = ahead[j - 1].RoomKwh;
            shortKwh = roomKwh.Clamp(shortKwh - brightKwh);
            spareKwh = roomKwh.Clamp(spareKwh - brightKwh);
            fullKwh = roomKwh.Clamp(fullKwh - StoredKwh(darkKw));
        }
        ReadOnlySpan<double> stepsKwh = [shortKwh, spareKwh, fullKwh];
        ReadOnlySpan<double> heights = [offPlanCost, 1, offPlanCost - 1];
        for (int step = 0; step < StepsPerPath; step++)
        {
            levelsKwh[(StepsPerPath * path) + step] = stepsKwh[step];
            rises[(StepsPerPath * path) + step] = Doubt.Weight(path) * heights[step];
        }
    }

    /// <summary>The stored energy above which the mean harm over the paths exceeds a kWh curtailed.</summary>
    private double AimKwh()
    {
        const double Rounding = 1e-9;
        int count = StepsPerPath * Doubt.Paths;
        levelsKwh.AsSpan(0, count).Sort(rises.AsSpan(0, count));
        double harm = -offPlanCost;
        for (int i = 0; i < count; i++)
        {
            harm += rises[i];
            if (harm > 1 + Rounding)
                return levelsKwh[i];
        }
        return double.PositiveInfinity;
    }
}
