namespace Edge.Solver;

/// <summary>
/// Limits on power and on its running sum, and the exact proximal step within them. Stored energy is counted in
/// kW x intervals from the start, so that it is the plain sum of the powers.
/// </summary>
internal sealed class Storage(int maxIntervals)
{
    /// <summary>In kW x intervals. Rounding in the running sums must not count as a limit out of reach.</summary>
    public const double Rounding = 1e-7;

    private readonly StorageCurve curve = new(maxIntervals, kinksPerInterval: 2);

    public double[] MinKw { get; } = new double[maxIntervals];

    public double[] MaxKw { get; } = new double[maxIntervals];

    public double[] MinStored { get; } = new double[maxIntervals];

    public double[] MaxStored { get; } = new double[maxIntervals];

    /// <summary>Moves each limit that cannot be reached, given the earlier ones, to the nearest value that can.</summary>
    public bool WidenToReachable(int intervals)
    {
        bool widened = false;
        double lowest = 0;
        double highest = 0;
        for (int j = 0; j < intervals; j++)
        {
            lowest += MinKw[j];
            highest += MaxKw[j];
            widened |= MinStored[j] > highest + Rounding || MaxStored[j] < lowest - Rounding;
            if (MinStored[j] > highest || MaxStored[j] < lowest)
            {
                MinStored[j] = Math.Min(MinStored[j], highest);
                MaxStored[j] = Math.Max(MaxStored[j], lowest);
            }
            // Branches, unlike Min and Max, keep one interval from waiting for the one before.
            if (lowest < MinStored[j])
                lowest = MinStored[j];
            if (highest > MaxStored[j])
                highest = MaxStored[j];
        }
        return widened;
    }

    public bool Admits(ReadOnlySpan<double> powerKw)
    {
        double stored = 0;
        for (int j = 0; j < powerKw.Length; j++)
        {
            stored += powerKw[j];
            if (stored < MinStored[j] || stored > MaxStored[j] || powerKw[j] < MinKw[j] || powerKw[j] > MaxKw[j])
                return false;
        }
        return true;
    }

    /// <summary>Minimises <c>sum weight x^2 + penalty/2 (x - anchor)^2</c>.</summary>
    public void Respond(double weight, ReadOnlySpan<double> anchorKw, ReadOnlySpan<double> penalty, Span<double> powerKw)
    {
        // At a price y on stored energy:  x_j(y) = clip((rho v + y) / (rho + 2 c), min, max)
        for (int j = 0; j < powerKw.Length; j++)
            powerKw[j] = double.ClampNative(penalty[j] * anchorKw[j] / (penalty[j] + (2 * weight)), MinKw[j], MaxKw[j]);
        if (Admits(powerKw))
            return;

        curve.Clear();
        for (int j = 0; j < powerKw.Length; j++)
        {
            double curvature = penalty[j] + (2 * weight);
            double pull = penalty[j] * anchorKw[j];
            curve.AddKink((curvature * MinKw[j]) - pull, 1 / curvature);
            curve.AddKink((curvature * MaxKw[j]) - pull, -1 / curvature);
            curve.EndInterval(j, MinKw[j], MaxKw[j], MinStored[j], MaxStored[j]);
        }

        double price = 0;
        for (int j = powerKw.Length - 1; j >= 0; j--)
        {
            price = curve.PriceIn(j, price);
            double freeKw = ((penalty[j] * anchorKw[j]) + price) / (penalty[j] + (2 * weight));
            powerKw[j] = double.ClampNative(freeKw, MinKw[j], MaxKw[j]);
        }
    }
}
