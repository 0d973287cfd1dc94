using Edge.Hardware.Files;
using Edge.Import;
using Edge.Meteo;
using Edge.Pricing;
using Edge.Series;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the series that a site file names.</summary>
internal static class SiteSeries
{
    public const string ExportAboveImport =
        "export earns more than import costs. Control then takes it to earn only as much, which may not give the least bill.";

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

    /// <summary>Empty if they come from no file.</summary>
    public static TimeSeries ReadPrices(SiteConfig site, Action<string> warn) =>
        site.Prices?.File is { } source
            ? Checked(site, PriceFile.Read(source.Found, source.Options, warn), source.Path, warn)
            : TimeSeries.Empty;

    /// <summary>Warns of prices that cannot be meant, or cannot be solved for exactly.</summary>
    public static TimeSeries Checked(SiteConfig site, TimeSeries prices, string origin, Action<string> warn)
    {
        // Markets differ by far less than this from the usual price, and a wrong unit by far more.
        const double OffFactor = 100;
        double meanPerKwh = prices.Rows.Average(row => Math.Abs(row.Value));
        double usualPerKwh = Math.Abs(site.Prices!.UsualPerKwh);
        if (meanPerKwh > OffFactor * usualPerKwh || meanPerKwh < usualPerKwh / OffFactor)
        {
            warn($"{origin}: its prices average {meanPerKwh:0.######} a kWh, which looks a thousand times off. "
                + "Check whether they are per kWh or per MWh. If they are right, set usual_per_kwh under [prices].");
        }
        if (FirstDearExport(site, prices) is { } time)
            warn($"{origin}: at {time.Iso()} {ExportAboveImport}");
        return prices;
    }

    /// <summary>When export first earns more than import costs.</summary>
    public static DateTime? FirstDearExport(SiteConfig site, TimeSeries prices)
    {
        foreach (SeriesRow row in prices.Rows)
        {
            Rates rates = site.RatesOver(prices, row.Start, row.End);
            if (rates.Export > rates.Import)
                return row.Start;
        }
        return null;
    }

    public static SeriesSource NeedPlan(this SiteConfig site) => site.Plan ?? throw site.Lacks("plan", "file = \"plan.csv\"");
}
