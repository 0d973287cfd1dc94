using System.CommandLine;
using Edge.CommandLine;
using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Meteo;
using Edge.Planning;
using Edge.Series;
using Edge.Site;

namespace Edge.Commands;

internal static class PlanCommand
{
    // Yesterday may be missing from an export. An older history no longer tells the load's present level.
    private static readonly TimeSpan OldHistory = TimeSpan.FromDays(2);

    public static Command Create(Terminal terminal)
    {
        Option<string?> siteOption = Options.Site(),
            file = Options.Text("--out", "FILE", "Where to write time,power_kw,load_kw [default: standard output]");
        Option<string?> weatherOption = Options.Text("--weather", "FILE",
            "The day's forecast: time,ghi_w_m2,air_temp_c, or Open-Meteo's JSON [default: the site file's weather file]");
        Option<DateOnly?> day = Options.Date("--day", "The local day to plan", required: true);
        Option<double?> soc = Options.Number("--soc", "PCT", "The SOC expected at the day's start", 0, 100, required: true);
        var history = new HistoryOptions();
        return history.AddTo(new("plan", "Write a day's plan from history and a weather forecast")
        {
            siteOption, weatherOption, day, soc, file,
        }).Does(Run);

        int Run(ParseResult parsed)
        {
            SiteConfig site = parsed.LoadSite(siteOption);
            (DateTime start, DateTime end) = Utc.Day(parsed.GetValue(day)!.Value, site.Zone);
            Past past = history.Read(parsed, site, terminal, wanted: (start - Past.Memory, start));
            SeriesSource? source = parsed.GetValue(weatherOption) is { } path ? history.WeatherAt(path, parsed, site) : site.Weather.File;
            Weather weather = source is null ? Weather.Empty : Weather.ReadFor(start, end, source.Found, source.Options, terminal.Warn);
            double socPct = parsed.GetValue(soc)!.Value;
            if (socPct is > 0 and < 1)
                terminal.Warn("--soc is in percent, so the plan starts from an empty battery. Write 50 for half.");
            if (weather == Weather.Empty)
                terminal.Warn("there is no --weather, so the forecast goes without sun and temperature, and the plan counts on no PV.");

            var known = new Knowledge(At: start, past, weather, socPct, SocAt: start, InForce: TimeSeries.Empty);
            DayPlan plan = new Planner(site).Plan(start, end, known);
            Array.ForEach(plan.SetAside, terminal.Warn);
            if (start - plan.HistoryEnd > OldHistory)
                terminal.Warn($"the history ends at {plan.HistoryEnd.Iso()}, so the plan cannot know the recent level.");
            if (plan.Load.LacksSun && source is not null && !past.Weather.GhiWM2.IsEmpty)
                terminal.Warn("most of the recent history has no irradiance, so the load forecast goes without the sun.");
            if (plan.Risk is { } risk)
                terminal.Warn($"{risk}.");
            // A running controller may be watching the file.
            if (parsed.GetValue(file) is { } output && !output.StartsWith("/dev/", StringComparison.Ordinal))
                TextFile.Replace(output, plan.ToCsv());
            else
                terminal.Out.Write(plan.ToCsv());
            return ExitCode.Success;
        }
    }
}
