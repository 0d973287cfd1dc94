using System.Text.RegularExpressions;
using Edge.Hardware.Files;
using Edge.Series;

namespace Edge.Import;

/// <summary>Series in the JSON of two services: Open-Meteo's weather, and Solcast's PV power.</summary>
internal static partial class JsonSeries
{
    // Over ten years of quarter hours.
    public const int MaxRows = 500_000;

    // Far beyond any real value, so these catch only a file that holds something else.
    private const double MaxOffsetS = 86_400;
    private const double MaxWeatherValue = 1e6;
    private const double MaxPvKw = 1e7;

    private const string Radiation = "shortwave_radiation";

    public static bool IsJson(string text) => text.AsSpan().TrimStart() is ['{', ..] or ['[', '{' or '\n' or ' ', ..];

    public static bool IsWeather(string text) => IsJson(text) && (text.Contains("\"hourly\"") || text.Contains("\"minutely_15\""));

    public static TimeSeries[] Parse(string text, string file, Column[] columns)
    {
        JsonInput root = JsonInput.Parse(text, file);
        bool isWeather = IsWeather(text);
        TimeSeries[] series = [.. columns.Select(column => (isWeather, column.Name) switch
        {
            (true, "ghi_w_m2") => OpenMeteo(root, Radiation),
            (true, "air_temp_c") => OpenMeteo(root, "temperature_2m"),
            (false, "pv_available_kw" or "power_kw") => Solcast(root, column.Heading ?? "pv_estimate"),
            _ => TimeSeries.Empty,
        })];
        Column? lacking = columns.Where((column, i) => column.Required && series[i].IsEmpty).FirstOrDefault();
        if (lacking is not null)
        {
            throw new InputException($"{file}: it holds no {lacking.Name}. "
                + "JSON must be Open-Meteo's weather, with shortwave_radiation, or Solcast's PV forecast.");
        }
        return series;
    }

    private static TimeSeries OpenMeteo(JsonInput root, string variable)
    {
        TimeSeries hourly = OpenMeteoTable(root, "hourly", TimeSpan.FromHours(1), variable);
        TimeSeries quarterHourly = OpenMeteoTable(root, "minutely_15", TimeSpan.FromMinutes(15), variable);
        return hourly.Overlaid(quarterHourly);
    }

    private static TimeSeries OpenMeteoTable(JsonInput root, string name, TimeSpan step, string variable)
    {
        JsonInput table = root[name];
        if (table.IsNull || table[variable].IsNull)
            return TimeSeries.Empty;
        var offset = TimeSpan.FromSeconds(root["utc_offset_seconds"].Number(-MaxOffsetS, MaxOffsetS, byDefault: 0));
        DateTime[] times = [.. table["time"].Items(MaxRows).Select(time => TimeOf(time, offset))];
        double?[] values = [.. table[variable].Items(MaxRows).Select(value => NumberOrGap(value, -MaxWeatherValue, MaxWeatherValue))];
        if (values.Length != times.Length)
            throw table[variable].Error("is not as long as time. Fetch it again.");
        JsonInput units = root[$"{name}_units"];
        bool isFahrenheit = !units.IsNull && !units[variable].IsNull && units[variable].Text().EndsWith('F');

        // Radiation is the mean of the step before its stamp. Temperature is the value at the stamp.
        double? MeanBefore(int i)
        {
            if (variable == Radiation)
                return values[i];
            bool followsOn = i > 0 && times[i] - times[i - 1] == step;
            return followsOn ? (values[i - 1] + values[i]) / 2 : null;
        }

        TimeSeries series = Ordered(root, times.Select((end, i) => (end - step, end, MeanBefore(i))));
        return isFahrenheit ? series.Select(value => (value - 32) / 1.8) : series;
    }

    private static TimeSeries Solcast(JsonInput root, string estimate) =>
        Ordered(root, root["forecasts"].Items(MaxRows).Select(item => SolcastSpan(item, estimate)));

    private static (DateTime Start, DateTime End, double? Value) SolcastSpan(JsonInput item, string estimate)
    {
        Match period = Period().Match(item["period"].Text());
        if (!period.Success)
            throw item["period"].Error("must be like PT30M.");
        int count = int.Parse(period.Groups[1].Value);
        TimeSpan length = period.Groups[2].Value == "H" ? TimeSpan.FromHours(count) : TimeSpan.FromMinutes(count);
        DateTime end = TimeOf(item["period_end"], TimeSpan.Zero);
        return (end - length, end, NumberOrGap(item[estimate], 0, MaxPvKw));
    }

    public static double? NumberOrGap(JsonInput json, double min, double max) => json.IsNull ? null : json.Number(min, max);

    public static TimeSeries Ordered(JsonInput root, IEnumerable<(DateTime Start, DateTime End, double? Value)> spans)
    {
        SeriesRow[] rows = [.. spans
            .Where(span => span.Value is not null)
            .Select(span => new SeriesRow(span.Start, span.End, span.Value!.Value))
            .Distinct()
            .OrderBy(row => row.Start)];
        for (int i = 1; i < rows.Length; i++)
        {
            if (rows[i].Start < rows[i - 1].End)
                throw root.Error($"{rows[i].Start.Iso()} is given twice. Fetch it again, in UTC.");
        }
        return new(rows);
    }

    /// <summary>A time. Without an <paramref name="offset"/> to assume, it must state its own.</summary>
    public static DateTime TimeOf(JsonInput json, TimeSpan? offset)
    {
        bool isNumber = json.Element.ValueKind == System.Text.Json.JsonValueKind.Number;
        Stamp? stamp = Stamp.Parse(isNumber ? json.Element.GetRawText() : json.Text());
        DateTime? local = stamp?.OnTheClock(DateOrder.DayFirst);
        TimeSpan? ahead = stamp?.Offset ?? offset;
        if (stamp is not { OrderUnknown: false } || local is null || ahead is null)
            throw json.Error("must be a time, like 2027-03-01T14:00Z.");
        return Utc.FromLocal(local.Value, ahead.Value);
    }

    [GeneratedRegex("^PT([1-9][0-9]{0,2})([MH])$")]
    private static partial Regex Period();
}
