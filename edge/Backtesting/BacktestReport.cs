using System.Text.Json;
using Edge.Reporting;
using Edge.Series;

namespace Edge.Backtesting;

/// <summary>Backtests side by side. The first is the site as it is, and the files are about that one.</summary>
internal sealed record BacktestReport(IReadOnlyList<Backtest> Runs, bool WeatherWasMeasured)
{
    public string Provenance =>
        "Simulated: the real planner and controller against a model of the site. Each plan knows the SOC at its day's start. "
            + (WeatherWasMeasured
        ? "Measured weather stands in for the forecast, so a real site will do somewhat worse."
        : "Plans use the weather forecast that was given.");

    public TextTable Table =>
        new("Backtest", ["", "Forecast RMSE kW", "Off plan kWh/d", "Met %", "Curtailed kWh/d"], [.. Runs.Select(run => new[]
    {
        run.Label, $"{run.ForecastErrorKw.Rms:0.0}", $"{run.Score.DeviationKwh / run.Days:0.0}", $"{run.Score.MetPct:0.0}",
        $"{run.Score.CurtailedKwh / run.Days:0.0}",
    })]);

    /// <summary>The answer to "how large a battery?", if several were tried.</summary>
    public string? Sizing(double wantedPct = 99)
    {
        Backtest[] sizes = [.. Runs.Where(run => run.Site.Planner.Method == Runs[0].Site.Planner.Method).OrderBy(CapacityKwh)];
        if (sizes.Length < 2)
            return null;
        if (sizes.FirstOrDefault(run => run.Score.MetPct >= wantedPct) is { } enough)
            return $"The smallest of these that meets {wantedPct} % of intervals is {CapacityKwh(enough):0} kWh.";
        return $"None of these meets {wantedPct} % of intervals. Try larger ones, or revisions.";
    }

    public void Save(string folder)
    {
        Backtest run = Runs[0];
        using (var csv = new StreamWriter(Path.Combine(folder, "intervals.csv")))
            IntervalRecord.WriteCsv(csv, run.Site, run.Records, ("forecast_kw", j => run.Forecasts[j].LoadKw));
        using (var csv = new StreamWriter(Path.Combine(folder, "plans.csv")))
            csv.WriteTable("made,time,power_kw", run.Versions.SelectMany(version =>
                version.Plan.Plan.Rows.Select(row => new object?[] { version.MadeAt, row.Start, row.Value })));
        File.WriteAllText(Path.Combine(folder, "summary.json"), Json.Object(WriteSummary, indented: true) + "\n");

        Page page = DispatchPage.Of(run.Site, run.Records, "Backtest");
        Curve Forecast(string label, string colour, Stroke stroke, double side) =>
            new(label, colour, stroke, j => run.Forecasts[j].LoadKw + (side * run.Forecasts[j].BandKw));
        var chart = new Chart("Load against its day-ahead forecast", "kW",
        [
            new("Load", "orange", Stroke.Line, j => run.Records[j].LoadKw), Forecast("Forecast", "ink", Stroke.Line, 0),
            Forecast("Band, upper", "grey", Stroke.Dashed, 1), Forecast("Band, lower", "grey", Stroke.Dashed, -1),
        ]);
        File.WriteAllText(Path.Combine(folder, "report.html"),
            (page with { Charts = [chart, .. page.Charts], Tables = [Table], Provenance = $"{Sizing()} {Provenance}" }).ToHtml());
    }

    private void WriteSummary(Utf8JsonWriter json)
    {
        Write(json, Runs[0]);
        json.WriteBoolean("weather_was_measured", WeatherWasMeasured);
        json.Objects("others", Runs.Skip(1), other => Write(json, other));
    }

    private static double CapacityKwh(Backtest run) => run.Site.Batteries.Sum(battery => battery.CapacityKwh);

    private static void Write(Utf8JsonWriter json, Backtest run)
    {
        json.WriteString("label", run.Label);
        json.Number("capacity_kwh", CapacityKwh(run));
        json.Number("days", run.Days);
        json.Number("forecast_rmse_kw", run.ForecastErrorKw.Rms);
        json.Number("rmse_kw", run.Score.ErrorKw.Rms);
        json.Number("deviation_kwh", run.Score.DeviationKwh);
        json.Number("deviation_kwh_per_day", run.Score.DeviationKwh / run.Days);
        json.Number("intervals_met_pct", run.Score.MetPct);
        json.Number("curtailed_kwh", run.Score.CurtailedKwh);
        if (run.Site.Tariff is not null)
            json.Number("cost", new Bill(run.Site, run.Records).Total);
    }
}
