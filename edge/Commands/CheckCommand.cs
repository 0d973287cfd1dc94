using System.CommandLine;
using Edge.CommandLine;
using Edge.Diagnostics;
using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;
using Edge.Meteo;
using Edge.Runtime;
using Edge.Series;
using Edge.Site;
using Edge.SiteFiles;
using Edge.StateFiles;

namespace Edge.Commands;

internal static class CheckCommand
{
    // A setpoint may fall this far short of the rating by the rounding of its register alone.
    private const double LeastReachShareOfRating = 0.98;

    public static Command Create(Terminal terminal)
    {
        Option<string?> site = Options.Site();
        return new Command("check", "Validate the site file and all that it names, without touching a device") { site }
            .Does(parsed => Run(parsed.LoadSite(site), terminal));
    }

    private static int Run(SiteConfig site, Terminal terminal)
    {
        // A site file without any device is for replay.
        bool isLive = site.Entries.Any(entry => entry.IsWired);
        if (isLive)
            LoadedSite.ForRun(site.File, site.IsAgent);
        else if (site.Entries.Count == 1 && site.Simulation.Measured is null)
            throw site.Lacks("[battery]", "name, capacity_kwh and power_kw");

        Entry[] wired = [.. site.Entries.Where(entry => isLive && site.IsOnBus(entry))];
        List<string> lines = [.. wired.Select(entry => Describe(entry, site, terminal)),
            .. site.Agents.Select(agent => $"{agent.Name}: served by an agent"), .. UnwatchedSite.Lines(site)];
        foreach (string warning in UnwatchedSite.Warnings(site).Concat(WindowWarnings(site)).Concat(isLive ? Sandbox.Warnings(site) : []))
            terminal.Warn(warning);
        if (site.Plan is { } source && (File.Exists(source.Path) || !site.GetsPlansElsewhere))
        {
            TimeSeries plan = SiteSeries.ReadPlan(source, terminal.Warn);
            lines.Add($"plan: {Span(plan)}");
            CheckPlan(site, plan, source.Path, isLive, terminal);
        }
        if (site.Tariff is not null)
            lines.AddRange(CheckTariff(site, isLive, terminal));
        lines.AddRange(site.Limits.Stated.Select(limit => $"limit {limit.Name}: {limit.WhileInForce}"));
        Schedule forecasts = SiteSeries.ReadForecasts(site, terminal.Warn);
        if (!forecasts.LoadKw.IsEmpty)
            lines.Add($"load forecast: {Span(forecasts.LoadKw)}");
        lines.AddRange(site.Plants.Zip(forecasts.PvKw).Where(pv => !pv.Second.IsEmpty)
            .Select(pv => $"forecast for {pv.First.Name}: {Span(pv.Second)}"));
        lines.AddRange(site.Plants.Where(plant => plant.Array.Module is not null)
            .Select(plant => $"module of {plant.Name}: {plant.Array.Module!.Value.RatedW():0} W"));
        if (site.Planner.History is { } history)
            lines.Add($"earlier history: {Span(Past.Read(history.Found, history.Options, terminal.Warn).CheckedFor(site).LoadKw)}");
        if (site.Weather.ApiKey?.Invoke() is not null && site.Weather.Address == new Uri(OpenMeteo.FreeAddress))
            throw new InputException($"{site.File}: weather.url: the free address refuses a key. Use {OpenMeteo.CustomerAddress}.");
        if (site.Simulation.Measured is not null)
            lines.Add($"measurements: {Span(SiteSeries.ReadMeasured(site, terminal.Warn).LoadKw)}");
        if (site is { IsAgent: true, Mqtt: { AcceptLimits: true } or { AcceptSocLimits: true } })
            terminal.Warn("an agent takes no limits by MQTT, so accept_limits and accept_soc_limits have no effect here.");
        if (site.Control.DryRun)
            terminal.Warn("dry_run is on, so nothing will be written to any device.");

        lines.ForEach(terminal.Out.WriteLine);
        const string NotLive = " for replay and planning. To run it, give [meter] and each resource a profile and a link";
        terminal.Out.WriteLine($"{site.File} is valid{(isLive ? "" : NotLive)}.");
        return ExitCode.Success;
    }

    private static void CheckPlan(SiteConfig site, TimeSeries plan, string path, bool isLive, Terminal terminal)
    {
        if (isLive && site.ObjectionTo(plan) is { } objection)
            throw new InputException($"{path}: {objection}");
        if (isLive && plan.KnownUntil(DateTime.UtcNow) <= DateTime.UtcNow)
            terminal.Warn("the plan does not cover the present, so the site would stay at its fallback.");
        if (plan.Rows.Any(row => site.GridKw.Excess(row.Value) != 0))
            terminal.Warn("the plan goes beyond the site's import or export limit. The limit will win.");
    }

    private static IEnumerable<string> WindowWarnings(SiteConfig site)
    {
        foreach (LoadEntry load in site.Loads)
        {
            double mostKwh = load.MostKwh(DateTime.UtcNow, site);
            if (Math.Round(mostKwh, 3) < load.EnergyKwh)
                yield return $"{load.Name} runs only in whole intervals, and those of its next window give {mostKwh:0.###} of its "
                    + $"{load.EnergyKwh} kWh. Widen the window, or shorten interval_s.";
        }
    }

    private static IEnumerable<string> CheckTariff(SiteConfig site, bool isLive, Terminal terminal)
    {
        yield return site.RunsForBill ? "it is run for its bill" : "it holds its plan, and keeps account of its bill";
        foreach (string warning in site.WearWarnings())
            terminal.Warn(warning);
        if (site.Prices is null && SiteSeries.FirstDearExport(site, Week()) is not null)
            terminal.Warn($"at times, {SiteSeries.ExportAboveImport}");
        if (SiteSeries.ReadPrices(site, terminal.Warn) is not { IsEmpty: false } prices)
            yield break;
        yield return $"prices: {prices.Start.Iso()} to {prices.End.Iso()}, "
            + $"{prices.Rows.Min(row => row.Value):0.####} to {prices.Rows.Max(row => row.Value):0.####} a kWh";
        if (isLive && prices.KnownUntil(DateTime.UtcNow) <= DateTime.UtcNow)
            terminal.Warn("the prices do not cover the present, so the site would run on an estimate.");

        static TimeSeries Week() =>
            TimeSeries.Regular(DateTime.UtcNow.Date, Tariff.Quarter, new double[(int)(TimeSpan.FromDays(7) / Tariff.Quarter)]);
    }

    private static string Describe(Entry entry, SiteConfig site, Terminal terminal)
    {
        DeviceSpec spec = entry.Device!();
        if (ProfileRules.TimerObjection(spec.Profile, spec.Revert) is { } objection)
            throw new InputException($"{entry.Name}: profile {spec.Profile.Name}: {objection}");
        if (entry is BatteryEntry && spec.Profile != Profile.SunSpec && !spec.Profile.HasRevertTimer)
            terminal.Warn(
                $"{entry.Name} has no revert timer or heartbeat, so it keeps its last setpoint if this computer dies. "
                    + "Wire the enable line.");
        if (spec.Profile.Setpoint.Any(write => write is { Flash: true, CarriesPower: true }))
            terminal.Warn($"{entry.Name} keeps its setpoint in flash, so it can be changed only {spec.FlashWritesPerDay} times a day.");
        if (entry is PvEntry && site.Batteries.Count > 0 && spec.Profile.Setpoint.Any(write => write.Source == Source.CurrentA))
            terminal.Warn(
                $"{entry.Name} is limited by a DC current. If it charges a battery's pack, nothing here keeps that pack's limits "
                    + "against it, so let the BMS limit it.");
        if (SharedBms.ShareOf(entry, site) is < 1 and double share)
            terminal.Warn(
                $"{entry.Name} is another battery's BMS too, so it gives this one {100 * share:0} % of its limits. "
                    + "See that capacity_kwh is that share of the pack.");
        double reachKw = ReachKw(spec);
        if (reachKw < LeastReachShareOfRating * spec.RatedKw)
            terminal.Warn(
                $"{entry.Name} is rated for {spec.RatedKw} kW, but its profile's setpoint holds only {reachKw:0.#} kW. Check both.");
        string note = entry is BatteryEntry && spec.Profile == Profile.SunSpec ? " (edge doctor tells whether it has a revert timer)" : "";
        return $"{entry.Name}: {spec.Profile.Name} on {spec.Link}{note}";
    }

    /// <summary>What is left of the rated power once it has been put into the profile's setpoint.</summary>
    private static double ReachKw(DeviceSpec spec) => spec.Profile.Setpoint
        .Where(write => write is { Source: Source.PowerKw or Source.MagnitudeKw or Source.ChargeKw or Source.DischargeKw or Source.AcKw })
        .Where(write => write.Field is not RegisterField { ScaleFactor: not null })
        .Select(write => write.Field.Decode(new(write.Field.Encode(write.Within(spec.RatedKw)))) ?? 0)
        .DefaultIfEmpty(spec.RatedKw)
        .Min();

    private static string Span(TimeSeries series)
    {
        double leastKw = series.Rows.Min(row => row.Value);
        double mostKw = series.Rows.Max(row => row.Value);
        DateTime knownUntil = series.KnownUntil(series.Start);
        string gap = knownUntil < series.End ? $", with a gap from {knownUntil.Iso()}" : "";
        return $"{series.Start.Iso()} to {series.End.Iso()}, {leastKw:0.#} to {mostKw:0.#} kW{gap}";
    }
}
