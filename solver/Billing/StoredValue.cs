namespace Edge.Solver.Billing;

/// <summary>
/// What each further kWh in one store is worth at the start of a horizon that is known, in one exact pass from its end. The worth falls
/// in steps as the store fills.
/// </summary>
/// <remarks>
/// One more kWh before a step either stays in the store or saves that step's dearest kWh. So going back one step merges that step's own
/// prices into the list, and trims both ends to the store's limits.
/// </remarks>
internal sealed class StoredValue(int maxSteps)
{
    // Six prices at the connection and the store's own turn from discharging to charging.
    private const int MaxPieces = 8;

    private readonly Piece[] worths = new Piece[(MaxPieces * maxSteps) + 1];
    private readonly Piece[] costs = new Piece[MaxPieces];
    private readonly (double UpToKw, double Price)[] prices = new (double, double)[MaxPieces];

    // The worths in use run from first up to, but not including, end.
    private int first, end, costCount;
    private double lowKwh, highKwh;

    /// <summary>What a kWh beyond a limit of the connection or of the store costs.</summary>
    public double ExcessPrice { get; set; }

    /// <summary>What a kWh above the cap costs on top of its price.</summary>
    public double OverCapPrice { get; set; }

    /// <param name="capKw">Holds in the steps that count for the peak.</param>
    public void Solve(ReadOnlySpan<GridStep> steps, Store store, double capKw)
    {
        StoreStep last = store.Steps[steps.Length - 1];
        (lowKwh, highKwh) = (last.MinKwh, last.MaxKwh);
        (first, end) = (0, 1);
        worths[0] = new(highKwh - lowKwh, store.LeftoverPerKwh);
        for (int j = steps.Length - 1; j >= 0; j--)
        {
            StoreStep step = store.Steps[j];
            Trim(step.MinKwh, step.MaxKwh);
            FindCosts(steps[j], store, step, steps[j].CountsForPeak ? capKw : double.PositiveInfinity);
            foreach (Piece cost in costs.AsSpan(0, costCount))
                Insert(cost);
            lowKwh -= store.StoredKwh(step.MaxKw, steps[j].Hours);
            highKwh -= store.StoredKwh(step.MinKw, steps[j].Hours);
        }
    }

    /// <summary>Adds, at evenly spaced energies, a share of the worth of holding that much more than the first.</summary>
    public void AddTo(Span<double> totals, double fromKwh, double stepKwh, double share)
    {
        double atKwh = fromKwh, total = 0, pieceEndKwh = lowKwh, price = ExcessPrice;
        int next = first;
        for (int i = 1; i < totals.Length; i++)
        {
            double untilKwh = fromKwh + (i * stepKwh);
            while (pieceEndKwh < untilKwh)
            {
                total += price * Math.Max(0, pieceEndKwh - atKwh);
                atKwh = Math.Max(atKwh, pieceEndKwh);
                Piece piece = next < end ? worths[next] : new(double.PositiveInfinity, -ExcessPrice);
                pieceEndKwh += piece.Kwh;
                price = piece.Price;
                next++;
            }
            total += price * (untilKwh - atKwh);
            atKwh = untilKwh;
            totals[i] += share * total;
        }
    }

    /// <summary>What one more kW costs, by what the site would draw with no PV curtailed. Returns how many prices there are.</summary>
    private int FindPrices(in GridStep step, double capKw)
    {
        double cheapestKw = step.CheapestKw(capKw);
        double overKw = Math.Clamp(capKw, 0, step.MaxKw);
        ReadOnlySpan<(double UpToKw, double Price)> ofGrid =
        [
            (step.MinKw, -ExcessPrice), (0, step.ExportPrice), (overKw, step.ImportPrice), (step.MaxKw, step.ImportPrice + OverCapPrice),
            (double.PositiveInfinity, ExcessPrice),
        ];
        int count = 0;
        bool isPastCheapest = false;
        foreach ((double upToKw, double price) in ofGrid)
        {
            // Below the cheapest power PV is curtailed, so for that far a kW more costs nothing.
            if (upToKw > cheapestKw && !isPastCheapest)
            {
                prices[count] = (cheapestKw, 0);
                count++;
                isPastCheapest = true;
            }
            prices[count] = (isPastCheapest ? upToKw : upToKw - step.CurtailableKw, price);
            count++;
        }
        return count;
    }

    /// <summary>What each kWh that the step stores costs, from its full discharge to its full charge.</summary>
    private void FindCosts(in GridStep grid, Store store, in StoreStep step, double capKw)
    {
        costCount = 0;
        double fromKw = step.MinKw;
        foreach ((double upToKw, double price) in prices.AsSpan(0, FindPrices(grid, capKw)))
        {
            double toKw = Math.Min(step.MaxKw, upToKw - grid.NetKw);
            if (toKw <= fromKw)
                continue;
            if (fromKw < 0)
                AddCost((Math.Min(toKw, 0) - fromKw) * grid.Hours / store.Efficiency, (price - store.WearPerKwh) * store.Efficiency);
            if (toKw > 0)
                AddCost((toKw - Math.Max(fromKw, 0)) * grid.Hours * store.Efficiency, price / store.Efficiency);
            fromKw = toKw;
        }
    }

    /// <summary>
    /// At negative prices losses pay, and a later piece can be the cheaper. It cannot be had without the earlier, so they join.
    /// </summary>
    private void AddCost(double kwh, double price)
    {
        while (costCount > 0 && costs[costCount - 1].Price >= price)
        {
            costCount--;
            Piece earlier = costs[costCount];
            price += (earlier.Price - price) * earlier.Kwh / (earlier.Kwh + kwh);
            kwh += earlier.Kwh;
        }
        costs[costCount] = new(kwh, price);
        costCount++;
    }

    private void Insert(Piece piece)
    {
        int at = end;
        while (at > first && worths[at - 1].Price < piece.Price)
        {
            worths[at] = worths[at - 1];
            at--;
        }
        worths[at] = piece;
        end++;
    }

    /// <summary>A limit that is out of reach becomes the nearest energy that is not.</summary>
    private void Trim(double minKwh, double maxKwh)
    {
        minKwh = Math.Clamp(minKwh, lowKwh, highKwh);
        maxKwh = Math.Clamp(maxKwh, minKwh, highKwh);
        double cutKwh = minKwh - lowKwh;
        for (; first < end - 1 && worths[first].Kwh <= cutKwh; first++)
            cutKwh -= worths[first].Kwh;
        worths[first].Kwh -= cutKwh;
        for (cutKwh = highKwh - maxKwh; first < end - 1 && worths[end - 1].Kwh <= cutKwh; end--)
            cutKwh -= worths[end - 1].Kwh;
        worths[end - 1].Kwh -= cutKwh;
        (lowKwh, highKwh) = (minKwh, maxKwh);
    }

    private record struct Piece(double Kwh, double Price);
}
