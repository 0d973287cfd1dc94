using System.Text.Json;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;

namespace Edge.Backtesting;

/// <summary>What a battery would have saved. The first run is the site as it is, and the files are about that one.</summary>
internal sealed class BillReport
{
    private const double DaysPerYear = 365.25;

    private readonly IReadOnlyList<BillBacktest> runs;
    private readonly SiteConfig site;
    private readonly Bill without, plain, ours, foresight;

    public BillReport(IReadOnlyList<BillBacktest> runs, bool isMadeUp)
    {
        this.runs = runs;
        site = runs[0].Site;
        List<IntervalRecord> records = runs[0].Records;
        without = new(site, Bill.WithoutBattery(site, records));
        plain = new(site, Yardsticks.SelfConsumption(site, records));
        ours = runs[0].Bill;
        foresight = new(site, Yardsticks.Foresight(site, records));
        int guessed = records.Count(record => record.Rates!.Value.IsEstimated);
        Provenance = $"Simulated: the real controller against a model of the site, at a poll of {site.Control.Poll.TotalSeconds} s. "
            + (isMadeUp ? "The load, the sun and the prices are made up. " : "")
            + "It learns load and sun only as they happen, and a day's prices on the day before. "
            + "A period that is replayed in part has its whole demand charge. "
            + "Foresight must end each period as full as it began, so over a few days the others can beat it."
            + Excesses(runs)
            + (guessed > 0 ? $" The price of {guessed} intervals is not known, and is estimated." : "");
    }

    public string Provenance { get; }

    public TextTable[] Tables => runs.Count > 1 ? [Ways, Periods, Sizes] : [Ways, Periods];

    private double Years => runs[0].Days / DaysPerYear;

    private TextTable Ways => new("The bill", ["", "Energy", "Demand charge", "Wear", "Total", "Saving", "Cycles a year"],
    [
        Way("Without a battery", without), Way("Plain self-consumption", plain), Way("Edge Dispatch", ours),
        Way("Perfect foresight", foresight),
    ]);

    private TextTable Periods => new("Peaks in kW, and the saving", ["", "Without", "Edge Dispatch", "Foresight", "Saving"],
    [
        .. ours.Periods.Select((period, i) => new[]
        {
            period.Start.ToLocal(site.Zone).ToString(site.Tariff!.PeakPeriod == PeakPeriod.Month ? "yyyy-MM" : "yyyy"),
            $"{without.Periods[i].PeakKw:0.0}", $"{period.PeakKw:0.0}", $"{foresight.Periods[i].PeakKw:0.0}",
            Money(without.Periods[i].Total - period.Total),
        }),
    ]);

    private TextTable Sizes => new("By size, at the same power", ["", "Saving", "A year", "A year, for each kWh", "Cycles a year"],
    [
        .. runs.OrderBy(run => run.CapacityKwh).Select(run => new[]
        {
            run.Label, Money(Saving(run.Bill)), Money(Saving(run.Bill) / Years), $"{Saving(run.Bill) / Years / run.CapacityKwh:0.0}",
            $"{run.Bill.Cycles / Years:0}",
        }),
    ]);

    public void Save(string folder)
    {
        using (var csv = new StreamWriter(Path.Combine(folder, "intervals.csv")))
        {
            List<IntervalRecord> records = runs[0].Records;
            IntervalRecord.WriteCsv(csv, site, records,
                ("import_price", j => records[j].Rates!.Value.Import), ("export_price", j => records[j].Rates!.Value.Export));
        }
        File.WriteAllText(Path.Combine(folder, "summary.json"), Json.Object(WriteSummary, indented: true) + "\n");
        Page page = DispatchPage.Of(site, runs[0].Records, "Backtest") with
        {
            Headlines =
            [
                (Money(Saving(ours)), $"saved in {runs[0].Days:0} days"),
                ($"{100 * Saving(ours) / Math.Abs(without.Total):0.0} %", "of the bill without a battery"),
                (Saving(foresight) > 0 ? $"{100 * Saving(ours) / Saving(foresight):0} %" : "-", "of what foresight would save"),
                ($"{ours.Cycles / Years:0}", "cycles a year"),
            ],
            Tables = Tables,
            AreTablesFirst = true,
            Provenance = Provenance,
        };
        File.WriteAllText(Path.Combine(folder, "report.html"), page.ToHtml());
    }

    private static string Money(double amount) => $"{Math.Round(amount) + 0.0:N0}";

    private double Saving(Bill bill) => without.Total - bill.Total;

    private string[] Way(string name, Bill bill) =>
    [
        name, Money(bill.Periods.Sum(period => period.Energy)), Money(bill.Periods.Sum(period => period.Demand)),
        Money(bill.Periods.Sum(period => period.Wear)), Money(bill.Total), Money(Saving(bill)), $"{bill.Cycles / Years:0}",
    ];

    private void WriteSummary(Utf8JsonWriter json)
    {
        Write(json, runs[0]);
        json.Number("cost_without_battery", without.Total);
        json.Number("cost_with_self_consumption", plain.Total);
        json.Number("cost_with_foresight", foresight.Total);
        json.Objects("periods", ours.Periods.Zip(without.Periods), pair =>
        {
            json.WriteString("start", pair.First.Start.Iso());
            json.Number("cost", pair.First.Total);
            json.Number("peak_kw", pair.First.PeakKw);
            json.Number("cost_without_battery", pair.Second.Total);
            json.Number("peak_without_battery_kw", pair.Second.PeakKw);
        });
        json.Objects("others", runs.Skip(1), other => Write(json, other));
    }

    private void Write(Utf8JsonWriter json, BillBacktest run)
    {
        json.WriteString("label", run.Label);
        json.Number("capacity_kwh", run.CapacityKwh);
        json.Number("days", run.Days);
        json.Number("cost", run.Bill.Total);
        json.Number("saving", Saving(run.Bill));
        json.Number("cycles_per_year", run.Bill.Cycles / Years);
        json.Number("curtailed_kwh", new Score(run.Records, site.Control.Interval).CurtailedKwh);
        json.Number("decision_ms", run.Statistics.SolveMs.Mean);
    }

    private static string Excesses(IEnumerable<BillBacktest> runs) => string.Concat(runs
        .Where(run => run.Statistics.GridExcessKw > Score.MetKw)
        .Select(run => $" With {run.Label}, a limit of the connection was broken by up to {run.Statistics.GridExcessKw:0.#} kW."));
}
