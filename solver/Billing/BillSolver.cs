using Variable = Edge.Solver.Billing.BandedProgram.Variable;

namespace Edge.Solver.Billing;

/// <summary>
/// The least bill for a horizon that is known: energy, wear, and a charge on the highest import. Any start has an answer.
/// </summary>
/// <remarks>
/// Each step has a row for the power balance, one for each store's energy and, with a demand charge, one that keeps import under the peak
/// and one that hands the peak on to the next step. At negative prices the linear program may burn energy by charging and discharging
/// at once. Each such step is then held to one direction, and the program is solved again.
/// </remarks>
internal sealed class BillSolver
{
    // Breaking a limit costs this many times the dearest price, on top of the demand charge.
    private const double ExcessFactor = 100;

    // Of the dearest price: it settles ties for resting, for the sun and for no exchange, and is too small to matter otherwise.
    private const double TieShare = 1e-5;

    // Of the typical power: a store that does less than this both ways is not burning energy.
    private const double BothWaysShare = 1e-4;

    private const int MaxRounds = 8, GridColumns = 7, StoreColumns = 3, PeakRows = 2;

    private readonly Store[] stores;
    private readonly BandedProgram program;
    private readonly (Variable Charge, Variable Discharge)[,] moves;
    private readonly StoreStep[,] allowed;
    private readonly Variable[] curtailed;
    private double unitKw, unitPrice;

    public BillSolver(int maxSteps, Store[] stores)
    {
        this.stores = stores;
        int rowsPerStep = 1 + PeakRows + stores.Length;
        program = new(maxSteps * rowsPerStep, maxSteps * (GridColumns + (StoreColumns * stores.Length)), rowsPerStep);
        moves = new (Variable, Variable)[stores.Length, maxSteps];
        allowed = new StoreStep[stores.Length, maxSteps];
        curtailed = new Variable[maxSteps];
        Steps = new GridStep[maxSteps];
        GridKw = new double[maxSteps];
    }

    public GridStep[] Steps { get; }

    public double PeakPerKw { get; set; }

    /// <summary>Import up to this adds nothing to the demand charge.</summary>
    public double PaidPeakKw { get; set; }

    /// <summary>The answer, with each store's <see cref="Store.PowerKw"/>.</summary>
    public double[] GridKw { get; }

    /// <summary>Whether the linear program alone would have charged and discharged at once.</summary>
    public bool WasRelaxed { get; private set; }

    /// <summary>Returns whether the answer is the optimum. If not, it is still within each store's power.</summary>
    public bool Solve(int steps)
    {
        ChooseUnits(steps);
        for (int k = 0; k < stores.Length; k++)
            WidenToReachable(k, steps);
        WasRelaxed = false;
        for (int round = 1; ; round++)
        {
            Build(steps);
            bool isSolved = program.Solve();
            bool burns = ReadAnswer(steps);
            WasRelaxed |= burns;
            if (!burns || round == MaxRounds)
                return isSolved && !burns;
        }
    }

    /// <summary>The answer's bill, without what is paid already, and less the worth of what is left in the stores.</summary>
    public double Cost(int steps)
    {
        double cost = 0, peakKw = PaidPeakKw;
        for (int j = 0; j < steps; j++)
        {
            cost += Steps[j].Cost(GridKw[j]);
            peakKw = Steps[j].CountsForPeak ? Math.Max(peakKw, GridKw[j]) : peakKw;
            foreach (Store store in stores)
            {
                cost += store.WearPerKwh * Math.Max(0, -store.PowerKw[j]) * Steps[j].Hours;
                cost -= store.LeftoverPerKwh * store.StoredKwh(store.PowerKw[j], Steps[j].Hours);
            }
        }
        return cost + (PeakPerKw * (peakKw - PaidPeakKw));
    }

    private void ChooseUnits(int steps)
    {
        unitKw = 0;
        unitPrice = 0;
        for (int j = 0; j < steps; j++)
        {
            unitKw = Math.Max(unitKw, MostKw(j));
            unitPrice = Math.Max(unitPrice, Math.Max(Math.Abs(Steps[j].ImportPrice), Math.Abs(Steps[j].ExportPrice)));
        }
        unitKw = unitKw > 0 ? unitKw : 1;
        unitPrice = unitPrice > 0 ? unitPrice : 1;
    }

    /// <summary>No grid power is larger.</summary>
    private double MostKw(int j)
    {
        double mostKw = Math.Abs(Steps[j].NetKw) + Steps[j].CurtailableKw;
        foreach (Store store in stores)
            mostKw += Math.Max(store.Steps[j].MaxKw, -store.Steps[j].MinKw);
        return mostKw;
    }

    /// <summary>Moves each limit on energy that is out of reach to the nearest value that is not.</summary>
    private void WidenToReachable(int k, int steps)
    {
        Store store = stores[k];
        double lowestKwh = store.StartKwh, highestKwh = store.StartKwh;
        for (int j = 0; j < steps; j++)
        {
            StoreStep step = store.Steps[j];
            lowestKwh += store.StoredKwh(step.MinKw, Steps[j].Hours);
            highestKwh += store.StoredKwh(step.MaxKw, Steps[j].Hours);
            (lowestKwh, highestKwh) = (Math.Clamp(step.MinKwh, lowestKwh, highestKwh), Math.Clamp(step.MaxKwh, lowestKwh, highestKwh));
            allowed[k, j] = step with { MinKwh = lowestKwh, MaxKwh = highestKwh };
        }
    }

    private void Build(int steps)
    {
        int rowsPerStep = 1 + stores.Length + (PeakPerKw > 0 ? PeakRows : 0);
        program.Begin(steps * rowsPerStep);
        for (int j = 0; j < steps; j++)
        {
            int balance = j * rowsPerStep;
            int onward = j + 1 < steps ? rowsPerStep : 0;
            int peak = balance + 1 + stores.Length;
            AddGrid(j, balance, PeakPerKw > 0 && Steps[j].CountsForPeak ? peak : null);
            for (int k = 0; k < stores.Length; k++)
                AddStore(k, j, balance, onward);
            if (PeakPerKw > 0)
                AddPeak(j, peak, onward, steps);
        }
    }

    // import - export - curtailed - sum (charge - discharge) = net
    private void AddGrid(int j, int balance, int? peak)
    {
        GridStep step = Steps[j];
        double perPrice = step.Hours / unitPrice;
        double most = 2 * MostKw(j) / unitKw;
        double excessCost = (ExcessFactor * step.Hours) + (PeakPerKw / unitPrice);
        (int, double) underPeak = peak is { } row ? (row, 1) : default;
        program.AddToRightSide(balance, step.NetKw / unitKw);
        program.Add((step.ImportPrice * perPrice) + (TieShare * step.Hours), 0, Math.Min(most, step.MaxKw / unitKw), (balance, 1),
            underPeak);
        program.Add(-step.ExportPrice * perPrice, 0, Math.Min(most, -step.MinKw / unitKw), (balance, -1));
        program.Add(excessCost, 0, step.MaxKw < MostKw(j) ? most : 0, (balance, 1), underPeak);
        program.Add(excessCost, 0, -step.MinKw < MostKw(j) ? most : 0, (balance, -1));
        curtailed[j] = program.Add(TieShare * step.Hours, 0, step.CurtailableKw / unitKw, (balance, -1));
    }

    // stored_j - stored_(j-1) - efficiency h charge + h discharge / efficiency = 0
    private void AddStore(int k, int j, int balance, int onward)
    {
        Store store = stores[k];
        StoreStep step = allowed[k, j];
        double hours = Steps[j].Hours;
        int energy = balance + 1 + k;
        if (j == 0)
            program.AddToRightSide(energy, store.StartKwh / unitKw);
        moves[k, j] = (
            program.Add(0, Math.Max(0, step.MinKw) / unitKw, Math.Max(0, step.MaxKw) / unitKw, (balance, -1),
                (energy, -store.Efficiency * hours)),
            program.Add(((store.WearPerKwh / unitPrice) + TieShare) * hours, Math.Max(0, -step.MaxKw) / unitKw,
                Math.Max(0, -step.MinKw) / unitKw,
                (balance, 1), (energy, hours / store.Efficiency)));
        double cost = onward == 0 ? -store.LeftoverPerKwh / unitPrice : 0;
        program.Add(cost, step.MinKwh / unitKw, step.MaxKwh / unitKw, (energy, 1), onward == 0 ? default : (energy + onward, -1));
    }

    // import + room - peak_j = paid,  peak_j - peak_(j+1) = 0
    private void AddPeak(int j, int peak, int onward, int steps)
    {
        // No import is more than 1.
        const double Most = 2;
        double paid = Math.Min(1, PaidPeakKw / unitKw);
        int rowsPerStep = 1 + stores.Length + PeakRows;
        program.AddToRightSide(peak, paid);
        program.Add(0, 0, Most + paid, (peak, 1));
        program.Add(PeakPerKw / unitPrice / steps, 0, Most, (peak, -1), onward == 0 ? default : (peak + 1, 1),
            j == 0 ? default : (peak + 1 - rowsPerStep, -1));
    }

    /// <summary>Returns whether a store goes both ways in some step, and if so holds it to the way in which its energy went.</summary>
    private bool ReadAnswer(int steps)
    {
        bool burns = false;
        for (int j = 0; j < steps; j++)
        {
            GridKw[j] = Steps[j].NetKw + (unitKw * program.Value(curtailed[j]));
            for (int k = 0; k < stores.Length; k++)
            {
                Store store = stores[k];
                double charge = program.Value(moves[k, j].Charge), discharge = program.Value(moves[k, j].Discharge);
                double storedKwh = unitKw * (store.StoredKwh(charge, Steps[j].Hours) + store.StoredKwh(-discharge, Steps[j].Hours));
                store.PowerKw[j] = store.PowerKwFor(storedKwh, Steps[j].Hours);
                GridKw[j] += store.PowerKw[j];
                if (Math.Min(charge, discharge) < BothWaysShare || store.Efficiency == 1)
                    continue;
                burns = true;
                allowed[k, j] = storedKwh > 0 ? allowed[k, j] with { MinKw = 0 } : allowed[k, j] with { MaxKw = 0 };
            }
        }
        return burns;
    }
}
