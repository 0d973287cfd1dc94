using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>
/// The load to expect over a horizon: the forecast plus its recent error. Where there is no forecast, the plan is taken to be
/// right on average, so that load minus available PV is the plan plus the plan's recent error.
/// </summary>
internal sealed class LoadOutlook(ControlSettings control)
{
    private readonly RecentError ofForecast = new(control), ofPlan = new(control);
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

    /// <summary>Subtracts the expected load from the plan, in place.</summary>
    public void SubtractFrom(Span<double> planKw, Horizon horizon, Schedule schedule, ReadOnlySpan<double> pvAvailableKw)
    {
        double forecastErrorKw = ofForecast.MeanKw ?? (latestKw - schedule.LoadKw.Mean(horizon.Start, horizon.StartOf(1))) ?? 0;
        double planErrorKw = ofPlan.MeanKw ?? (latestKw - latestPvKw - planKw[0]);
        double errorShare = 1;
        int hint = -1;
        for (int j = 0; j < planKw.Length; j++)
        {
            if (schedule.LoadKw.Mean(horizon.StartOf(j), horizon.StartOf(j + 1), ref hint) is { } forecastKw)
                planKw[j] -= forecastKw + (errorShare * forecastErrorKw);
            else
                planKw[j] -= planKw[j] + pvAvailableKw[j] + (errorShare * planErrorKw);
            errorShare *= ofPlan.Retention;
        }
    }
}
