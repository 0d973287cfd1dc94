using Edge.Series;
using Edge.Site;

namespace Edge.Reporting;

/// <summary>The paper's figures for a run of intervals, replayed or real.</summary>
internal static class DispatchPage
{
    public static Page Of(SiteConfig site, IReadOnlyList<IntervalRecord> records, string what)
    {
        Curve Curve(string label, string colour, Stroke stroke, Func<IntervalRecord, double?> value) =>
            new(label, colour, stroke, j => value(records[j]));
        double?[] unlimitedSoc = UnlimitedSoc(site, records);
        Chart[] charts =
        [
            new(site.RunsForBill ? "Grid power" : "Grid power against the plan", "kW",
            [
                Curve("Grid", "blue", Stroke.Area, r => r.GridKw),
                Curve("Without control", "orange", Stroke.Line, r => r.LoadKw + (r.FlexibleKw ?? 0) - r.PvAvailableKw),
                Curve("Plan", "ink", Stroke.Line, r => r.PlanKw),
            ]),
            new("Tracking error", "kW", [Curve("Grid minus plan", "red", Stroke.Area, r => r.GridKw - r.PlanKw)], Low: true),
            new("Price", "per kWh",
                [Curve("Import", "red", Stroke.Line, r => r.Rates?.Import), Curve("Export", "green", Stroke.Line, r => r.Rates?.Export)],
                    Low: true),
            new("Battery power", "kW", [Curve("Battery (positive is charging)", "green", Stroke.Area, r => r.BatteryKw)], Low: true),
            new("Flexible loads", "kW", [Curve("Drawn", "blue", Stroke.Area, r => r.FlexibleKw)], Low: true),
            new("State of charge", "%",
            [
                Curve("SOC", "green", Stroke.Line, r => r.SocPct),
                new("With no curtailment and no limit", "orange", Stroke.Dashed, j => unlimitedSoc[j]),
                Curve("Ceiling", "red", Stroke.Dashed, r => r.SocLimitsPct?.Max),
                Curve("Floor", "grey", Stroke.Dashed, r => r.SocLimitsPct?.Min),
            ], AtEnd: true),
            new("PV power", "kW",
            [
                Curve("Delivered", "yellow", Stroke.Area, r => r.PvKw),
                Curve("Available", "orange", Stroke.Line, r => r.PvAvailableKw),
                Curve("Limit", "ink", Stroke.Line, r => r.PvLimitKw),
            ]),
        ];
        string span = records.Count == 0 ? "no intervals"
            : $"{records[0].Start.ToLocal(site.Zone):yyyy-MM-dd HH:mm} to "
                + $"{(records[^1].Start + site.Control.Interval).ToLocal(site.Zone):yyyy-MM-dd HH:mm}";
        return new(site.Name, $"{what}, {span} ({site.Zone.Id})", site.Zone, [.. records.Select(r => r.Start)], site.Control.Interval)
        {
            Headlines = Headlines(site, records),
            // The grid's power and the tracking error say something even when they are zero.
            Charts = [.. charts.Where((chart, i) => i < (site.RunsForBill ? 1 : 2) || ShowsAnything(chart, records.Count))],
        };
    }

    public static (string, string)[] Headlines(SiteConfig site, IReadOnlyList<IntervalRecord> records)
    {
        var score = new Score(records, site.Control.Interval);
        return [.. site.RunsForBill ? [] : OfPlan(score), .. OfBill(site, records), ($"{score.CurtailedKwh:N1} kWh", "of PV curtailed")];
    }

    private static (string, string)[] OfPlan(Score score) =>
    [
        ($"{score.ErrorKw.Rms:0.000} kW", "tracking error, RMS"),
        ($"{score.MetPct:0.0} %", $"of intervals within {Score.MetKw} kW"),
        ($"{score.DeviationKwh:N1} kWh", "off plan"),
    ];

    private static (string, string)[] OfBill(SiteConfig site, IReadOnlyList<IntervalRecord> records)
    {
        if (site.Tariff is null || new Bill(site, records) is not { Periods.Count: > 0 } bill)
            return [];
        static double Running(Bill each) => each.Periods.Sum(period => period.Energy + period.Wear);
        return
        [
            ($"{Running(bill):N2}", "for energy and wear"),
            ($"{Running(new(site, Bill.WithoutBattery(site, records))) - Running(bill):N2}", "saved on that by the battery"),
            ($"{bill.Periods.Max(period => period.PeakKw):0.0} kW", "in the highest quarter hour"),
        ];
    }

    private static bool ShowsAnything(Chart chart, int points) =>
        chart.Curves.Any(curve => Enumerable.Range(0, points).Any(j => curve.At(j) is not (null or 0)));

    /// <summary>The SOC if the batteries alone had met the plan. On longer runs it starts again from the real SOC each day.</summary>
    public static double?[] UnlimitedSoc(SiteConfig site, IReadOnlyList<IntervalRecord> records)
    {
        double?[] socPct = new double?[records.Count];
        if (site.Batteries.Count == 0 || site.RunsForBill)
            return socPct;
        double hours = site.Control.Interval.TotalHours;
        double apartPct = 0;
        BatteryEntry fleet = site.BatteriesAsOne();
        for (int j = 0; j < records.Count; j++)
        {
            IntervalRecord r = records[j];
            bool startsDay = j > 0 && r.Start.ToLocal(site.Zone).Date != records[j - 1].Start.ToLocal(site.Zone).Date;
            if (startsDay && records[^1].Start - records[0].Start > TimeSpan.FromDays(1))
                apartPct = 0;
            double curtailedKw = (r.PvAvailableKw - r.PvKw) ?? 0;
            if (r.PlanKw - r.GridKw + r.BatteryKw + curtailedKw is { } aloneKw)
                apartPct += fleet.PctFor(aloneKw * hours) - fleet.PctFor(r.BatteryKw!.Value * hours);
            socPct[j] = r.SocPct + apartPct;
        }
        return socPct;
    }
}
