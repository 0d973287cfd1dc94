using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>
/// The load to expect over a horizon: the forecast plus its recent error. Where there is no forecast, the plan is taken to be
/// right on average, so that load minus available PV is the plan plus the plan's recent error.
/// </summary>
/// <param name="gridKw">The connection's standing limits.</param>
internal sealed class LoadOutlook(ControlSettings control, Bounds gridKw)
{
    private readonly RecentError ofForecast = new(control), ofPlan = new(control);
    private readonly double?[] unfadedKw = new double?[control.LongestHorizon];
    private double loadSumKw, pvSumKw, latestKw, latestPvKw;
    private int samples;

    public void Observe(double loadKw, double pvAvailableKw)
    {
        latestKw = loadKw;
        latestPvKw = pvAvailableKw;
        loadSumKw += loadKw;
        pvSumKw += pvAvailableKw;
        samples++;
    }

    public void EndInterval(DateTime start, double? planKw, Schedule schedule)
    {
        double? loadKw = samples > 0 ? loadSumKw / samples : null;
        ofForecast.Add(loadKw - schedule.LoadKw.Mean(start, start + control.Interval));
        ofPlan.Add(loadKw - (pvSumKw / samples) - planKw);
        loadSumKw = 0;
        pvSumKw = 0;
        samples = 0;
    }

    /// <summary>How much more load there would be than was last expected, if the plan's error did not fade. Null with a forecast.</summary>
    public double? UnfadedKw(int interval) => unfadedKw[interval];

    /// <summary>Subtracts the expected load from the plan, in place.</summary>
    public void SubtractFrom(Span<double> planKw, Horizon horizon, Schedule schedule, ReadOnlySpan<double> pvAvailableKw)
    {
        double forecastErrorKw = ofForecast.MeanKw ?? (latestKw - schedule.LoadKw.Mean(horizon.Start, horizon.StartOf(1))) ?? 0;
        double planErrorKw = ofPlan.MeanKw ?? (latestKw - latestPvKw - planKw[0]);
        double errorShare = 1;
        int hint = -1;
        for (int j = 0; j < planKw.Length; j++)
        {
            double? forecastKw = schedule.LoadKw.Mean(horizon.StartOf(j), horizon.StartOf(j + 1), ref hint);
            double loadKw = (forecastKw + (errorShare * forecastErrorKw)) ?? GuessKw(planKw[j], pvAvailableKw[j], errorShare * planErrorKw);
            unfadedKw[j] = forecastKw is null ? GuessKw(planKw[j], pvAvailableKw[j], planErrorKw) - loadKw : null;
            planKw[j] -= loadKw;
            errorShare *= ofPlan.Retention;
        }
    }

    /// <summary>
    /// A surplus that comes from the sun sets with it. So the guess has the load feed in no more than it does now, or than the plan
    /// says and the connection allows. Otherwise the batteries would be emptied for a surplus that never comes.
    /// </summary>
    private double GuessKw(double planKw, double pvKw, double errorKw)
    {
        double leastKw = Math.Min(Math.Min(0, latestKw), gridKw.Clamp(planKw) + pvKw);
        return Math.Max(leastKw, planKw + pvKw + errorKw);
    }
}
