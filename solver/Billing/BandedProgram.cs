namespace Edge.Solver.Billing;

/// <summary>
/// A linear program <c>min c'x, Ax = b, l ≤ x ≤ u</c> whose columns each touch a few neighbouring rows, as those of a horizon do. It is
/// solved by Mehrotra's interior-point method, whose one linear system is then banded, so the time grows only as the horizon does.
/// </summary>
/// <remarks>With <c>x</c> counted from <c>l</c>, <c>w = u - x</c>, and the duals <c>z</c> and <c>v</c> of those two bounds.</remarks>
internal sealed class BandedProgram(int maxRows, int maxColumns, int bandwidth)
{
    private const int MaxIterations = 80;

    // The data is expected near 1. These are the gap, as a share of the cost, and the rows' error, at which it ends.
    private const double GapShare = 1e-6, RowError = 1e-6;

    // A range this narrow is a fixed value.
    private const double FixedWidth = 1e-9;

    // A step goes this far toward the nearest bound.
    private const double StepShare = 0.995;

    private readonly BandedSystem system = new(maxRows, bandwidth);
    private readonly Column[] columns = new Column[maxColumns];
    private readonly double[] rightSide = new double[maxRows], y = new double[maxRows];
    private readonly double[] rowError = new double[maxRows], dy = new double[maxRows];
    private int rows, count;

    public int Iterations { get; private set; }

    public void Begin(int rowCount)
    {
        rows = rowCount;
        count = 0;
        Array.Clear(rightSide, 0, rows);
    }

    public void AddToRightSide(int row, double value) => rightSide[row] += value;

    /// <summary>Entries that are not used have the coefficient 0. Returns what <see cref="Value"/> takes.</summary>
    public Variable Add(double cost, double min, double max, (int Row, double A) first, (int Row, double A) second = default,
        (int Row, double A) third = default)
    {
        rightSide[first.Row] -= first.A * min;
        rightSide[second.Row] -= second.A * min;
        rightSide[third.Row] -= third.A * min;
        if (max - min < FixedWidth)
            return new(min, Column: -1);
        columns[count] = new()
        {
            Cost = cost,
            Width = max - min,
            First = first,
            Second = second.A == 0 ? (first.Row, 0) : second,
            Third = third.A == 0 ? (first.Row, 0) : third,
        };
        count++;
        return new(min, count - 1);
    }

    public double Value(Variable variable) => variable.Min + (variable.Column < 0 ? 0 : columns[variable.Column].X);

    /// <summary>Returns whether it converged. Either way the values are within their bounds.</summary>
    public bool Solve()
    {
        Start();
        for (Iterations = 0; Iterations < MaxIterations; Iterations++)
        {
            (double gap, double cost, double error) = Linearise();
            if (gap <= GapShare * (1 + Math.Abs(cost)) && error <= RowError)
                return true;
            system.Factor();
            // The first direction aims at no gap at all. How far it gets says how much the second should keep to the middle.
            (double primal, double dual) = Direction(aim: 0, isCorrected: false);
            double reached = GapAfter(primal, dual) / gap;
            (primal, dual) = Direction(reached * reached * reached * gap / (2 * count), isCorrected: true);
            if (!double.IsFinite(primal + dual + reached))
                return false;
            Move(Math.Min(1, StepShare * primal), Math.Min(1, StepShare * dual));
        }
        return false;
    }

    private void Start()
    {
        Array.Clear(y, 0, rows);
        foreach (ref Column column in columns.AsSpan(0, count))
        {
            column.X = Math.Min(column.Width / 2, 1 / (1 + Math.Abs(column.Cost)));
            column.W = column.Width - column.X;
            column.Z = Math.Max(0, column.Cost) + 1;
            column.V = Math.Max(0, -column.Cost) + Math.Min(1, 1 / column.W);
        }
    }

    // D = 1 / (z / x + v / w),  and the system is A D A'
    private (double Gap, double Cost, double Error) Linearise()
    {
        system.Begin(rows);
        rightSide.AsSpan(0, rows).CopyTo(rowError);
        double gap = 0, cost = 0, error = 0;
        foreach (ref Column column in columns.AsSpan(0, count))
        {
            column.InverseX = 1 / column.X;
            column.InverseW = 1 / column.W;
            column.D = 1 / ((column.Z * column.InverseX) + (column.V * column.InverseW));
            column.Reduced = column.Cost - column.Times(y);
            column.AddTo(rowError, -column.X);
            system.AddOuter(column.D, column.First, column.Second, column.Third);
            gap += (column.X * column.Z) + (column.W * column.V) + (column.X * Math.Abs(column.Reduced - column.Z + column.V));
            cost += column.Cost * column.X;
        }
        foreach (double each in rowError.AsSpan(0, rows))
            error = Math.Max(error, Math.Abs(each));
        return (gap, cost, error);
    }

    // A D A' dy = (b - A x) + A D r,  dx = D (A' dy - r),  with r = c - A'y - aim_z / x + aim_v / w
    private (double Primal, double Dual) Direction(double aim, bool isCorrected)
    {
        Span<Column> all = columns.AsSpan(0, count);
        rowError.AsSpan(0, rows).CopyTo(dy);
        foreach (ref Column column in all)
        {
            column.AimZ = isCorrected ? (aim - (column.Dx * column.Dz)) * column.InverseX : 0;
            column.AimV = isCorrected ? (aim + (column.Dx * column.Dv)) * column.InverseW : 0;
            column.AddTo(dy, column.D * (column.Reduced - column.AimZ + column.AimV));
        }
        system.Solve(dy);

        double mostPrimal = 1, mostDual = 1, sum = 0;
        foreach (ref Column column in all)
        {
            column.Dx = column.D * (column.Times(dy) - column.Reduced + column.AimZ - column.AimV);
            column.Dz = column.AimZ - column.Z - (column.Z * column.InverseX * column.Dx);
            column.Dv = column.AimV - column.V + (column.V * column.InverseW * column.Dx);
            sum += column.Dx + column.Dz + column.Dv;
            mostPrimal = double.MaxNative(mostPrimal, double.MaxNative(-column.Dx * column.InverseX, column.Dx * column.InverseW));
            if (-column.Dz > mostDual * column.Z)
                mostDual = -column.Dz / column.Z;
            if (-column.Dv > mostDual * column.V)
                mostDual = -column.Dv / column.V;
        }
        // The comparisons above pass over what is no number.
        return double.IsFinite(sum) ? (1 / mostPrimal, 1 / mostDual) : (double.NaN, double.NaN);
    }

    private double GapAfter(double primal, double dual)
    {
        double gap = 0;
        foreach (ref Column column in columns.AsSpan(0, count))
        {
            gap += (column.X + (primal * column.Dx)) * (column.Z + (dual * column.Dz));
            gap += (column.W - (primal * column.Dx)) * (column.V + (dual * column.Dv));
        }
        return gap;
    }

    private void Move(double primal, double dual)
    {
        Vectors.AddScaled(y.AsSpan(0, rows), dual, dy.AsSpan(0, rows));
        foreach (ref Column column in columns.AsSpan(0, count))
        {
            column.X += primal * column.Dx;
            column.W -= primal * column.Dx;
            column.Z += dual * column.Dz;
            column.V += dual * column.Dv;
        }
    }

    public readonly record struct Variable(double Min, int Column);

    private struct Column
    {
        public (int Row, double A) First, Second, Third;
        public double Cost, Width, X, W, Z, V, InverseX, InverseW, D, Reduced, AimZ, AimV, Dx, Dz, Dv;

        public readonly double Times(double[] byRow) =>
            (First.A * byRow[First.Row]) + (Second.A * byRow[Second.Row]) + (Third.A * byRow[Third.Row]);

        public readonly void AddTo(double[] byRow, double factor)
        {
            byRow[First.Row] += factor * First.A;
            byRow[Second.Row] += factor * Second.A;
            byRow[Third.Row] += factor * Third.A;
        }
    }
}
