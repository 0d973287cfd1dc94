namespace Edge.Solver;

/// <summary>
/// Sharing ADMM for any set of resources. Each resource takes a proximal step on its private data; the aggregator, which knows
/// only the target, updates its copies of their trajectories and the dual in closed form.
/// </summary>
/// <remarks>
/// With powers <c>x</c>, copies <c>z</c>, the price <c>y</c>, penalties <c>rho</c> and scaled duals <c>u = y / rho</c>:
/// <code>
/// x_i = argmin cost_i(x) + rho_i/2 |x - z_i + u_i|^2
/// y'  = (sum (x_i + u_i) - target) / (sum 1 / rho_i + 1 / 2W)
/// z_i = x_i + u_i - y' / rho_i
/// </code>
/// The step is over-relaxed, and the penalty adapts for each resource and interval.
/// </remarks>
public sealed class AdmmSolver
{
    // The dual residual bounds the error by the flattest cost, which overstates it about this much.
    private const double DualSlack = 10;

    private readonly CoordinationProblem problem;
    private readonly Copy[] copies;
    private readonly Aggregator aggregator;
    private int solvedIntervals;

    /// <summary>Reserves all the memory that solving <paramref name="problem"/> takes.</summary>
    public AdmmSolver(CoordinationProblem problem)
    {
        this.problem = problem;
        copies = [.. problem.Resources.ToArray().Select(resource => new Copy(resource, problem.MaxIntervals))];
        aggregator = new(problem, copies);
    }

    /// <summary>How small the coupling residual must be. The powers are then within about ten times this of the optimum.</summary>
    public double ToleranceKw { get; set; } = 0.001;

    /// <summary>The iteration budget.</summary>
    public int MaxIterations { get; set; } = 10_000;

    /// <summary>The time budget: asked after each iteration, so that the solver needs no clock.</summary>
    public Func<bool>? OutOfTime { get; set; }

    /// <summary>Solves from cold. Nothing is carried over from an earlier solve.</summary>
    /// <exception cref="ArgumentException">The data is out of range or not a number.</exception>
    public SolveResult Solve()
    {
        solvedIntervals = 0;
        return SolveShifted(0);
    }

    /// <summary>Solves from the last solve's copies, duals and penalties, the horizon having since moved on.</summary>
    /// <param name="elapsedIntervals">How many intervals later this horizon starts.</param>
    /// <exception cref="ArgumentException">The data is out of range or not a number.</exception>
    public SolveResult SolveShifted(int elapsedIntervals)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(elapsedIntervals);
        bool widened = problem.Prepare();
        int intervals = problem.Horizon;
        int kept = Math.Clamp(solvedIntervals - elapsedIntervals, 0, intervals);
        aggregator.Start(elapsedIntervals, kept);
        solvedIntervals = intervals;

        for (int iteration = 1; ; iteration++)
        {
            foreach (Copy copy in copies)
                copy.Ask(aggregator.Price, intervals);
            foreach (Copy copy in copies)
                copy.Collect(aggregator.Price, intervals);
            (double couplingKw, double dualKw) = aggregator.Update(iteration);

            if (couplingKw <= ToleranceKw && dualKw <= DualSlack * ToleranceKw)
                return Finish(SolveStatus.Solved, iteration, couplingKw, widened);
            if (iteration >= MaxIterations)
                return Finish(SolveStatus.IterationLimit, iteration, couplingKw, widened);
            if (OutOfTime?.Invoke() == true)
                return Finish(SolveStatus.TimeLimit, iteration, couplingKw, widened);
        }
    }

    /// <summary>The answer is each resource's own last one, which keeps its limits.</summary>
    private SolveResult Finish(SolveStatus status, int iterations, double couplingKw, bool widened)
    {
        foreach (Copy copy in copies)
            copy.PowerKw.Values[..solvedIntervals].CopyTo(copy.Resource.PowerKw);
        problem.Balance();
        return new(status, iterations, couplingKw, widened);
    }
}
