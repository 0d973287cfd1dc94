using Edge.Forecasting;
using Edge.Meteo;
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
    public Backtest Run(Past history, Weather? forecast, DateOnly first, DateOnly last, Action? dayDone = null, TimeSeries? prices = null)
    {
        DateTime begin = Utc.Day(first, site.Zone).Start;
        DateTime finish = Utc.Day(last, site.Zone).End;
        Measured measured = history.AsMeasured(site, begin, finish);
        measured = measured with { LoadKw = LoggerFaults.WithoutFalseZeros(measured.LoadKw) };
        var replay = new Replay(site, measured, Mode.Coordinated);
        var planner = new Planner(site);
        TimeSpan interval = site.Control.Interval;
        Weather weather = forecast ?? history.Weather;

        List<DuePlan> due = PlansDue(first, last);
        Schedule schedule = Schedule.Empty;
        DayPlan? dayAhead = null;
        int next = 0;
        for (DateTime time = begin.Ceiling(interval); time < finish; time += interval)
        {
            for (; next < due.Count && due[next].At <= time; next++)
            {
                (_, DateTime from, DateTime to, bool isRevision) = due[next];
                DateTime madeAt = isRevision ? time : from - site.Planner.Lead;
                if (measured.LoadKw.Between(from, to).IsEmpty)
                    continue;
                var known = new Knowledge(madeAt, history, weather, replay.Plant.SocPct ?? 0, time, schedule.Plan)
                {
                    Prices = BillBacktest.KnownAt(madeAt, prices ?? TimeSeries.Empty, site),
                    PeakKw = PeakKwBefore(from),
                };
                DayPlan plan = planner.Plan(from, to, known);
                Versions.Add((madeAt, plan));
                if (isRevision)
                {
                    schedule = schedule with { Plan = schedule.Plan.With(plan.Plan), LoadKw = schedule.LoadKw.With(plan.LoadKw) };
                    continue;
                }
                dayAhead = plan;
                schedule = new(plan.Plan, plan.LoadKw, PvKwOfEachPlant(weather.Between(from, to)));
                dayDone?.Invoke();
            }
            if (replay.Run(time, schedule) is not { } record)
                continue;
            int j = (int)((time - dayAhead!.Horizon.Start) / interval);
            Records.Add(site.Tariff is null
                ? record
                : record with { Rates = site.RatesOver(prices ?? TimeSeries.Empty, time, time + interval) });
            Forecasts.Add((dayAhead.Load.LoadKw[j], dayAhead.Load.BandKw[j]));
            ForecastErrorKw.Add(Forecasts[^1].LoadKw - record.LoadKw!.Value);
        }
        return this;
    }

    private TimeSeries[] PvKwOfEachPlant(Weather weather) => [.. site.Plants.Select(plant => plant.Array.AvailableKw(weather))];

    private double PeakKwBefore(DateTime time)
    {
        DateTime from = site.Tariff?.PeriodAt(time, site.Zone).Start ?? time;
        return Bill.PeakKwOf(Enumerable.Reverse(Records).TakeWhile(record => record.Start >= from)
            .Where(r => r.Rates is { CountsForPeak: true }));
    }

    /// <summary>Each day's plan and then its revisions, in the order in which they are made.</summary>
    private List<DuePlan> PlansDue(DateOnly first, DateOnly last)
    {
        TimeSpan interval = site.Control.Interval;
        var due = new List<DuePlan>();
        for (DateOnly day = first; day <= last; day = day.AddDays(1))
        {
            (DateTime start, DateTime end) = Utc.Day(day, site.Zone);
            due.Add(new(start, start, end, IsRevision: false));
            foreach (DateTime from in site.Planner.Revisions(start, end, interval))
            {
                DateTime at = Utc.Max(start, (from - site.Planner.Notice).Floor(interval));
                due.Add(new(at, from, end, IsRevision: true));
            }
        }
        return due;
    }

    private readonly record struct DuePlan(DateTime At, DateTime From, DateTime To, bool IsRevision);
}
