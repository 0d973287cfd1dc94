namespace Edge.Solver;

/// <summary>
/// A small dense solver for <c>minimise x'Px / 2 + q'x</c> with <c>l &lt;= Ax &lt;= u</c> and <c>P</c> positive definite, by
/// ADMM over the boxes (the iteration of Stellato et al., OSQP). It suits tens of variables.
/// </summary>
/// <remarks>Call <see cref="Reset"/>, fill in the cost, add rows, then <see cref="Solve"/>. Nothing allocates.</remarks>
public sealed class QpSolver
{
    // The over-relaxation that OSQP uses.
    private const double Relaxation = 1.6;

    // The penalty adapts often at first, then rarely, so that the iteration can settle. All are in iterations.
    private const int AdaptOftenUntil = 200;
    private const int AdaptOftenEvery = 10;
    private const int AdaptRarelyEvery = 100;

    // The factor of one change of penalty. A smaller one is not worth factorising again, and a larger one overshoots.
    private const double MinChange = 2;
    private const double MaxChange = 10;

    // Beyond these penalties, either the cost or the rows would be lost in the rounding of the other.
    private const double MinPenalty = 1e-4;
    private const double MaxPenalty = 1e6;

    // Added to both residuals, since either may be 0.
    private const double TinyResidual = 1e-12;

    // The problem: P, q, A, l and u.
    private readonly double[] hessian, gradient, rows, lower, upper;

    // The iteration: L, x, the right-hand side, z and y.
    private readonly double[] factor, x, scratch, rowValues, duals;
    private double penalty = 1;
    private int rowCount;

    /// <summary>Reserves room for problems up to this size.</summary>
    public QpSolver(int maxVariables, int maxRows)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxVariables);
        ArgumentOutOfRangeException.ThrowIfNegative(maxRows);
        hessian = new double[maxVariables * maxVariables];
        gradient = new double[maxVariables];
        rows = new double[maxRows * maxVariables];
        lower = new double[maxRows];
        upper = new double[maxRows];
        factor = new double[maxVariables * maxVariables];
        x = new double[maxVariables];
        scratch = new double[maxVariables];
        rowValues = new double[maxRows];
        duals = new double[maxRows];
    }

    /// <summary>How small both residuals must be, in the variables' unit.</summary>
    public double Tolerance { get; set; } = 1e-4;

    /// <summary>The iteration budget. Rows that contradict each other use it all up.</summary>
    public int MaxIterations { get; set; } = 4000;

    /// <summary>The size of the present problem.</summary>
    public int Variables { get; private set; }

    /// <summary>The linear term <c>q</c>.</summary>
    public Span<double> Gradient => gradient.AsSpan(0, Variables);

    /// <summary>The answer. Before a solve it is the warm start, and <see cref="Reset"/> keeps it.</summary>
    public Span<double> X => x.AsSpan(0, Variables);

    /// <summary>A row of <c>P</c>, which must be symmetric.</summary>
    public Span<double> Hessian(int row) => hessian.AsSpan(row * Variables, Variables);

    /// <summary>Starts a new problem, with a zero cost and no rows.</summary>
    public void Reset(int variables)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(variables);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(variables, x.Length);
        Variables = variables;
        rowCount = 0;
        hessian.AsSpan(0, variables * variables).Clear();
        Gradient.Clear();
    }

    /// <summary>Adds <c>min &lt;= coefficients . x &lt;= max</c>. Either bound may be infinite.</summary>
    public void AddRow(ReadOnlySpan<double> coefficients, double min, double max)
    {
        Require.That(coefficients.Length == Variables && rowCount < lower.Length, "The row", "must fit the problem");
        Require.That(min <= max, nameof(min), "must not be above max");
        double norm = Math.Sqrt(Vectors.Dot(coefficients, coefficients));
        Require.Positive(norm, "The row's norm");

        // Rows of unit length let one penalty and one tolerance serve them all.
        Row(rowCount).Clear();
        Vectors.AddScaled(Row(rowCount), 1 / norm, coefficients);
        lower[rowCount] = min / norm;
        upper[rowCount] = max / norm;
        rowCount++;
    }

    /// <summary>Solves the problem. If no row binds, that takes no iteration.</summary>
    /// <exception cref="ArgumentException"><c>P</c> is not positive definite, or the cost is not finite.</exception>
    public SolveResult Solve()
    {
        Require.Finite(Vectors.MaxAbs(Gradient), nameof(Gradient));
        for (int r = 0; r < rowCount; r++)
        {
            rowValues[r] = Math.Clamp(Vectors.Dot(Row(r), X), lower[r], upper[r]);
            duals[r] = 0;
        }

        Factorise(0);
        StepVariables(0);
        if (Violation() <= Tolerance)
            return new(SolveStatus.Solved, 0, Violation());

        penalty = 1;
        Factorise(penalty);
        for (int iteration = 1; iteration <= MaxIterations; iteration++)
        {
            StepVariables(penalty);
            (double primal, double moved) = StepRows();
            if (primal <= Tolerance && Math.Max(1, penalty) * moved <= Tolerance)
                return new(SolveStatus.Solved, iteration, Violation());
            int adaptEvery = iteration <= AdaptOftenUntil ? AdaptOftenEvery : AdaptRarelyEvery;
            if (iteration % adaptEvery == 0)
                AdaptPenalty(primal, moved);
        }
        return new(SolveStatus.IterationLimit, MaxIterations, Violation());
    }

    private Span<double> Row(int row) => rows.AsSpan(row * Variables, Variables);

    private Span<double> Factor(int row) => factor.AsSpan(row * Variables, row + 1);

    private double Violation()
    {
        double worst = 0;
        for (int r = 0; r < rowCount; r++)
        {
            double value = Vectors.Dot(Row(r), X);
            worst = Math.Max(worst, Math.Max(lower[r] - value, value - upper[r]));
        }
        return worst;
    }

    // L L' = P + rho A'A
    private void Factorise(double rho)
    {
        for (int i = 0; i < Variables; i++)
        {
            Span<double> row = Factor(i);
            Hessian(i)[..row.Length].CopyTo(row);
            for (int r = 0; r < rowCount && rho > 0; r++)
                Vectors.AddScaled(row, rho * Row(r)[i], Row(r));
            for (int k = 0; k < i; k++)
                row[k] = (row[k] - Vectors.Dot(row[..k], Factor(k))) / Factor(k)[k];
            double pivot = row[i] - Vectors.Dot(row[..i], row);
            Require.That(pivot > 0 && double.IsFinite(pivot), "The Hessian", "must be positive definite");
            row[i] = Math.Sqrt(pivot);
        }
    }

    // x = (P + rho A'A)^-1 (A'(rho z - y) - q)
    private void StepVariables(double rho)
    {
        Span<double> right = scratch.AsSpan(0, Variables);
        right.Clear();
        Vectors.AddScaled(right, -1, Gradient);
        for (int r = 0; r < rowCount && rho > 0; r++)
            Vectors.AddScaled(right, (rho * rowValues[r]) - duals[r], Row(r));
        for (int i = 0; i < Variables; i++)
            right[i] = (right[i] - Vectors.Dot(right[..i], Factor(i))) / Factor(i)[i];
        for (int i = Variables - 1; i >= 0; i--)
        {
            x[i] = right[i] / Factor(i)[i];
            Vectors.AddScaled(right[..i], -x[i], Factor(i));
        }
    }

    // z = clip(Ax + y / rho, l, u),  y += rho (Ax - z)
    private (double Primal, double Moved) StepRows()
    {
        double primal = 0;
        double moved = 0;
        for (int r = 0; r < rowCount; r++)
        {
            double value = Vectors.Dot(Row(r), X);
            double relaxed = (Relaxation * value) + ((1 - Relaxation) * rowValues[r]);
            double boxed = Math.Clamp(relaxed + (duals[r] / penalty), lower[r], upper[r]);
            duals[r] += penalty * (relaxed - boxed);
            primal = Math.Max(primal, Math.Abs(value - boxed));
            moved = Math.Max(moved, Math.Abs(boxed - rowValues[r]));
            rowValues[r] = boxed;
        }
        return (primal, moved);
    }

    // rho *= sqrt(primal / moved)
    private void AdaptPenalty(double primal, double moved)
    {
        double ratio = Math.Sqrt((primal + TinyResidual) / (moved + TinyResidual));
        ratio = Math.Clamp(ratio, 1 / MaxChange, MaxChange);
        if (ratio is > 1 / MinChange and < MinChange)
            return;
        penalty = Math.Clamp(penalty * ratio, MinPenalty, MaxPenalty);
        Factorise(penalty);
    }
}
