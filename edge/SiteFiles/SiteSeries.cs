using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Series;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the series that a site file names.</summary>
internal static class SiteSeries
{
    public static TimeSeries ReadPlan(SeriesSource source, Action<string> warn) =>
        SeriesFile.Read(source.Found, source.Options, warn, new Column("power_kw"))[0];

    /// <summary>A schedule with the forecasts in it, and no plan. The plants share the available PV power by their peak.</summary>
    public static Schedule ReadForecast(SiteConfig site, Action<string> warn)
    {
        if (site.Forecast is not { } source)
            return Schedule.Empty;
        TimeSeries[] series = SeriesFile.Read(source.Found, source.Options, warn, new Column("load_kw", Required: false),
            new Column("pv_available_kw", Required: false));
        if (series[0].IsEmpty && series[1].IsEmpty)
            throw new InputException($"{source.Path}: it holds neither load_kw nor pv_available_kw. Head a column with one of them.");
        double peakKw = site.Plants.Sum(plant => plant.PeakKw);
        return new(TimeSeries.Empty, series[0], [.. site.Plants.Select(plant => series[1].Select(kw => kw * plant.PeakKw / peakKw))]);
    }

    /// <summary>The same, with the PV model's forecast from the weather file wherever the forecast file has none.</summary>
    public static Schedule ReadForecasts(SiteConfig site, Action<string> warn)
    {
        Schedule given = ReadForecast(site, warn);
        Weather weather = site.Weather.File is { } source ? Weather.Read(source.Found, source.Options, warn) : Weather.Empty;
        return given with { PvKw = [.. site.Plants.Select((plant, p) => plant.Array.AvailableKw(weather).Overlaid(given.PvOf(p)))] };
    }

    public static Measured ReadMeasured(SiteConfig site, Action<string> warn)
    {
        SeriesSource source = site.Simulation.Measured ?? throw site.Lacks("simulation", "measured = \"measured.csv\"");
        TimeSeries[] series = SeriesFile.Read(source.Found, source.Options, warn, new Column("load_kw"),
            new Column("pv_available_kw", Required: site.Plants.Count > 0));
        return new(series[0], site.Plants.Count > 0 ? series[1] : TimeSeries.Empty);
    }

    public static SeriesSource NeedPlan(this SiteConfig site) => site.Plan ?? throw site.Lacks("plan", "file = \"plan.csv\"");
}
