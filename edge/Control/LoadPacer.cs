using Edge.Billing;
using Edge.Forecasting;
using Edge.Resources;
using Edge.Series;
using Edge.Site;
using Edge.Solver.Billing;

namespace Edge.Control;

/// <summary>Paces the flexible loads for the least bill, on the scenarios' mean and with the batteries' help.</summary>
internal sealed class LoadPacer
{
    // The rest of the running quarter, and then a day.
    private const int Steps = 1 + Diary.QuartersPerDay;

    // The load and the sun may turn out worse, so a load counts on only this share of its power in later quarters, if that is enough.
    private const double LaterShare = 0.9;

    private readonly SiteConfig site;
    private readonly Tariff tariff;
    private readonly LoadUnit[] loads;
    private readonly Outlook outlook;
    private readonly Store[] paced;
    private readonly Store batteries = new(Steps);
    private readonly BillSolver solver;
    private readonly double[] scratch = new double[Steps];

    public LoadPacer(SiteConfig site, Tariff tariff, LoadUnit[] loads, Outlook outlook)
    {
        this.site = site;
        this.tariff = tariff;
        this.loads = loads;
        this.outlook = outlook;
        paced = [.. loads.Select(_ => new Store(Steps))];
        solver = new(Steps, [batteries, .. paced]) { PeakPerKw = tariff.TaxedPeakPerKw };
    }

    public void Pace(DateTime now, double netKw, double pvKw, Rates present, Scenario mean, Pool pool, double capKw, ulong contacts)
    {
        DateTime end = outlook.Horizon.Start;
        solver.PaidPeakKw = capKw;
        solver.Steps[0] = tariff.Step((end - now).TotalHours, netKw, pvKw, present, site.GridKwAhead(now, now, end, netKw, contacts));
        for (int j = 1; j < Steps; j++)
            solver.Steps[j] = outlook.Step(mean, j - 1, count: 1);
        (batteries.StartKwh, batteries.Efficiency, batteries.WearPerKwh) = (pool.StoredKwh, pool.Efficiency, pool.WearPerKwh);
        batteries.LeftoverPerKwh = GridStep.LeftoverPrice(solver.Steps, batteries, scratch);
        for (int j = 0; j < Steps; j++)
            batteries.Steps[j] = new(pool.PowerKw.Min, pool.PowerKw.Max, pool.RoomKwh[j].Min, pool.RoomKwh[j].Max);
        for (int i = 0; i < loads.Length; i++)
            Outline(loads[i], paced[i], now);

        solver.Solve(Steps);
        for (int i = 0; i < loads.Length; i++)
            Adopt(loads[i], paced[i], now);
    }

    /// <summary>As in a plan, it draws at least its minimum all through its window.</summary>
    private void Outline(LoadUnit load, Store store, DateTime now)
    {
        double owedKwh = load.IsPresent ? load.OwedKwh : 0;
        double openH = load.OpenHours(now, DateTime.MaxValue);
        double leastKw = openH > 0 ? Math.Min(load.PowerKw.Min, owedKwh / openH) : 0;
        double laterKw = Math.Max(leastKw, LaterShare * load.MostKw);
        for (int j = 0; j < Steps; j++)
        {
            DateTime until = outlook.Horizon.StartOf(j);
            double openShare = owedKwh > 0 ? load.OpenHours(until - Tariff.Quarter, until) / solver.Steps[j].Hours : 0;
            double dueKwh = owedKwh - (laterKw * load.OpenHours(until, DateTime.MaxValue));
            store.Steps[j] = new(openShare * leastKw, openShare * load.MostKw, Math.Clamp(dueKwh, 0, owedKwh), owedKwh);
        }
    }

    /// <summary>What the answer could give it only by breaking the import limit is what it will lack.</summary>
    private void Adopt(LoadUnit load, Store store, DateTime now)
    {
        double lackKwh = 0;
        for (int j = 0; j < Steps; j++)
        {
            double allKw = 0;
            foreach (Store each in paced)
                allKw += each.PowerKw[j];
            double overKw = Math.Clamp(solver.GridKw[j] - solver.Steps[j].MaxKw, 0, Math.Max(0, allKw));
            lackKwh += overKw > 0 ? overKw * solver.Steps[j].Hours * store.PowerKw[j] / allKw : 0;
            if (j > 0)
                outlook.FlexibleKw[j - 1] += store.PowerKw[j];
        }
        // With a lack ahead, every kWh that fits now counts.
        const double RoundingKwh = 1e-3;
        load.Adopt(lackKwh > RoundingKwh ? load.PowerKw.Max : store.PowerKw[0], noiseKw: 0);
        DateTime end = now.Floor(site.Control.Interval) + site.Control.Interval;
        load.Grant(end, load.MostKwhAfter(end), lackKwh);
    }
}
