using Edge.Hardware.Files;
using Edge.Import;
using Edge.Meteo;
using Edge.Series;
using Edge.Site;

namespace Edge.Forecasting;

/// <summary>A site's history: its load, and the weather that went with it.</summary>
internal sealed record Past(TimeSeries LoadKw, Weather Weather, string Origin = "the history")
{
    /// <summary>No forecast looks further back.</summary>
    public static readonly TimeSpan Memory = TimeSpan.FromDays(56);

    /// <summary>What the plants could have given together, where that was measured.</summary>
    public TimeSeries PvAvailableKw { get; init; } = TimeSeries.Empty;

    /// <summary>The rows that <see cref="KnownAt"/> did not believe, by their fault.</summary>
    public (string Fault, SeriesRow[] Rows)[] SetAside { get; init; } = [];

    public static Past Read(string path, ReadOptions options, Action<string> warn, string? ghiHeading = null,
        string? temperatureHeading = null)
    {
        TimeSeries[] series = SeriesFile.Read(path, options, warn,
            new Column("load_kw"), Weather.Ghi with { Required = false, Heading = ghiHeading },
            Weather.AirTemp with { Heading = temperatureHeading }, new Column("pv_available_kw", Required: false));
        return new(series[0], Weather.Checked(series[1], series[2]), path) { PvAvailableKw = series[3] };
    }

    /// <exception cref="InputException">The site cannot have had this load, as when watts or a counter are taken for kW.</exception>
    public Past CheckedFor(SiteConfig site)
    {
        // A wrong prefix is a factor of 1,000. A battery that is worth planning for is far larger against the load than this.
        const double MostLoadPerResource = 200;
        double usualKw = LoadKw.Rows.Select(row => Math.Abs(row.Value)).Median();
        double resourcesKw = site.Batteries.Sum(battery => battery.PowerKw) + site.Plants.Sum(plant => plant.PeakKw);
        if (resourcesKw == 0 || usualKw <= MostLoadPerResource * resourcesKw)
            return this;
        throw new InputException($"{Origin}: its usual load of {usualKw:0} kW cannot be that of a site with {resourcesKw:0.#} kW of "
            + "batteries and PV. Check its unit and column with: edge read");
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
    public Past KnownAt(DateTime time)
    {
        (TimeSeries loadKw, (string, SeriesRow[])[] setAside) = LoggerFaults.Screen(LoadKw.Between(time - Memory, time));
        return new(loadKw, Weather.Between(time - Memory, time), Origin)
        {
            PvAvailableKw = PvAvailableKw.Between(time - Memory, time),
            SetAside = [.. SetAside, .. setAside],
        };
    }

    /// <summary>A sentence for each kind of fault, with the local days that it touched.</summary>
    public IEnumerable<string> SetAsideIn(TimeZoneInfo zone)
    {
        foreach ((string fault, SeriesRow[] rows) in SetAside)
        {
            DateOnly[] days = [.. rows.Select(row => DateOnly.FromDateTime(row.Start.ToLocal(zone))).Distinct()];
            IEnumerable<string> spans = days.Index().GroupBy(day => day.Item.DayNumber - day.Index, day => day.Item)
                .Select(run => run.Count() == 1 ? $"{run.First():O}" : $"{run.First():O} to {run.Last():O}");
            double hours = rows.Sum(row => (row.End - row.Start).TotalHours);
            yield return $"{Origin}: {hours:0.##} h are set aside, where {fault}: {string.Join(", ", spans)}.";
        }
    }
}

/// <summary>The load to expect in each interval, and how far to either side it may well be.</summary>
internal sealed record LoadForecast(double[] LoadKw, double[] BandKw, bool LacksSun = false);
