using Edge.Alarming;
using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.History;
using Edge.Import;
using Edge.Meteo;
using Edge.Series;
using Edge.Site;
using Edge.SiteFiles;
using Edge.Sources;
using Edge.StateFiles;

namespace Edge.Schedules;

/// <summary>
/// The schedule in force, put together from files, the planner and the weather. A bad new file never replaces a good one.
/// </summary>
internal sealed class ScheduleSource(SiteConfig site, TimeProvider clock, Action<string> note, Alarms alarms, Recorder recorder)
{
    /// <summary>How much of a plan is kept on disk.</summary>
    public static readonly TimeSpan Before = TimeSpan.FromDays(1), Ahead = TimeSpan.FromDays(14);

    // PV is worked out only for as far as a weather forecast is of use.
    private static readonly TimeSpan PvAhead = TimeSpan.FromDays(4);

    private readonly Lock gate = new();
    private readonly StateFolder folder = new(site.StateDir);
    private readonly WatchedFile planFile = new(site.Plan?.Path), forecastFile = new(site.Forecast?.Path),
        weatherFile = new(site.Weather.File?.Path);
    private readonly OpenMeteo? openMeteo = site.Weather.Address is not { } address ? null
        : new(address, site.Weather.ApiKey!, site.Place!, new StateFolder(site.StateDir).In("weather.json"));

    // What the forecast file gives goes before what we work out ourselves.
    private Schedule given = Schedule.Empty, own = Schedule.Empty;
    private volatile Schedule current = Schedule.Empty;
    private DateTime? lastFileEnd;

    public Schedule Current => current;

    public Weather Weather { get; private set; } = Weather.Empty;

    /// <summary>Starts from the plan that was last in force, which a new plan file then overwrites where it reaches.</summary>
    public void Start()
    {
        Change(() => own = own with { Plan = GoodPlan.Recall(folder) });
        if (openMeteo?.Cached() is { } cached)
            alarms.Read(AlarmKind.Weather, () => Adopt(cached));
        RefreshFiles();
    }

    public void RefreshFiles()
    {
        if (planFile.HasChanged() && (File.Exists(site.Plan!.Path) || !site.GetsPlansElsewhere))
            alarms.Read(AlarmKind.PlanFile, () => AdoptPlanFile(site.Plan!));
        if (forecastFile.HasChanged())
            alarms.Read(AlarmKind.ForecastFile, () => Change(() => given = SiteSeries.ReadForecast(site, note)));
        if (weatherFile.HasChanged())
            alarms.Read(AlarmKind.Weather, () => Adopt(Weather.Read(site.Weather.File!.Path, site.Weather.File.Options, note)));
    }

    /// <summary>This may wait for the network.</summary>
    public void RefreshWeather()
    {
        try
        {
            if (openMeteo?.FetchIfDue(clock.Uptime()) is { } weather)
                alarms.Read(AlarmKind.Weather, () => Adopt(weather));
        }
        catch (IOException e)
        {
            alarms.Set(AlarmKind.Weather, $"{e.Message.TrimEnd('.')}.{(Weather.GhiWM2.IsEmpty ? "" : " The last forecast stays in use.")}");
        }
    }

    /// <summary>
    /// Puts a plan in force. What came before its start stays, so that tomorrow's plan does not end today's. What came after its
    /// end stays only where plans have several sources.
    /// </summary>
    public void Adopt(TimeSeries plan, string origin, TimeSeries? loadKw = null)
    {
        if (site.ObjectionTo(plan) is { } objection)
            throw new InputException($"{origin}: {objection}");
        DateTime now = clock.Now();
        DateTime from = now - Before;
        Change(() => own = own with
        {
            Plan = own.Plan.Between(from, site.GetsPlansElsewhere ? DateTime.MaxValue : plan.Start).With(plan),
            LoadKw = own.LoadKw.Between(from, DateTime.MaxValue).With(loadKw ?? TimeSeries.Empty),
        });
        recorder.Note(batch => batch.Plans.Add(new(now, origin, plan.Between(from, now + Ahead))));
        note($"plan from {origin}: {plan.Start.Iso()} to {plan.End.Iso()}");
        lock (gate)
            alarms.Guard(AlarmKind.StateFolder, () => GoodPlan.Keep(folder, own.Plan.Between(from, now + Ahead)));
    }

    public void SetPrices(TimeSeries prices) => Change(() => own = own with { Prices = prices });

    /// <summary>Gives the controller the days before its start, once. This may take seconds.</summary>
    public void RecallPast(DateTime now)
    {
        if (own.Past is not null)
            return;
        var past = new Measured(TimeSeries.Empty, TimeSeries.Empty);
        alarms.Read(AlarmKind.HistoryFile, () => past = SitePast.At(now, site).AsMeasured(site, now.AddDays(-Diary.Days), now));
        Change(() => own = own with { Past = past });
    }

    /// <summary>Makes the controller coordinate anew.</summary>
    public void Renew() => Change(() => { });

    /// <summary>A file that was taken before a restart must not undo the plans that came after it from elsewhere.</summary>
    private void AdoptPlanFile(SeriesSource source)
    {
        TimeSeries plan = SiteSeries.ReadPlan(source, note);
        if (IsCutOff(source, plan))
        {
            throw new InputException($"{source.Path}: it ends sooner than the plan in force, and in mid-line, so it may be cut off. "
                + "Send it again, with a line end after its last row.");
        }
        string version = $"{planFile.Version} {source}";
        bool isKnown = false;
        alarms.Guard(AlarmKind.StateFolder, () =>
        {
            string? taken = File.Exists(folder.TakenPlanFile) ? File.ReadAllText(folder.TakenPlanFile) : null;
            isKnown = taken == version || taken == $"{planFile.Stamp} {source}";
        });
        Adopt(isKnown && site.GetsPlansElsewhere ? plan.Overlaid(own.Plan) : plan, source.Path);
        lastFileEnd = plan.End;
        alarms.Guard(AlarmKind.StateFolder, () => TextFile.Replace(folder.TakenPlanFile, version));
    }

    /// <summary>
    /// A transfer that breaks may leave 1 of 150. Where plans have several sources, the one in force may rightly be longer.
    /// </summary>
    private bool IsCutOff(SeriesSource source, TimeSeries plan)
    {
        DateTime earlierEnd = lastFileEnd ?? (site.GetsPlansElsewhere || own.Plan.IsEmpty ? default : own.Plan.End);
        return plan.End < earlierEnd && TableText.Read(source.Found, SeriesFile.MaxMegabytes).TrimEnd(' ') is [.., not ('\n' or '}')];
    }

    private void Adopt(Weather weather)
    {
        DateTime now = clock.Now();
        Weather = Weather.With(weather).Between(now - Past.Memory, now + Ahead);
        Weather near = Weather.Between(now - Before, now + PvAhead);
        Change(() => own = own with { PvKw = [.. site.Plants.Select(plant => plant.Array.AvailableKw(near))] });

        // History gets the coming day too, so that it has that day's weather even if no newer forecast ever comes.
        Weather kept = weather.Between(now - (2 * Before), now + (2 * Before));
        recorder.Note(batch =>
            batch.Weather.AddRange(
                kept.GhiWM2.Rows.Select(row => (row.Start, row.End, row.Value, kept.AirTempC.Mean(row.Start, row.End)))));
    }

    private void Change(Action change)
    {
        lock (gate)
        {
            change();
            current = own with
            {
                LoadKw = own.LoadKw.Overlaid(given.LoadKw),
                PvKw = [.. site.Plants.Select((_, p) => own.PvOf(p).Overlaid(given.PvOf(p)))],
            };
        }
    }
}
