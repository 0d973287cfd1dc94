using Edge.Forecasting;
using Edge.Series;
using Edge.Solver.Billing;

namespace Edge.Billing;

/// <summary>What the energy that is stored when the running quarter ends will save, as the mean over the scenarios.</summary>
internal sealed class EnergyWorth(Outlook outlook)
{
    // The first hours are taken quarter by quarter, and the rest hour by hour.
    private const int FineQuarters = 12, QuartersPerHour = 4, Levels = 65;

    // The less likely scenarios change little here, and each takes a pass.
    private const int MostScenarios = 12;

    // In multiples of the dearest price. A limit outranks any trade. A cap only leans on it, since the peak has its own reckoning.
    private const double ExcessFactor = 30, OverCapFactor = 0.3;

    private readonly StoredValue value = new(Outlook.Quarters);
    private readonly Store store = new(Outlook.Quarters);
    private readonly GridStep[] steps = new GridStep[Outlook.Quarters];
    private readonly double[] scratch = new double[Outlook.Quarters], totals = new double[Levels];
    private double fromKwh, stepKwh;

    /// <summary>What a kWh beyond a limit is reckoned to cost.</summary>
    public double ExcessPrice => value.ExcessPrice;

    /// <param name="capKw">What import is to stay under.</param>
    public void Update(Pool pool, double capKw, double presentPrice)
    {
        // With no price at all, limits and the cap must still cost something.
        const double LeastPrice = 0.01;
        double dearest = Math.Max(LeastPrice, Math.Abs(presentPrice));
        for (int j = 0; j < Outlook.Quarters; j++)
            dearest = Math.Max(dearest, Math.Max(Math.Abs(outlook.RatesIn(j).Import), Math.Abs(outlook.RatesIn(j).Export)));
        value.ExcessPrice = ExcessFactor * (dearest + pool.WearPerKwh);
        value.OverCapPrice = OverCapFactor * dearest;
        store.Efficiency = pool.Efficiency;
        store.WearPerKwh = pool.WearPerKwh;
        (fromKwh, stepKwh) = (pool.RoomKwh[0].Min, pool.RoomKwh[0].Width / (Levels - 1));

        ReadOnlySpan<Scenario> scenarios = outlook.Scenarios.All[..Math.Min(MostScenarios, outlook.Scenarios.All.Length)];
        double weights = 0;
        foreach (Scenario scenario in scenarios)
            weights += scenario.Weight;
        Array.Clear(totals);
        foreach (Scenario scenario in pool.IsEmpty ? [] : scenarios)
        {
            ReadOnlySpan<GridStep> ahead = Outline(scenario, pool);
            store.LeftoverPerKwh = GridStep.LeftoverPrice(ahead, store, scratch);
            value.Solve(ahead, store, capKw);
            value.AddTo(totals, fromKwh, stepKwh, scenario.Weight / weights);
        }
    }

    /// <summary>More than an empty pool is worth. Beyond the pool's limits the line goes on.</summary>
    public double Of(double storedKwh)
    {
        if (stepKwh <= 0)
            return 0;
        double place = (storedKwh - fromKwh) / stepKwh;
        int level = (int)Math.Clamp(place, 0, Levels - 2);
        return totals[level] + ((place - level) * (totals[level + 1] - totals[level]));
    }

    private ReadOnlySpan<GridStep> Outline(Scenario scenario, Pool pool)
    {
        int count = 0;
        int untilHour = (QuartersPerHour - (outlook.Horizon.Start.Minute * QuartersPerHour / 60)) % QuartersPerHour;
        for (int first = 0; first + QuartersPerHour <= Outlook.Quarters; count++)
        {
            int length = first < FineQuarters + untilHour ? 1 : QuartersPerHour;
            steps[count] = outlook.Step(scenario, first, length);
            Bounds roomKwh = pool.RoomKwh[first + length];
            for (int j = first + 1; j < first + length; j++)
                roomKwh = pool.RoomKwh[j].Within(roomKwh);
            store.Steps[count] = new(pool.PowerKw.Min, pool.PowerKw.Max, roomKwh.Min, roomKwh.Max);
            first += length;
        }
        return steps.AsSpan(0, count);
    }
}
