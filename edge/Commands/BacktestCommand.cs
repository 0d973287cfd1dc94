using System.CommandLine;
using Edge.Backtesting;
using Edge.CommandLine;
using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Meteo;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;
using Edge.SiteFiles;

namespace Edge.Commands;

internal static class BacktestCommand
{
    // Ten years and twenty sizes: more is a slip, and would run for hours.
    private const int MaxDays = 3700, MaxCapacities = 20;

    // A plan needs a day of history, and a week is better.
    private const int DaysBeforeFirstPlan = 7;

    // The range of capacity_kwh in a site file.
    private const double LeastCapacityKwh = 0.01, MostCapacityKwh = 1e7;

    public static Command Create(Terminal terminal)
    {
        Option<string?> siteOption = Options.Site(),
            folder = Options.Text("--out", "DIR", "Where to write intervals.csv, plans.csv, summary.json and report.html");
        Option<DateOnly?> from = Options.Date("--from", "The first local day [default: the history's first, or for a plan its eighth]"),
            to = Options.Date("--to", "The last local day [default: the history's last]");
        var demo = new Option<bool>("--demo") { Description = $"Run a made-up year for its bill, into {SimulateCommand.DemoFolder}" };
        Option<string?> weather =
            Options.Text("--weather", "FILE", "Forecasts as they were at the time [default: the history's measured weather]");
        Option<string?> capacities = Options.Text("--capacity-kwh", "LIST", "Other total capacities to try, such as 280,1120");
        Option<double?> period =
            Options.Number("--revise-every-h", "HOURS", "Revise the plan this often [default: the site file's]", 0.25, 24);
        Option<double?> notice =
            Options.Number("--notice-h", "HOURS", "How long before it holds a revision is made [default: the site file's]", 0, 12);
        var options = new HistoryOptions(isRequired: false);
        return options.AddTo(new("backtest", "Replay a history day after day, for a plan or for the bill")
        {
            siteOption, from, to, folder, weather, capacities, period, notice, demo,
        }).Does(Run);

        int Run(ParseResult parsed)
        {
            bool isDemo = parsed.GetValue(demo);
            string historyPath = isDemo ? "the demo" : options.Path(parsed);
            SiteConfig site = isDemo ? DemoYear.Site : parsed.LoadSite(siteOption);
            site = site with
            {
                Planner = site.Planner with
                {
                    ReviseEvery = parsed.GetValue(period) * TimeSpan.FromHours(1) ?? site.Planner.ReviseEvery,
                    Notice = parsed.GetValue(notice) * TimeSpan.FromHours(1) ?? site.Planner.Notice,
                },
            };
            CheckSpan(parsed.GetValue(from), parsed.GetValue(to));
            if (site.Batteries.Count == 0)
                throw site.Lacks("[battery]", "name, capacity_kwh and power_kw");
            double[] capacitiesKwh = Capacities(parsed.GetValue(capacities));
            (Past history, TimeSeries prices) = isDemo ? DemoYear.Make() : (options.Read(parsed, site, terminal), Prices(site, terminal));

            DateOnly DayAt(DateTime time) => DateOnly.FromDateTime(time.ToLocal(site.Zone));
            DateOnly first = parsed.GetValue(from) ?? DayAt(history.LoadKw.Start).AddDays(site.RunsForBill ? 0 : DaysBeforeFirstPlan);
            DateOnly last = parsed.GetValue(to) ?? DayAt(history.LoadKw.End.AddTicks(-1));
            CheckSpan(first, last);
            Weather? forecast = null;
            if (parsed.GetValue(weather) is { } path)
                forecast = Weather.ReadFor(Utc.Day(first, site.Zone).Start, Utc.Day(last, site.Zone).End, path,
                    options.WeatherAt(path, parsed, site).Options, terminal.Warn);
            string? output = null;
            if ((parsed.GetValue(folder) ?? (isDemo ? SimulateCommand.DemoFolder : null)) is { } name)
                output = Directory.CreateDirectory(name).FullName;

            var job = new Job(history, historyPath, prices, forecast, first, last, output);
            return site.RunsForBill ? ForBill(site, capacitiesKwh, job, isDemo, terminal) : ForPlan(site, capacitiesKwh, job, terminal);
        }
    }

    private static void CheckSpan(DateOnly? first, DateOnly? last)
    {
        if (last < first)
            throw new InputException("--to is before --from. Swap them.");
        if (last?.DayNumber - first?.DayNumber >= MaxDays)
            throw new InputException($"a backtest is at most {MaxDays} days. Shorten it.");
    }

    private static TimeSeries Prices(SiteConfig site, Terminal terminal) => site.Prices is { File: null }
        ? throw new InputException($"{site.File}: a backtest needs the prices of its days. Give file = \"prices.csv\" under [prices].")
        : SiteSeries.ReadPrices(site, terminal.Warn);

    private static double[] Capacities(string? list)
    {
        string[] items = list?.Split(',') ?? [];
        List<double> capacitiesKwh = [];
        foreach (string item in items)
        {
            bool isCapacity = double.TryParse(item, out double kwh) && kwh is >= LeastCapacityKwh and <= MostCapacityKwh;
            if (!isCapacity || items.Length > MaxCapacities)
                throw new InputException($"--capacity-kwh: give up to {MaxCapacities} capacities in kWh, with commas between.");
            capacitiesKwh.Add(kwh);
        }
        return [.. capacitiesKwh];
    }

    /// <summary>The site as it is, and with each other capacity.</summary>
    private static IEnumerable<(SiteConfig Site, string Label)> Sized(SiteConfig site, double[] capacitiesKwh)
    {
        double ownKwh = site.Batteries.Sum(battery => battery.CapacityKwh);
        return capacitiesKwh.Order().Prepend(ownKwh).Distinct().Select(kwh =>
            (site with { Batteries = [.. site.Batteries.Select(b => b with { CapacityKwh = b.CapacityKwh * kwh / ownKwh })] },
                $"{kwh:0.#} kWh"));
    }

    private static int ForPlan(SiteConfig site, double[] capacitiesKwh, Job job, Terminal terminal)
    {
        List<Backtest> runs = [.. Sized(site, capacitiesKwh).Select(each => new Backtest(each.Site, each.Label))];
        if (site.Planner.Method != Method.SimilarDays)
            runs.Add(new(site with { Planner = site.Planner with { Method = Method.SimilarDays } }, "Similar days"));
        terminal.WithProgress("Backtesting", job.Days * runs.Count, isLong: true,
            done => runs.AsParallel().Select(run => run.Run(job.History, job.Forecast, job.First, job.Last, done, job.Prices)).ToArray());

        var report = new BacktestReport(runs, job.Forecast is null);
        job.Announce(site, runs[0].Days, $"Gaps and false zeros are left out.\n{report.Provenance}", terminal);
        report.Table.Print(terminal.Styled);
        if (report.Sizing() is { } sizing)
            terminal.Out.WriteLine(sizing);
        return job.Finish(report.Save, terminal);
    }

    private static int ForBill(SiteConfig site, double[] capacitiesKwh, Job job, bool isMadeUp, Terminal terminal)
    {
        DateTime begin = Utc.Day(job.First, site.Zone).Start, finish = Utc.Day(job.Last, site.Zone).End;
        if (site.Prices is not null && job.Prices.Between(begin, finish).IsEmpty)
            throw new InputException($"{site.Prices.File?.Path}: it holds no price from {job.First:O} to {job.Last:O}. Check its dates.");
        if (site.Plants.Count > 0 && job.History.AsMeasured(site, begin, finish).PvAvailableKw.IsEmpty)
            throw new InputException($"{job.HistoryPath}: the site has PV, so its history needs pv_available_kw or ghi_w_m2. Add one.");
        foreach (string warning in site.WearWarnings())
            terminal.Warn(warning);
        site = BillBacktest.AtPaceOf(site, job.History.LoadKw);
        BillBacktest[] runs = [.. Sized(site, capacitiesKwh).Select(each => new BillBacktest(each.Site, each.Label))];
        terminal.WithProgress("Backtesting", job.Days * runs.Length, isLong: true,
            done => runs.AsParallel().Select(run => run.Run(job.History, job.Prices, job.Forecast, begin, finish, done)).ToArray());

        job.Announce(site, runs[0].Days, "Gaps are left out.", terminal);
        var report = new BillReport(runs, isMadeUp);
        terminal.Out.WriteLine($"{report.Provenance}\n");
        foreach (TextTable table in report.Tables)
            table.Print(terminal.Styled);
        return job.Finish(report.Save, terminal);
    }

    private sealed record Job(Past History, string HistoryPath, TimeSeries Prices, Weather? Forecast, DateOnly First, DateOnly Last,
        string? Folder)
    {
        public int Days => Last.DayNumber - First.DayNumber + 1;

        public void Announce(SiteConfig site, double replayedDays, string more, Terminal terminal)
        {
            if (replayedDays == 0)
                throw new InputException(
                    $"{HistoryPath}: it holds nothing to replay in those days. "
                    + "Check --from and --to, and that a site with PV has ghi_w_m2.");
            terminal.Out.WriteLine($"{site.Name}: {replayedDays:0.0} of {Days} days replayed. {more}\n");
        }

        public int Finish(Action<string> save, Terminal terminal)
        {
            if (Folder is not null)
            {
                save(Folder);
                terminal.Out.WriteLine($"Report: {Path.Combine(Folder, "report.html")}");
            }
            return ExitCode.Success;
        }
    }
}
