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
        (latestKw, latestPvKw) = (loadKw, pvAvailableKw);
        (loadSumKw, pvSumKw, samples) = (loadSumKw + loadKw, pvSumKw + pvAvailableKw, samples + 1);
    }

    public void EndInterval(DateTime start, double? planKw, Schedule schedule)
    {
        double? loadKw = samples > 0 ? loadSumKw / samples : null;
        ofForecast.Add(loadKw - schedule.LoadKw.Mean(start, start + control.Interval));
        ofPlan.Add(loadKw - (pvSumKw / samples) - planKw);
        (loadSumKw, pvSumKw, samples) = (0, 0, 0);
    }

    /// <summary>Subtracts the expected load from the plan, in place.</summary>
    public void SubtractFrom(Span<double> planKw, Horizon horizon, Schedule schedule, ReadOnlySpan<double> pvAvailableKw)
    {
        double forecastErrorKw = ofForecast.MeanKw ?? (latestKw - schedule.LoadKw.Mean(horizon.Start, horizon.StartOf(1))) ?? 0;
        double planErrorKw = ofPlan.MeanKw ?? (latestKw - latestPvKw - planKw[0]), left = 1;
        for (int j = 0, hint = -1; j < planKw.Length; j++, left *= ofPlan.Retention)
        {
            planKw[j] -= schedule.LoadKw.Mean(horizon.StartOf(j), horizon.StartOf(j + 1), ref hint) + (left * forecastErrorKw)
                ?? planKw[j] + pvAvailableKw[j] + (left * planErrorKw);
        }
    }
}
