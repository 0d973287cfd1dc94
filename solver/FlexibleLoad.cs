namespace Edge.Solver;

/// <summary>A load that must get an energy by a deadline, at any pace within a range of power. It costs <c>c power^2</c>.</summary>
/// <param name="maxIntervals">The longest horizon.</param>
public sealed class FlexibleLoad(int maxIntervals) : Resource(maxIntervals)
{
    private readonly double[] minKw = new double[maxIntervals];
    private readonly double[] maxKw = new double[maxIntervals];
    private readonly double[] dueKwh = new double[maxIntervals];
    private readonly Storage storage = new(maxIntervals);

    /// <summary>The weight <c>c</c>. Above 0, it makes the load as even as the rest allows.</summary>
    public double EvennessWeight { get; set; } = 0.001;

    /// <summary>The least that it draws in each interval.</summary>
    public Span<double> MinKw => minKw;

    /// <summary>The most that it can draw in each interval, which is 0 outside its window.</summary>
    public Span<double> MaxKw => maxKw;

    /// <summary>At the last interval of each window, the energy that is due since the window before. Elsewhere 0.</summary>
    public Span<double> DueKwh => dueKwh;

    /// <inheritdoc/>
    public override double Weight => EvennessWeight;

    /// <inheritdoc/>
    public override bool CouplesIntervals => true;

    /// <inheritdoc/>
    public override bool Prepare(double intervalH, Span<double> preferredKw)
    {
        Require.NotNegative(EvennessWeight);
        bool widened = false;
        double lowest = 0;
        double highest = 0;
        double atLastDeadline = 0;
        for (int j = 0; j < preferredKw.Length; j++)
        {
            Require.NotNegative(minKw[j]);
            Require.NotNegative(maxKw[j] - minKw[j], "MaxKw less MinKw");
            Require.NotNegative(dueKwh[j]);
            storage.MinKw[j] = minKw[j];
            storage.MaxKw[j] = maxKw[j];
            lowest += minKw[j];
            highest += maxKw[j];
            if (dueKwh[j] > 0)
            {
                // What one window cannot take is not owed by the next.
                double due = atLastDeadline + (dueKwh[j] / intervalH);
                atLastDeadline = Math.Clamp(due, lowest, highest);
                lowest = atLastDeadline;
                highest = atLastDeadline;
                widened |= Math.Abs(due - atLastDeadline) > Storage.Rounding;
            }
            storage.MinStored[j] = lowest;
            storage.MaxStored[j] = highest;
        }
        preferredKw.Clear();
        return widened;
    }

    /// <inheritdoc/>
    public override void Respond(ReadOnlySpan<double> anchorKw, ReadOnlySpan<double> penalty, Span<double> powerKw) =>
        storage.Respond(EvennessWeight, anchorKw, penalty, powerKw);

    /// <inheritdoc/>
    public override double Cost(ReadOnlySpan<double> powerKw) => EvennessWeight * Vectors.Dot(powerKw, powerKw);
}
