namespace Edge.Solver;

/// <summary>The exact answer for at most one battery and any number of PV plants, in one pass forward and one back.</summary>
/// <remarks>
/// PV and deviation are folded into the battery's response to a price, which <see cref="StorageCurve"/> then solves.
/// </remarks>
public sealed class CentralSolver
{
    private readonly CoordinationProblem problem;
    private readonly Battery? battery;
    private readonly PvPlant[] plants;
    private readonly SupplyCurve supply;
    private readonly StorageCurve stored;
    private readonly double[] prices;

    /// <summary>Reserves all the memory that solving <paramref name="problem"/> takes.</summary>
    /// <exception cref="ArgumentException"><see cref="Supports"/> is false.</exception>
    public CentralSolver(CoordinationProblem problem)
    {
        Require.That(Supports(problem), "The problem", "must hold only PV plants and at most one battery");
        this.problem = problem;
        Resource[] resources = problem.Resources.ToArray();
        battery = resources.OfType<Battery>().SingleOrDefault();
        plants = [.. resources.OfType<PvPlant>()];
        supply = new(problem, plants);
        prices = new double[problem.MaxIntervals];
        // A kink for each plant, one at the price 0, and one for each of the converter's two limits.
        stored = new(problem.MaxIntervals, kinksPerInterval: plants.Length + 3);
    }

    /// <summary>Whether the problem holds only PV plants and at most one battery.</summary>
    public static bool Supports(CoordinationProblem problem) =>
        problem.Resources.ToArray().Where(r => r is not PvPlant).ToArray() is [] or [Battery];

    /// <summary>Solves the problem as it now stands.</summary>
    /// <exception cref="ArgumentException">The data is out of range or not a number.</exception>
    public SolveResult Solve()
    {
        bool widened = problem.Prepare();
        if (battery is null || !TakesEverything(battery))
        {
            supply.Build(battery?.WearWeight ?? 0);
            if (battery is null)
                ClearWithoutBattery();
            else
                ClearWith(battery);
            foreach (PvPlant plant in plants)
                plant.Follow(prices.AsSpan(0, problem.Horizon));
        }
        problem.Balance();
        return new(SolveStatus.Solved, 0, 0, widened);
    }

    /// <summary>On most days nothing binds, and a battery without wear takes whatever is left, at no cost.</summary>
    private bool TakesEverything(Battery battery)
    {
        if (battery.WearWeight > 0)
            return false;
        Span<double> powerKw = problem.PowerOf(battery);
        problem.TargetKw.CopyTo(powerKw);
        foreach (PvPlant plant in plants)
            Vectors.AddScaled(powerKw, -1, problem.PowerOf(plant));
        return battery.Storage.Admits(powerKw);
    }

    private void ClearWithoutBattery()
    {
        for (int j = 0; j < problem.Horizon; j++)
            prices[j] = supply.PriceOf(j, 0);
    }

    private void ClearWith(Battery battery)
    {
        Span<double> powerKw = problem.PowerOf(battery);
        double minKw = -battery.DischargeKw;
        double maxKw = battery.ChargeKw;
        double wear = 2 * battery.WearWeight;
        stored.Clear();
        for (int j = 0; j < powerKw.Length; j++)
        {
            supply.AddKinks(j, minKw, maxKw, stored);
            stored.EndInterval(j, minKw, maxKw, battery.Storage.MinStored[j], battery.Storage.MaxStored[j]);
        }

        double storedPrice = 0;
        for (int j = powerKw.Length - 1; j >= 0; j--)
        {
            storedPrice = stored.PriceIn(j, storedPrice);
            double freeKw = supply.PowerAt(j, storedPrice);
            powerKw[j] = double.ClampNative(freeKw, minKw, maxKw);
            prices[j] = powerKw[j] == freeKw ? storedPrice - (wear * freeKw) : supply.PriceOf(j, powerKw[j]);
        }
    }
}
