using Edge.Solver;

namespace Edge.Forecasting;

/// <summary>One sample's terms: which coefficient, and by how much it counts.</summary>
internal sealed class Terms : List<(int Index, double Value)>
{
    public double Times(double[] coefficients)
    {
        double sum = 0;
        foreach ((int index, double value) in this)
            sum += value * coefficients[index];
        return sum;
    }
}

/// <summary>Weighted linear least squares by its normal equations. A penalty is a sample whose target is 0.</summary>
internal sealed class LeastSquares
{
    private readonly QpSolver solver;

    public LeastSquares(int coefficients)
    {
        solver = new(coefficients, maxRows: 0);
        solver.Reset(coefficients);
    }

    public void Add(Terms terms, double target, double weight)
    {
        foreach ((int i, double value) in terms)
        {
            solver.Gradient[i] -= weight * value * target;
            Span<double> row = solver.Hessian(i);
            foreach ((int j, double other) in terms)
                row[j] += weight * value * other;
        }
    }

    public double[] Solve()
    {
        solver.Solve();
        return solver.X.ToArray();
    }
}
