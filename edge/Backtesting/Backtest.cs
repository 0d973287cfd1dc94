using Edge.Forecasting;
using Edge.Planning;
using Edge.Reporting;
using Edge.Series;
using Edge.Simulation;
using Edge.Site;

namespace Edge.Backtesting;

/// <summary>Plans day after day with only what was known at the time, and replays each through the real controller.</summary>
internal sealed class Backtest(SiteConfig site, string label)
{
    public SiteConfig Site => site;

    public string Label => label;

    public List<IntervalRecord> Records { get; } = [];

    /// <summary>The day-ahead forecast and its band, for each record.</summary>
    public List<(double LoadKw, double BandKw)> Forecasts { get; } = [];

    public List<(DateTime MadeAt, DayPlan Plan)> Versions { get; } = [];

    public Moments ForecastErrorKw { get; } = new();

    public Score Score => field ??= new(Records, site.Control.Interval);

    public double Days => Records.Count * site.Control.Interval.TotalDays;

    /// <summary>The history is also the truth. Its weather stands in for the forecast, unless one is given.</summary>
    public Backtest Run(Past history, Weather? forecast, DateOnly first, DateOnly last, Action? dayDone = null)
    {
        (DateTime begin, DateTime finish) = (Utc.Day(first, site.Zone).Start, Utc.Day(last, site.Zone).End);
        TimeSeries[] trueSun = [.. site.Plants.Select(plant => plant.Array.AvailableKw(history.Weather.Between(begin, finish)))];
        var measured = new Measured(
            Past.WithoutFalseZeros(history.LoadKw.Between(begin, finish)),
            trueSun.Length == 0
                ? TimeSeries.Empty
                : new([.. trueSun[0].Rows.Select((row, i) => row with { Value = trueSun.Sum(plant => plant.Rows[i].Value) })]));
        (var replay, var planner, TimeSpan interval) =
            (new Replay(site, measured, Mode.Coordinated), new Planner(site), site.Control.Interval);
        Weather weather = forecast ?? history.Weather;

        // Revisions can be due before their day begins, so all that is due is kept in one list.
        var due = new List<(DateTime At, DateTime From, DateTime To, bool IsRevision)>();
        for (DateOnly day = first; day <= last; day = day.AddDays(1))
        {
            (DateTime start, DateTime end) = Utc.Day(day, site.Zone);
            due.Add((start, start, end, false));
            due.AddRange(site.Planner.Revisions(start, end, interval).Select(from =>
                (Utc.Max(start, (from - site.Planner.Notice).Floor(interval)), from, end, true)));
        }

        (Schedule schedule, DayPlan? dayAhead, int next) = (Schedule.Empty, null, 0);
        for (DateTime time = begin.Ceiling(interval); time < finish; time += interval)
        {
            for (; next < due.Count && due[next].At <= time; next++)
            {
                (_, DateTime from, DateTime to, bool isRevision) = due[next];
                DateTime madeAt = isRevision ? time : from - site.Planner.Lead;
                if (measured.LoadKw.Between(from, to).IsEmpty)
                    continue;
                DayPlan plan = planner.Plan(from, to, new(madeAt, history, weather, replay.Plant.SocPct ?? 0, time, schedule.Plan));
                Versions.Add((madeAt, plan));
                dayAhead = isRevision ? dayAhead : plan;
                schedule = isRevision ? schedule with { Plan = schedule.Plan.With(plan.Plan), LoadKw = schedule.LoadKw.With(plan.LoadKw) }
                    : new(plan.Plan, plan.LoadKw, [.. site.Plants.Select(plant => plant.Array.AvailableKw(weather.Between(from, to)))]);
                if (!isRevision)
                    dayDone?.Invoke();
            }
            if (replay.Run(time, schedule) is not { } record)
                continue;
            int j = (int)((time - dayAhead!.Horizon.Start) / interval);
            Records.Add(record);
            Forecasts.Add((dayAhead.Load.LoadKw[j], dayAhead.Load.BandKw[j]));
            ForecastErrorKw.Add(Forecasts[^1].LoadKw - record.LoadKw!.Value);
        }
        return this;
    }
}
