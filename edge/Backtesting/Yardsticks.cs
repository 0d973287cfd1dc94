using Edge.Reporting;
using Edge.Series;
using Edge.Site;
using Edge.Solver.Billing;

namespace Edge.Backtesting;

/// <summary>What other ways of running the same intervals would have done. Flexible loads stay where our controller put them.</summary>
internal static class Yardsticks
{
    /// <summary>The batteries charge from surplus, and discharge on import.</summary>
    public static IEnumerable<IntervalRecord> SelfConsumption(SiteConfig site, IEnumerable<IntervalRecord> records)
    {
        double hours = site.Control.Interval.TotalHours;
        double[] socPct = [.. site.Batteries.Select(battery => battery.InitialSocPct ?? site.Simulation.InitialSocPct)];
        foreach (IntervalRecord record in records)
        {
            double totalKw = 0;
            foreach ((int i, BatteryEntry battery) in site.Batteries.Index())
            {
                Bounds roomPct = (battery.SocAt(record.Start) - socPct[i]).Including(0);
                var ableKw = new Bounds(battery.KwhFor(roomPct.Min) / hours, battery.KwhFor(roomPct.Max) / hours);
                double powerKw = ableKw.Within(new(-battery.PowerKw, battery.PowerKw)).Clamp(-NetKw(record) - totalKw);
                socPct[i] += battery.PctFor(powerKw * hours);
                totalKw += powerKw;
            }
            yield return Bill.WithBatteryAt(site, record, totalKw);
        }
    }

    /// <summary>The least bill with everything known beforehand. Each period ends with as much stored as the first began with.</summary>
    public static IEnumerable<IntervalRecord> Foresight(SiteConfig site, IEnumerable<IntervalRecord> records) => records
        .GroupBy(record => site.Tariff!.PeriodAt(record.Start, site.Zone).Start)
        .SelectMany(period =>
            Foresee(site, [.. period.GroupBy(record => record.Start.Floor(Tariff.Quarter)).Select(quarter => quarter.ToArray())]));

    private static double NetKw(IntervalRecord record) => record.LoadKw!.Value + (record.FlexibleKw ?? 0) - (record.PvAvailableKw ?? 0);

    private static IEnumerable<IntervalRecord> Foresee(SiteConfig site, IntervalRecord[][] quarters)
    {
        Tariff tariff = site.Tariff!;
        Store[] stores = [.. site.Batteries.Select(battery => StoreOf(site, battery, quarters))];
        var solver = new BillSolver(quarters.Length, stores) { PeakPerKw = tariff.TaxedPeakPerKw, PaidPeakKw = tariff.PaidPeakKw };
        foreach ((int j, IntervalRecord[] quarter) in quarters.Index())
        {
            double netKw = quarter.Average(NetKw);
            double curtailableKw = site.Plants.All(plant => plant.Curtailable) ? quarter.Average(record => record.PvAvailableKw ?? 0) : 0;
            TimeSpan length = quarter.Length * site.Control.Interval;
            Bounds limitsKw = site.GridKwAhead(quarter[0].Start, quarter[0].Start, quarter[0].Start + length, netKw);
            solver.Steps[j] = tariff.Step(length.TotalHours, netKw, curtailableKw, quarter[0].Rates!.Value, limitsKw);
        }
        solver.Solve(quarters.Length);
        return quarters.SelectMany((quarter, j) =>
            quarter.Select(record => record with { GridKw = solver.GridKw[j], BatteryKw = stores.Sum(store => store.PowerKw[j]) }));
    }

    private static Store StoreOf(SiteConfig site, BatteryEntry battery, IntervalRecord[][] quarters)
    {
        double kwhPerPct = battery.CapacityKwh / 100;
        var store = new Store(quarters.Length)
        {
            StartKwh = kwhPerPct * (battery.InitialSocPct ?? site.Simulation.InitialSocPct),
            Efficiency = battery.Efficiency,
            WearPerKwh = battery.WearPerKwh,
        };
        foreach ((int j, IntervalRecord[] quarter) in quarters.Index())
        {
            Bounds socPct = battery.SocAt(quarter[^1].Start + site.Control.Interval);
            store.Steps[j] = new(-battery.PowerKw, battery.PowerKw, kwhPerPct * socPct.Min, kwhPerPct * socPct.Max);
        }
        store.Steps[^1].MinKwh = Math.Clamp(store.StartKwh, store.Steps[^1].MinKwh, store.Steps[^1].MaxKwh);
        return store;
    }
}
