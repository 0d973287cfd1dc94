using Edge.Import;
using Edge.Series;
using Edge.Site;

namespace Edge.Forecasting;

/// <summary>A site's history: its load, and the weather that went with it.</summary>
internal sealed record Past(TimeSeries LoadKw, Weather Weather, string Origin = "the history")
{
    /// <summary>No forecast looks further back.</summary>
    public static readonly TimeSpan Memory = TimeSpan.FromDays(56);

    // A site that is at exactly 0 in more than this share of its rows really does switch off.
    private const double TrueZerosShare = 0.3;

    /// <summary>What the plants could have given together, where that was measured.</summary>
    public TimeSeries PvAvailableKw { get; init; } = TimeSeries.Empty;

    public static Past Read(string path, ReadOptions options, Action<string> warn, string? ghiHeading = null,
        string? temperatureHeading = null)
    {
        TimeSeries[] series = SeriesFile.Read(path, options, warn,
            new Column("load_kw"), Weather.Ghi with { Required = false, Heading = ghiHeading },
            Weather.AirTemp with { Heading = temperatureHeading }, new Column("pv_available_kw", Required: false));
        return new(series[0], Weather.Checked(series[1], series[2]), path) { PvAvailableKw = series[3] };
    }

    /// <summary>The load, and the sun as it was measured or else as the plants' model makes it of the weather.</summary>
    public Measured AsMeasured(SiteConfig site, DateTime from, DateTime to)
    {
        TimeSeries[] plants = [.. site.Plants.Select(plant => plant.Array.AvailableKw(Weather.Between(from, to)))];
        if (plants.Length == 0)
            return new(LoadKw.Between(from, to), TimeSeries.Empty);
        var modelledKw =
            new TimeSeries([.. plants[0].Rows.Select((row, i) => row with { Value = plants.Sum(plant => plant.Rows[i].Value) })]);
        return new(LoadKw.Between(from, to), modelledKw.Overlaid(PvAvailableKw.Between(from, to)));
    }

    /// <summary>What a forecast made at that moment may use.</summary>
    public Past KnownAt(DateTime time) => new(WithoutFalseZeros(LoadKw.Between(time - Memory, time)), Weather.Between(time - Memory, time))
    {
        PvAvailableKw = PvAvailableKw.Between(time - Memory, time),
    };

    /// <summary>
    /// Loggers write 0 for a reading that they missed. It is believed only where a site is often at exactly 0, on days when it also runs.
    /// </summary>
    public static TimeSeries WithoutFalseZeros(TimeSeries loadKw)
    {
        SeriesRow[] ofRunningDays =
            [.. loadKw.Rows.GroupBy(row => row.Start.Date).Where(day => day.Any(row => row.Value != 0)).SelectMany(day => day)];
        bool isOftenOff = ofRunningDays.Count(row => row.Value == 0) >= TrueZerosShare * ofRunningDays.Length;
        return isOftenOff ? loadKw : loadKw.Where(kw => kw != 0);
    }
}

/// <summary>The load to expect in each interval, and how far to either side it may well be.</summary>
internal sealed record LoadForecast(double[] LoadKw, double[] BandKw, bool LacksSun = false);
