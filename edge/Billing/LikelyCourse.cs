using Edge.Forecasting;
using Edge.Series;
using Edge.Site;
using Edge.Solver.Billing;

namespace Edge.Billing;

/// <summary>What the batteries would do if the mean of the scenarios came true. It is only shown: each tick makes its own choice.</summary>
internal sealed class LikelyCourse
{
    private readonly Store store = new(Outlook.Quarters);
    private readonly BillSolver solver;
    private readonly double[] scratch = new double[Outlook.Quarters];

    public LikelyCourse(Tariff tariff) => solver = new(Outlook.Quarters, [store]) { PeakPerKw = tariff.TaxedPeakPerKw };

    /// <summary>The power in each of the outlook's quarters. Empty if there is no answer.</summary>
    public ReadOnlySpan<double> Find(Outlook outlook, Scenario mean, Pool pool, double peakKw)
    {
        store.Efficiency = pool.Efficiency;
        store.WearPerKwh = pool.WearPerKwh;
        solver.PaidPeakKw = peakKw;
        for (int j = 0; j < Outlook.Quarters; j++)
        {
            Bounds roomKwh = pool.RoomKwh[j + 1] - pool.StoredKwh;
            solver.Steps[j] = outlook.Step(mean, j, 1);
            store.Steps[j] = new(pool.PowerKw.Min, pool.PowerKw.Max, roomKwh.Min, roomKwh.Max);
        }
        store.LeftoverPerKwh = GridStep.LeftoverPrice(solver.Steps, store, scratch);
        return !pool.IsEmpty && solver.Solve(Outlook.Quarters) ? store.PowerKw : [];
    }
}
