using Edge.Hardware.Files;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;

namespace Edge.Simulation;

/// <summary>A finished replay in one mode, and the forms in which it is shown.</summary>
internal sealed record ReplayResult(SiteConfig Site, Mode Mode, IReadOnlyList<IntervalRecord> Records, RunStatistics Statistics)
{
    public Score Score { get; } = new(Records, Site.Control.Interval);

    public string Label => Mode switch { Mode.None => "No control", Mode.BatteryOnly => "Battery only", _ => "Coordinated" };

    /// <summary>The intervals that both the plan and the measurements reach.</summary>
    public static IEnumerable<DateTime> Starts(TimeSeries plan, Measured measured, TimeSpan interval)
    {
        DateTime next = DateTime.MinValue;
        // Going by the rows skips a gap at once, however long.
        foreach (SeriesRow row in measured.LoadKw.Rows)
        {
            if (row.End <= next)
                continue;
            next = Utc.Max(next, Utc.Max(row.Start, plan.Start).Ceiling(interval));
            for (; next < row.End; next += interval)
            {
                if (next + interval > Utc.Min(plan.End, measured.LoadKw.End))
                    yield break;
                yield return next;
            }
        }
    }

    public static ReplayResult Run(SiteConfig site, Schedule schedule, Measured measured, Mode mode, Action? intervalDone = null)
    {
        var replay = new Replay(site, measured, mode);
        var records = new List<IntervalRecord>();
        foreach (DateTime start in Starts(schedule.Plan, measured, site.Control.Interval))
        {
            if (replay.Run(start, schedule) is { } record)
                records.Add(record);
            intervalDone?.Invoke();
        }
        return new(site, mode, records, replay.Statistics);
    }

    /// <summary>The paper's three tables.</summary>
    public static List<TextTable> Tables(IReadOnlyList<ReplayResult> results)
    {
        List<TextTable> tables = [TrackingTable(results), SocTable(results)];
        if (results[^1].Statistics.Iterations.Count > 0)
            tables.Add(CoordinationTable(results[^1].Statistics));
        return tables;
    }

    public void Save(string folder, IReadOnlyList<TextTable> tables, string provenance)
    {
        Directory.CreateDirectory(folder);
        using (var csv = new StreamWriter(Path.Combine(folder, "intervals.csv")))
            IntervalRecord.WriteCsv(csv, Site, Records);
        File.WriteAllText(Path.Combine(folder, "summary.json"), Summary() + "\n");
        Page page = DispatchPage.Of(Site, Records, $"Simulated replay: {Label.ToLowerInvariant()}");
        File.WriteAllText(Path.Combine(folder, "report.html"),
            (page with { Tables = tables, Events = Statistics.Notices, Provenance = provenance }).ToHtml());
    }

    private static TextTable TrackingTable(IReadOnlyList<ReplayResult> results)
    {
        return new("Tracking error", ["", "RMSE kW", "Mean kW", "Max kW", "Off plan kWh"], [.. results.Select(Row)]);

        static string[] Row(ReplayResult result)
        {
            Moments errorKw = result.Score.ErrorKw;
            // Adding 0 takes the sign off a mean that rounds to -0.
            double meanKw = Math.Round(errorKw.Mean, 3) + 0.0;
            return [result.Label, $"{errorKw.Rms:0.000}", $"{meanKw:0.000}", $"{errorKw.MaxAbs:0.000}", $"{result.Score.DeviationKwh:0.0}"];
        }
    }

    private static TextTable SocTable(IReadOnlyList<ReplayResult> results)
    {
        return new("SOC and curtailment", Row("", r => r.Label),
        [
            Row("Max SOC above ceiling, %", r => Percent(r.Statistics.OverCeilingPct)),
            Row("The same, with no limit, %", r => Percent(r.Mode == Mode.BatteryOnly ? r.UnlimitedOverCeilingPct() : null)),
            Row("PV generated, kWh", r => $"{r.Score.GeneratedKwh:0.0}"),
            Row("PV curtailed, kWh", r => $"{r.Score.CurtailedKwh:0.0}"),
        ]);

        string[] Row(string label, Func<ReplayResult, string> cell) => [label, .. results.Select(cell)];

        static string Percent(double? pct) => pct?.ToString("0.00") ?? "-";
    }

    private static TextTable CoordinationTable(RunStatistics statistics)
    {
        return new("Coordination by ADMM", ["", "Mean", "Std. dev.", "Max"],
        [
            Spread("Iterations", statistics.Iterations, "0.##"),
            Spread("Time for a solve, ms", statistics.SolveMs, "0.000"),
            Spread("Accuracy, kW", statistics.AccuracyKw, "0.0000"),
        ]);

        static string[] Spread(string label, Moments m, string format) =>
            [label, m.Mean.ToString(format), m.Deviation.ToString(format), m.MaxAbs.ToString(format)];
    }

    private double? UnlimitedOverCeilingPct() =>
        DispatchPage.UnlimitedSoc(Site, Records).Select((socPct, j) => socPct - Records[j].SocLimitsPct?.Max).Max();

    private string Summary() => Json.Object(indented: true, members: json =>
    {
        json.WriteString("mode", Names<Mode>.Of(Mode));
        json.Number("intervals", Records.Count);
        json.Number("rmse_kw", Score.ErrorKw.Rms);
        json.Number("mean_kw", Score.ErrorKw.Mean);
        json.Number("max_kw", Score.ErrorKw.MaxAbs);
        json.Number("deviation_kwh", Score.DeviationKwh);
        json.Number("curtailed_kwh", Score.CurtailedKwh);
        if (Site.Loads.Count > 0)
            json.Number("flexible_kwh", Records.Sum(record => record.FlexibleKw) * Site.Control.Interval.TotalHours);
        json.Number("soc_violation_pct", Statistics.SocViolationPct);
        json.Number("grid_limit_excess_kw", Statistics.GridExcessKw);
        json.Number("admm_iterations_mean", Statistics.Iterations.Mean);
        json.Number("admm_iterations_max", Statistics.Iterations.MaxAbs);
        json.Number("admm_accuracy_kw", Statistics.AccuracyKw.MaxAbs);
        json.Number("admm_inexact_solves", Statistics.InexactSolves);
        json.Number("fallback_s", Statistics.InFallback.TotalSeconds);
        json.WriteString("shortfall_announced", Statistics.ShortfallAnnounced?.Iso());
    });
}
