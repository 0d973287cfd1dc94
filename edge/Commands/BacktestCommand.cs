using System.CommandLine;
using Edge.Backtesting;
using Edge.CommandLine;
using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Series;
using Edge.Site;

namespace Edge.Commands;

internal static class BacktestCommand
{
    // Ten years and twenty sizes: more is a slip, and would run for hours.
    private const int MaxDays = 3700, MaxCapacities = 20;

    // The range of capacity_kwh in a site file.
    private const double LeastCapacityKwh = 0.01, MostCapacityKwh = 1e7;

    public static Command Create(Terminal terminal)
    {
        Option<string?> siteOption = Options.Site(),
            folder = Options.Text("--out", "DIR", "Where to write intervals.csv, plans.csv, summary.json and report.html");
        Option<DateOnly?> from = Options.Date("--from", "The first local day", required: true),
            to = Options.Date("--to", "The last local day", required: true);
        Option<string?> weather =
            Options.Text("--weather", "FILE", "Forecasts as they were at the time [default: the history's measured weather]");
        Option<string?> capacities = Options.Text("--capacity-kwh", "LIST", "Other total capacities to try, such as 280,1120");
        Option<double?> period =
            Options.Number("--revise-every-h", "HOURS", "Revise the plan this often [default: the site file's]", 0.25, 24);
        Option<double?> notice =
            Options.Number("--notice-h", "HOURS", "How long before it holds a revision is made [default: the site file's]", 0, 12);
        var options = new HistoryOptions();
        return options.AddTo(new("backtest", "Plan and replay day after day")
        {
            siteOption, from, to, folder, weather, capacities, period, notice,
        }).Does(Run);

        int Run(ParseResult parsed)
        {
            SiteConfig site = parsed.LoadSite(siteOption);
            site = site with
            {
                Planner = site.Planner with
                {
                    ReviseEvery = parsed.GetValue(period) * TimeSpan.FromHours(1) ?? site.Planner.ReviseEvery,
                    Notice = parsed.GetValue(notice) * TimeSpan.FromHours(1) ?? site.Planner.Notice,
                },
            };
            DateOnly first = parsed.GetValue(from)!.Value;
            DateOnly last = parsed.GetValue(to)!.Value;
            int days = last.DayNumber - first.DayNumber + 1;
            if (days < 1)
                throw new InputException("--to is before --from. Swap them.");
            if (days > MaxDays)
                throw new InputException($"a backtest is at most {MaxDays} days. Shorten it.");
            Backtest[] runs = Runs(site, Capacities(parsed.GetValue(capacities)));
            Past history = options.Read(parsed, site, terminal);
            Weather? forecast = null;
            if (parsed.GetValue(weather) is { } path)
                forecast = Weather.ReadFor(Utc.Day(first, site.Zone).Start, Utc.Day(last, site.Zone).End, path,
                    options.WeatherAt(path, parsed, site).Options, terminal.Warn);
            string? output = null;
            if (parsed.GetValue(folder) is { } name)
                output = Directory.CreateDirectory(name).FullName;

            terminal.WithProgress("Backtesting", days * runs.Length, isLong: true,
                done => runs.AsParallel().Select(run => run.Run(history, forecast, first, last, done)).ToArray());
            return Show(new(runs, forecast is null), options.Path(parsed), days, output, terminal);
        }
    }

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

    /// <summary>The site as it is, with each other capacity, and with the baseline's planner.</summary>
    private static Backtest[] Runs(SiteConfig site, double[] capacitiesKwh)
    {
        if (site.Batteries.Count == 0)
            throw site.Lacks("[battery]", "name, capacity_kwh and power_kw");
        double ownKwh = site.Batteries.Sum(battery => battery.CapacityKwh);
        Backtest Sized(double kwh) =>
            new(site with { Batteries = [.. site.Batteries.Select(b => b with { CapacityKwh = b.CapacityKwh * kwh / ownKwh })] },
                $"{kwh:0.#} kWh");
        List<Backtest> runs = [.. capacitiesKwh.Order().Prepend(ownKwh).Distinct().Select(Sized)];
        if (site.Planner.Method != Method.SimilarDays)
            runs.Add(new(site with { Planner = site.Planner with { Method = Method.SimilarDays } }, "Similar days"));
        return [.. runs];
    }

    private static int Show(BacktestReport report, string historyPath, int days, string? folder, Terminal terminal)
    {
        Backtest own = report.Runs[0];
        if (own.Records.Count == 0)
            throw new InputException(
                $"{historyPath}: it holds nothing to replay in those days. Check --from and --to, and that a site with PV has ghi_w_m2.");
        terminal.Out.WriteLine(
            $"{own.Site.Name}: {own.Days:0.0} of {days} days replayed. Gaps and false zeros are left out.\n{report.Provenance}\n");
        report.Table.Print(terminal.Styled);
        if (report.Sizing() is { } sizing)
            terminal.Out.WriteLine(sizing);
        if (folder is not null)
        {
            report.Save(folder);
            terminal.Out.WriteLine($"Report: {Path.Combine(folder, "report.html")}");
        }
        return ExitCode.Success;
    }
}
