using System.Text.RegularExpressions;
using Edge.Hardware.Files;
using Edge.Series;

namespace Edge.Import;

/// <summary>Series in the JSON of two services: Open-Meteo's weather, and Solcast's PV power.</summary>
internal static partial class JsonSeries
{
    private const int MaxRows = 500_000;

    public static bool IsJson(string text) => text.AsSpan().TrimStart() is ['{', ..] or ['[', '{' or '\n' or ' ', ..];

    public static bool IsWeather(string text) => IsJson(text) && (text.Contains("\"hourly\"") || text.Contains("\"minutely_15\""));

    public static TimeSeries[] Parse(string text, string file, Column[] columns)
    {
        JsonInput root = JsonInput.Parse(text, file);
        bool isWeather = IsWeather(text);
        TimeSeries[] series = [.. columns.Select(column => (isWeather, column.Name) switch
        {
            (true, "ghi_w_m2") => OpenMeteo(root, "shortwave_radiation"),
            (true, "air_temp_c") => OpenMeteo(root, "temperature_2m"),
            (false, "pv_available_kw" or "power_kw") => Solcast(root, column.Heading ?? "pv_estimate"),
            _ => TimeSeries.Empty,
        })];
        return columns.Where((column, i) => column.Required && series[i].IsEmpty).FirstOrDefault() is not { } lacking ? series
            : throw new InputException(
                $"{file}: it holds no {lacking.Name}. "
                    + "JSON must be Open-Meteo's weather, with shortwave_radiation, or Solcast's PV forecast.");
    }

    private static TimeSeries OpenMeteo(JsonInput root, string variable)
    {
        TimeSeries series = TimeSeries.Empty;
        foreach (string name in (string[])["hourly", "minutely_15"])
        {
            if (root[name].IsNull || root[name][variable].IsNull)
                continue;
            var offset = TimeSpan.FromSeconds(root["utc_offset_seconds"].Number(-86_400, 86_400, byDefault: 0));
            DateTime[] times = [.. root[name]["time"].Items(MaxRows).Select(time => TimeOf(time, offset))];
            double?[] values =
                [.. root[name][variable].Items(MaxRows).Select(value => value.IsNull ? (double?)null : value.Number(-1e6, 1e6))];
            if (values.Length != times.Length)
                throw root[name][variable].Error("is not as long as time. Fetch it again.");
            bool fahrenheit = root[$"{name}_units"] is { IsNull: false } units && units[variable] is { IsNull: false } unit
                && unit.Text().EndsWith('F');
            var step = TimeSpan.FromMinutes(name == "hourly" ? 60 : 15);

            // Radiation is the mean of the step before its stamp. Temperature is the value at the stamp.
            series = series.Overlaid(Ordered(root, times.Select((end, i) => (end - step, end, variable == "shortwave_radiation" ? values[i]
                : i > 0 && end - times[i - 1] == step ? (values[i - 1] + values[i]) / 2 : null)))
                .Select(value => fahrenheit ? (value - 32) / 1.8 : value));
        }
        return series;
    }

    private static TimeSeries Solcast(JsonInput root, string estimate) => Ordered(root, root["forecasts"].Items(MaxRows).Select(item =>
    {
        Match period = Period().Match(item["period"].Text());
        TimeSpan length = period.Success
            ? TimeSpan.FromMinutes(int.Parse(period.Groups[1].Value) * (period.Groups[2].Value == "H" ? 60 : 1))
            : throw item["period"].Error("must be like PT30M.");
        DateTime end = TimeOf(item["period_end"], TimeSpan.Zero);
        return (end - length, end, item[estimate].IsNull ? (double?)null : item[estimate].Number(0, 1e7));
    }));

    private static TimeSeries Ordered(JsonInput root, IEnumerable<(DateTime Start, DateTime End, double? Value)> spans)
    {
        SeriesRow[] rows = [.. spans.Where(span => span.Value is not null).Select(span =>
            new SeriesRow(span.Start, span.End, span.Value!.Value)).Distinct().OrderBy(row => row.Start)];
        int overlap = Enumerable.Range(1, Math.Max(0, rows.Length - 1)).FirstOrDefault(i => rows[i].Start < rows[i - 1].End);
        return overlap == 0 ? new(rows) : throw root.Error($"{rows[overlap].Start.Iso()} is given twice. Fetch it again, in UTC.");
    }

    /// <summary>A time. Without an <paramref name="offset"/> to assume, it must state its own.</summary>
    public static DateTime TimeOf(JsonInput json, TimeSpan? offset) =>
        Stamp.Parse(json.Element.ValueKind == System.Text.Json.JsonValueKind.Number
            ? json.Element.GetRawText()
            : json.Text()) is { OrderUnknown: false } stamp
        && stamp.OnTheClock(DateOrder.DayFirst) is { } clock && (stamp.Offset ?? offset) is { } ahead
            ? Utc.FromLocal(clock, ahead) : throw json.Error("must be a time, like 2027-03-01T14:00Z.");

    [GeneratedRegex("^PT([1-9][0-9]{0,2})([MH])$")]
    private static partial Regex Period();
}
