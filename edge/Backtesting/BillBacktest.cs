using Edge.Forecasting;
using Edge.Meteo;
using Edge.Reporting;
using Edge.Series;
using Edge.Simulation;
using Edge.Site;

namespace Edge.Backtesting;

/// <summary>Replays a site that is run for its bill through the real controller, which learns each thing only when it would have.</summary>
internal sealed class BillBacktest(SiteConfig site, string label)
{
    // A history of quarter hours holds nothing that a faster poll would see, and a year at one second takes minutes.
    private const int PollsPerQuarter = 30;
    private static readonly TimeSpan CoarseRow = TimeSpan.FromMinutes(5);

    public SiteConfig Site => site;

    public string Label => label;

    public List<IntervalRecord> Records { get; } = [];

    public RunStatistics Statistics { get; private set; } = new();

    public Bill Bill => field ??= new(site, Records);

    public double Days => Records.Count * site.Control.Interval.TotalDays;

    public double CapacityKwh => site.Batteries.Sum(battery => battery.CapacityKwh);

    /// <summary>The site with no finer a beat than its history can tell, unless it describes its devices' quirks.</summary>
    public static SiteConfig AtPaceOf(SiteConfig site, TimeSeries loadKw)
    {
        TimeSpan poll = Tariff.Quarter / PollsPerQuarter;
        if (!site.Simulation.IsIdeal || site.Control.Poll >= poll || loadKw.Rows.Any(row => row.End - row.Start < CoarseRow))
            return site;
        return site with
        {
            Control = site.Control with { Poll = poll, Tick = poll, Interval = Tariff.Quarter },
            Safety = site.Safety with { Stale = 2 * poll },
        };
    }

    /// <summary>Today's, and tomorrow's once they have come out.</summary>
    public static TimeSeries KnownAt(DateTime time, TimeSeries prices, SiteConfig site) =>
        prices.Between(time.AddDays(-PriceSettings.DaysLookedBack - 1), KnownUntil(time, site));

    public BillBacktest Run(Past history, TimeSeries prices, Weather? forecast, DateTime begin, DateTime finish, Action? dayDone = null)
    {
        TimeSpan interval = site.Control.Interval;
        bool canStepByPoll = site.Simulation.IsIdeal && interval.Ticks % site.Control.Poll.Ticks == 0;
        var replay = new Replay(site, history.AsMeasured(site, begin, finish), Mode.Coordinated, canStepByPoll ? site.Control.Poll : null);
        Statistics = replay.Statistics;
        Schedule schedule = Schedule.Empty with { Past = history.AsMeasured(site, begin.AddDays(-Diary.Days), begin) };
        DateTime knownUntil = default;
        for (DateTime time = begin.Ceiling(interval); time < finish; time += interval)
        {
            if (KnownUntil(time, site) != knownUntil)
            {
                knownUntil = KnownUntil(time, site);
                Weather coming = forecast?.Between(time, knownUntil.AddDays(1)) ?? Weather.Empty;
                schedule = schedule with
                {
                    Prices = KnownAt(time, prices, site),
                    PvKw = [.. site.Plants.Select(plant => plant.Array.AvailableKw(coming))],
                };
                dayDone?.Invoke();
            }
            if (replay.Run(time, schedule) is { } record)
                Records.Add(record with { Rates = site.RatesOver(prices, time, time + interval) });
        }
        return this;
    }

    private static DateTime KnownUntil(DateTime time, SiteConfig site) => (site.Prices ?? new()).OutUntil(time, site.Zone);
}
