namespace Edge.Solver.Billing;

/// <summary>The connection during one step: what the site draws by itself, and what energy costs.</summary>
/// <param name="NetKw">The load, less all the PV power that is available.</param>
/// <param name="CurtailableKw">The part of that PV power which may be given up.</param>
/// <param name="ExportPrice">No more than <paramref name="ImportPrice"/>, or the cost would not be convex.</param>
/// <param name="MinKw">Minus the export limit.</param>
/// <param name="MaxKw">The import limit.</param>
internal readonly record struct GridStep(
    double Hours, double NetKw, double CurtailableKw, double ImportPrice, double ExportPrice, double MinKw, double MaxKw,
    bool CountsForPeak)
{
    /// <summary>
    /// What energy that is left at a horizon's end is worth: what it could be bought for again, but a little less than using it would
    /// save. So nothing is bought, sold or hoarded just because the horizon ends.
    /// </summary>
    public static double LeftoverPrice(ReadOnlySpan<GridStep> steps, Store store, Span<double> scratch)
    {
        const double LaterShare = 0.98;
        for (int j = 0; j < steps.Length; j++)
            scratch[j] = steps[j].NetKw < 0 ? steps[j].ExportPrice : steps[j].ImportPrice;
        scratch[..steps.Length].Sort();
        double boughtAgain = scratch[steps.Length / 4] / store.Efficiency;
        double used = (scratch[steps.Length - 1] - store.WearPerKwh) * store.Efficiency;
        return Math.Max(0, Math.Min(boughtAgain, LaterShare * used));
    }

    /// <summary>The grid power below which more PV only costs money, or breaks the limit.</summary>
    public double CheapestKw(double capKw)
    {
        if (ImportPrice < 0)
            return Math.Max(0, Math.Min(MaxKw, capKw));
        return ExportPrice < 0 ? 0 : MinKw;
    }

    /// <summary>The grid power while the stores draw this much, and PV is curtailed as far as that pays.</summary>
    public double GridKw(double storesKw, double capKw) =>
        Math.Clamp(CheapestKw(capKw), NetKw + storesKw, NetKw + storesKw + CurtailableKw);

    public double Cost(double gridKw) => Hours * gridKw * (gridKw > 0 ? ImportPrice : ExportPrice);

    /// <summary>How far a grid power is beyond a limit.</summary>
    public double ExcessKw(double gridKw) => Math.Max(0, Math.Max(gridKw - MaxKw, MinKw - gridKw));
}

/// <summary>A store during one step: the power that it may draw, and the energy that it may hold at the end.</summary>
internal record struct StoreStep(double MinKw, double MaxKw, double MinKwh, double MaxKwh);

/// <summary>A battery over a horizon. A flexible load is one that cannot discharge, and must be full by its deadline.</summary>
internal sealed class Store(int maxSteps)
{
    public StoreStep[] Steps { get; } = new StoreStep[maxSteps];

    /// <summary>The answer: what it draws in each step.</summary>
    public double[] PowerKw { get; } = new double[maxSteps];

    public double StartKwh { get; set; }

    /// <summary>Each way. Losses fall on the energy, and never on the price.</summary>
    public double Efficiency { get; set; } = 1;

    /// <summary>For each kWh that it gives.</summary>
    public double WearPerKwh { get; set; }

    /// <summary>What each kWh that is left at the end is worth.</summary>
    public double LeftoverPerKwh { get; set; }

    public double StoredKwh(double powerKw, double hours) => powerKw * hours * (powerKw > 0 ? Efficiency : 1 / Efficiency);

    public double PowerKwFor(double storedKwh, double hours) => storedKwh / hours * (storedKwh > 0 ? 1 / Efficiency : Efficiency);
}
