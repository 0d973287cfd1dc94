using Edge.Series;
using Edge.Site;
using Edge.Solver;
using Edge.Solver.Billing;

namespace Edge.Planning;

/// <summary>With a tariff, a plan uses the room that the forecast's band leaves in the batteries to make its bill least.</summary>
internal static class CheapOffset
{
    /// <summary>Null for a site without a tariff or a battery. What it returns gives null if the solve fails.</summary>
    /// <param name="netKw">The forecast of what the site draws without the batteries.</param>
    public static Func<Storage, double[]?>? For(SiteConfig site, Knowledge known, Horizon horizon, double[] netKw) =>
        site is { Tariff: { } tariff, Batteries.Count: > 0 } ? room => Solve(site, tariff, known, horizon, netKw, room) : null;

    private static double[]? Solve(SiteConfig site, Tariff tariff, Knowledge known, Horizon horizon, double[] netKw, Storage room)
    {
        double capacityKwh = site.Batteries.Sum(battery => battery.CapacityKwh);
        var store = new Store(horizon.Count)
        {
            Efficiency = site.Batteries.Sum(battery => battery.Efficiency * battery.CapacityKwh) / capacityKwh,
            WearPerKwh = site.Batteries.Sum(battery => battery.WearPerKwh * battery.CapacityKwh) / capacityKwh,
        };
        var solver = new BillSolver(horizon.Count, [store])
        {
            PeakPerKw = tariff.TaxedPeakPerKw,
            PaidPeakKw = Math.Max(tariff.PaidPeakKw, known.PeakKw),
        };
        double hours = horizon.IntervalH;
        for (int j = 0; j < horizon.Count; j++)
        {
            Rates rates = site.RatesOver(known.Prices, horizon.StartOf(j), horizon.StartOf(j + 1));
            solver.Steps[j] = tariff.Step(hours, netKw[j], curtailableKw: 0, rates, Bounds.All);
            store.Steps[j] = new(room.MinKw[j], room.MaxKw[j], room.MinStored[j] * hours, room.MaxStored[j] * hours);
        }
        store.LeftoverPerKwh = GridStep.LeftoverPrice(solver.Steps, store, new double[horizon.Count]);
        return solver.Solve(horizon.Count) ? store.PowerKw : null;
    }
}
