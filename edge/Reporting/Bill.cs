using Edge.Series;
using Edge.Site;

namespace Edge.Reporting;

/// <summary>One billing period's part of a bill.</summary>
internal sealed record PeriodBill(DateTime Start, double Energy, double Wear, double PeakKw, double Demand)
{
    public double Total => Energy + Wear + Demand;
}

/// <summary>What a run of intervals costs, by their means.</summary>
internal sealed class Bill
{
    /// <summary>Records without rates or a grid power are left out.</summary>
    public Bill(SiteConfig site, IEnumerable<IntervalRecord> records)
    {
        Tariff tariff = site.Tariff!;
        double hours = site.Control.Interval.TotalHours;
        double capacityKwh = site.Batteries.Sum(battery => battery.CapacityKwh);
        double wearPerKwh = site.Batteries.Sum(battery => battery.WearPerKwh * battery.CapacityKwh / capacityKwh);
        IntervalRecord[] known = [.. records.Where(record => record is { Rates: not null, GridKw: not null })];
        double GivenKwh(IEnumerable<IntervalRecord> some) => some.Sum(record => Math.Max(0, -record.BatteryKw ?? 0)) * hours;
        Periods = [.. known.GroupBy(record => tariff.PeriodAt(record.Start, site.Zone).Start).Select(period =>
        {
            double peakKw = PeakKwOf(period.Where(record => record.Rates!.Value.CountsForPeak || tariff.PeakPerKw == 0));
            double energy = period.Sum(record => record.Rates!.Value.CostPerH(record.GridKw!.Value)) * hours;
            return new PeriodBill(period.Key, energy, wearPerKwh * GivenKwh(period), peakKw, tariff.DemandCharge(peakKw));
        })];
        Cycles = capacityKwh > 0 ? GivenKwh(known) / capacityKwh : 0;
    }

    public IReadOnlyList<PeriodBill> Periods { get; }

    public double Total => Periods.Sum(period => period.Total);

    /// <summary>What the batteries gave, over their capacity.</summary>
    public double Cycles { get; }

    /// <summary>The same intervals without a battery, and with PV curtailed wherever that pays.</summary>
    public static IEnumerable<IntervalRecord> WithoutBattery(SiteConfig site, IEnumerable<IntervalRecord> records) =>
        records.Select(record => WithBatteryAt(site, record, 0));

    public static IntervalRecord WithBatteryAt(SiteConfig site, IntervalRecord record, double batteryKw)
    {
        if (record is not { LoadKw: { } loadKw, Rates: { } rates })
            return record with { GridKw = null };
        double sunKw = record.PvAvailableKw ?? 0;
        double netKw = loadKw + (record.FlexibleKw ?? 0) - sunKw;
        Bounds limitsKw = site.GridKwAhead(record.Start, record.Start, record.Start + site.Control.Interval, netKw);
        double curtailableKw = site.Plants.All(plant => plant.Curtailable) ? sunKw : 0;
        // Importing more at a negative price must not be what sets the peak.
        double capKw = rates.CountsForPeak ? 0 : double.PositiveInfinity;
        double gridKw = site.Tariff!.Step(0, netKw, curtailableKw, rates, limitsKw).GridKw(batteryKw, capKw);
        return record with { GridKw = gridKw, BatteryKw = batteryKw };
    }

    public static double PeakKwOf(IEnumerable<IntervalRecord> records) => records
        .GroupBy(record => record.Start.Floor(Tariff.Quarter))
        .Select(quarter => quarter.Average(record => Math.Max(0, record.GridKw!.Value)))
        .DefaultIfEmpty()
        .Max();
}
