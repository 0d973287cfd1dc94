using Edge.Hardware.Files;
using Edge.Import;
using Edge.Series;
using Edge.Sources;

namespace Edge.Meteo;

/// <summary>Global horizontal irradiance and air temperature, measured or forecast. Either may be empty.</summary>
internal sealed record Weather(TimeSeries GhiWM2, TimeSeries AirTempC)
{
    // A forecast must cover most of its span, and one with more than a few gaps earns a warning.
    private const double MinCoveredShare = 0.5;
    private const double WellCoveredShare = 0.9;

    // Wider than any weather, with room for a pyranometer's offset at night.
    private const double MinGhiWM2 = -50;
    private const double MaxGhiWM2 = 2000;
    private const double MinAirC = -70;
    private const double MaxAirC = 70;

    public static readonly Column Ghi = new("ghi_w_m2", Unit.OfIrradiance);
    public static readonly Column AirTemp = new("air_temp_c", Unit.OfTemperature, Required: false);

    public static Weather Empty { get; } = new(TimeSeries.Empty, TimeSeries.Empty);

    public static Weather Read(string path, ReadOptions options, Action<string> warn) =>
        Parse(TableText.Read(path, SeriesFile.MaxMegabytes), path, options, warn);

    /// <summary>Reads a forecast, which must cover most of a span.</summary>
    public static Weather ReadFor(DateTime start, DateTime end, string path, ReadOptions options, Action<string> warn)
    {
        string text = SeriesFile.TextOf(path, options with { Wanted = (start, end) });
        WeatherFile? known = WeatherFile.Parse(text, path);
        Weather weather = known is null ? Parse(text, path, options, warn) : Of(known, path, warn);
        double Share(Weather read) => read.GhiWM2.Between(start, end).Rows.Sum(row => (row.End - row.Start) / (end - start));
        if (Share(weather) < WellCoveredShare && known is { IsTypicalYear: true } typical)
        {
            warn($"{path}: this is a typical year, not a forecast. It is taken for the same days of {start.Year}.");
            int firstYear = start.AddDays(-1).Year;
            weather = Parse(typical.AsCsv([.. Enumerable.Range(firstYear, end.AddDays(1).Year - firstYear + 1)]), path, new(), warn);
        }
        double share = Share(weather);
        string covers = $"{path}: it has irradiance for {100 * share:0} % of {start.Iso()} to {end.Iso()}.";
        if (share is > MinCoveredShare and < WellCoveredShare)
            warn($"{covers} The load forecast fills the rest from the day before, and the plan counts on no PV there.");
        return share > MinCoveredShare ? weather : throw new InputException($"{covers} Give a forecast for that time.");
    }

    public static Weather Parse(string text, string file, ReadOptions options, Action<string> warn)
    {
        if (WeatherFile.Parse(text, file) is { } known)
            return Of(known, file, warn);
        TimeSeries[] series = SeriesFile.Parse(text, file, options, warn, Ghi, AirTemp);
        return Checked(series[0], series[1]);
    }

    public static Weather Of(WeatherFile known, string file, Action<string> warn) => Parse(known.AsCsv(), file, new(), warn);

    /// <summary>Drops what cannot be weather, such as a logger's -999, and a pyranometer's negative offset at night.</summary>
    public static Weather Checked(TimeSeries ghiWM2, TimeSeries airTempC) =>
        new(ghiWM2.Where(value => value is > MinGhiWM2 and < MaxGhiWM2).Select(value => Math.Max(0, value)),
            airTempC.Where(value => value is > MinAirC and < MaxAirC));

    public Weather Between(DateTime from, DateTime to) => new(GhiWM2.Between(from, to), AirTempC.Between(from, to));

    public Weather With(Weather newer) => new(GhiWM2.With(newer.GhiWM2), AirTempC.With(newer.AirTempC));
}
