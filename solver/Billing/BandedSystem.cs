namespace Edge.Solver.Billing;

/// <summary>
/// A symmetric system with no entry further than <paramref name="bandwidth"/> from the diagonal, solved as <c>L D L'</c>.
/// </summary>
internal sealed class BandedSystem(int maxRows, int bandwidth)
{
    // A pivot that is this small a share of its entry is rounding: the row follows from the others, and is left out.
    private const double DependentShare = 1e-14;

    private readonly int stride = bandwidth + 1;

    // Each row's entries from the diagonal on. Once factored, the diagonal holds 1 / D.
    private readonly double[] entries = new double[(maxRows + bandwidth) * (bandwidth + 1)];
    private readonly double[] diagonal = new double[maxRows];
    private int rows;

    public void Begin(int rowCount)
    {
        rows = rowCount;
        Array.Clear(entries, 0, (rows + bandwidth) * stride);
    }

    /// <summary>Adds <c>weight a a'</c>, for a vector of up to three entries.</summary>
    public void AddOuter(double weight, (int Row, double A) first, (int Row, double A) second, (int Row, double A) third)
    {
        entries[first.Row * stride] += weight * first.A * first.A;
        if (second.A != 0)
        {
            entries[second.Row * stride] += weight * second.A * second.A;
            At(first.Row, second.Row) += weight * first.A * second.A;
        }
        if (third.A != 0)
        {
            entries[third.Row * stride] += weight * third.A * third.A;
            At(first.Row, third.Row) += weight * first.A * third.A;
            At(second.Row, third.Row) += weight * second.A * third.A;
        }
    }

    public void Factor()
    {
        for (int i = 0; i < rows; i++)
            diagonal[i] = entries[i * stride];
        for (int i = 0; i < rows; i++)
        {
            Span<double> row = entries.AsSpan(i * stride, stride);
            double inverse = row[0] > DependentShare * diagonal[i] ? 1 / row[0] : 0;
            for (int k = 1; k < row.Length; k++)
            {
                double factor = row[k] * inverse;
                if (factor != 0)
                {
                    Span<double> below = entries.AsSpan((i + k) * stride, stride - k);
                    for (int m = 0; m < below.Length; m++)
                        below[m] -= factor * row[k + m];
                }
                row[k] = factor;
            }
            row[0] = inverse;
        }
    }

    /// <summary>In place.</summary>
    public void Solve(Span<double> values)
    {
        for (int i = 0; i < rows; i++)
        {
            ReadOnlySpan<double> row = entries.AsSpan(i * stride, Math.Min(stride, rows - i));
            double value = values[i];
            for (int k = 1; k < row.Length; k++)
                values[i + k] -= row[k] * value;
        }
        for (int i = rows - 1; i >= 0; i--)
        {
            ReadOnlySpan<double> row = entries.AsSpan(i * stride, Math.Min(stride, rows - i));
            double value = values[i] * row[0];
            for (int k = 1; k < row.Length; k++)
                value -= row[k] * values[i + k];
            values[i] = value;
        }
    }

    private ref double At(int row, int other) => ref entries[(Math.Min(row, other) * stride) + Math.Abs(row - other)];
}
