using System.CommandLine;
using Edge.CommandLine;
using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Series;

namespace Edge.Commands;

internal static class ReadCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = new Argument<string>("FILE") { Description = "CSV, or JSON from Open-Meteo or Solcast" };
        var options = new SeriesOptions();
        return options.AddTo(new("read", "Print a series as it is understood: UTC start times and kW") { file })
            .Does(parsed => Run(parsed.GetValue(file)!, options.Read(parsed), terminal));
    }

    private static int Run(string path, ReadOptions options, Terminal terminal)
    {
        string text = TextFile.Read(path, SeriesFile.MaxMegabytes);
        Weather? weather = JsonSeries.IsWeather(text) ? Weather.Parse(text, path, options with { Column = null }, terminal.Warn) : null;
        TimeSeries series = weather?.GhiWM2 ?? SeriesFile.Parse(text, path, options, terminal.Warn, new Column("power_kw"))[0];

        // The console flushes each line by itself, which is slow for years of rows.
        var lines = new StringWriter();
        lines.WriteLine(weather is null ? "time,power_kw" : "time,ghi_w_m2,air_temp_c");
        foreach (SeriesRow row in series.Rows)
            lines.WriteRow(row.Start, weather is null ? [row.Value] : [row.Value, weather.AirTempC.Mean(row.Start, row.End)]);
        terminal.Out.Write(lines.GetStringBuilder());
        int gaps = series.Rows.Zip(series.Rows.Skip(1)).Count(pair => pair.Second.Start > pair.First.End);
        if (!series.IsEmpty)
            terminal.Error.WriteLine(
                $"{series.Rows.Count} rows from {series.Start.Iso()} to {series.End.Iso()}, with {gaps} {(gaps == 1 ? "gap" : "gaps")}.");
        return ExitCode.Success;
    }
}
