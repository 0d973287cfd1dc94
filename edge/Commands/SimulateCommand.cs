using System.CommandLine;
using Edge.CommandLine;
using Edge.Hardware.Files;
using Edge.Reporting;
using Edge.Series;
using Edge.Simulation;
using Edge.Site;
using Edge.SiteFiles;

namespace Edge.Commands;

internal static class SimulateCommand
{
    public const string DemoFolder = "edge-demo";

    // More would push the tables off the screen.
    private const int MaxNoticesShown = 10;

    // A shorter replay is over before a progress bar could be read.
    private static readonly TimeSpan LongReplay = TimeSpan.FromDays(3);

    public static Command Create(Terminal terminal)
    {
        Option<string?> site = Options.Site("a built-in demo day");
        Option<Mode?> mode = Options.Choice<Mode>("--mode", "What is in control [default: all three, side by side]");
        Option<string?> folder =
            Options.Text("--out", "DIR",
                $"Where to write intervals.csv, summary.json and report.html [default for the demo: {DemoFolder}]");
        return new Command("simulate", "Replay measured load and sun through the real controller") { site, mode, folder }
            .Does(parsed => Run(parsed.GetValue(site), parsed.GetValue(mode), parsed.GetValue(folder), terminal));
    }

    private static int Run(string? sitePath, Mode? mode, string? folder, Terminal terminal)
    {
        SiteConfig site = sitePath is null ? DemoDay.Site : SiteFile.Load(sitePath);
        (Schedule schedule, Measured measured) = sitePath is null ? DemoDay.Make() : ReadSeries(site, terminal);
        if (sitePath is null)
            folder ??= DemoFolder;
        if (folder is not null)
            Directory.CreateDirectory(folder);

        Mode[] modes = mode is { } one ? [one] : Enum.GetValues<Mode>();
        int intervals = ReplayResult.Starts(schedule.Plan, measured, site.Control.Interval).Count();
        bool isLong = intervals * site.Control.Interval > LongReplay;
        ReplayResult[] results = terminal.WithProgress("Replaying", intervals * modes.Length, isLong,
            done => modes.AsParallel().AsOrdered().Select(each => ReplayResult.Run(site, schedule, measured, each, done)).ToArray());
        ReplayResult shown = results[^1];
        CheckCoverage(shown, schedule.Plan, measured, terminal);

        string provenance = sitePath is null
            ? "Simulated. The load, the sun and the plan are made up; the controller is the real one."
            : "Simulated: the real controller against a model of the site.";
        List<TextTable> tables = ReplayResult.Tables(results);
        terminal.Out.WriteLine($"{site.Name}: {shown.Records.Count} intervals from {shown.Records[0].Start.Iso()}\n{provenance}\n");
        tables.ForEach(table => table.Print(terminal.Styled));
        foreach ((DateTime time, string text) in shown.Statistics.Notices.Take(MaxNoticesShown))
            terminal.Out.WriteLine($"{time.Iso()}  {text}");
        if (shown.Statistics.Notices.Count > MaxNoticesShown)
            terminal.Out.WriteLine("Later events are in the report.");
        if (folder is not null)
        {
            shown.Save(folder, tables, provenance);
            terminal.Out.WriteLine($"Report: {Path.Combine(folder, "report.html")}");
        }
        return ExitCode.Success;
    }

    private static (Schedule Schedule, Measured Measured) ReadSeries(SiteConfig site, Terminal terminal)
    {
        if (site.RunsForBill)
            throw new InputException($"{site.File}: it has a tariff and no plan. Replay it with edge backtest --history FILE.");
        Schedule forecasts = SiteSeries.ReadForecasts(site, terminal.Warn);
        TimeSeries plan = SiteSeries.ReadPlan(site.NeedPlan(), terminal.Warn);
        Measured measured = SiteSeries.ReadMeasured(site, terminal.Warn);
        // No meter gives a mean over so long, but a mistyped year does, and would be replayed for hours.
        TimeSpan longestRow = TimeSpan.FromDays(32);
        if (measured.LoadKw.Rows.FirstOrDefault(row => row.End - row.Start > longestRow) is { End.Ticks: > 0 } slip)
            throw new InputException(
                $"{site.Simulation.Measured!.Path}: one row lasts from {slip.Start.Iso()} to {slip.End.Iso()}. Check its dates.");
        return (forecasts with { Plan = plan }, measured);
    }

    private static void CheckCoverage(ReplayResult result, TimeSeries plan, Measured measured, Terminal terminal)
    {
        TimeSeries load = measured.LoadKw;
        if (result.Records.Count == 0)
        {
            throw new InputException(
                $"{result.Site.File}: the plan ({plan.Start.Iso()} to {plan.End.Iso()}) and the measurements ({load.Start.Iso()} to " +
                $"{load.End.Iso()}) have no whole interval in common. Check their dates and zones, and look for gaps with edge read.");
        }
        TimeSpan interval = result.Site.Control.Interval;
        double skipped = ((load.End.Floor(interval) - load.Start.Ceiling(interval)) / interval) - result.Records.Count;
        if (skipped > 0)
            terminal.Warn($"{skipped} intervals are left out, because the plan or the measurements do not cover them.");
    }
}
