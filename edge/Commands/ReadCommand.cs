using System.CommandLine;
using Edge.CommandLine;
using Edge.Import;
using Edge.Meteo;
using Edge.Series;
using Edge.Sources;

namespace Edge.Commands;

internal static class ReadCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = new Argument<string>("FILE") { Description = "CSV, a workbook, NEM12, Green Button, or a file of weather" };
        var options = new SeriesOptions();
        return options.AddTo(new("read", "Print a series as it is understood: UTC start times and kW") { file })
            .Does(parsed => Run(parsed.GetValue(file)!, options.Read(parsed), terminal));
    }

    private static int Run(string path, ReadOptions options, Terminal terminal)
    {
        string text = TableText.Read(path, SeriesFile.MaxMegabytes);
        bool isAskedForPower = options.Column is not null || options.Unit is not null;
        WeatherFile? designFile = isAskedForPower ? null : WeatherFile.Parse(text, path);
        Weather? weather = null;
        if (designFile is not null)
            weather = Weather.Of(designFile, path, terminal.Warn);
        else if (JsonSeries.IsWeather(text))
            weather = Weather.Parse(text, path, options with { Column = null }, terminal.Warn);
        List<string> taken = designFile is null ? [] : [designFile.Description];
        var power = new Column("power_kw") { Explain = taken.Add };
        TimeSeries series = weather?.GhiWM2 ?? SeriesFile.Parse(text, path, options, terminal.Warn, power)[0];

        // The console flushes each line by itself, which is slow for years of rows.
        var lines = new StringWriter();
        lines.WriteLine(weather is null ? "time,power_kw" : "time,ghi_w_m2,air_temp_c");
        foreach (SeriesRow row in series.Rows)
            lines.WriteRow(row.Start, weather is null ? [row.Value] : [row.Value, weather.AirTempC.Mean(row.Start, row.End)]);
        terminal.Out.Write(lines.GetStringBuilder());
        foreach (string line in taken.Distinct().Concat(Summary(series, weather is null ? "kW" : "W/m2")))
            terminal.Error.WriteLine(line);
        return ExitCode.Success;
    }

    private static IEnumerable<string> Summary(TimeSeries series, string unit)
    {
        if (series.IsEmpty)
            yield break;
        int gaps = series.Rows.Zip(series.Rows.Skip(1)).Count(pair => pair.Second.Start > pair.First.End);
        yield return $"{series.Rows.Count} rows from {series.Start.Iso()} to {series.End.Iso()}, "
            + $"with {gaps} {(gaps == 1 ? "gap" : "gaps")}.";
        TimeSpan step = series.Rows.CountBy(row => row.End - row.Start).MaxBy(count => count.Value).Key;
        yield return $"The usual step is {step.TotalMinutes:0.##} min. The mean is {series.MeanOfKnown(series.Start, series.End):0.###} "
            + $"{unit}, and the highest {series.Rows.Max(row => row.Value):0.###}.";
    }
}
