using Edge.Series;

namespace Edge.Observing;

/// <summary>How many polls behind our own readings the meter is, by how well its changes go with ours at each lag.</summary>
/// <param name="mostPolls">The longest that it may be.</param>
/// <param name="mostLeadPolls">How far it may be ahead instead, because a resource's readings are late.</param>
internal sealed class MeterLag(int mostPolls, int mostLeadPolls)
{
    // The fit remembers about this many polls. Large moves count by their square, so a new lag takes over with the first of them.
    private const double MemoryPolls = 900;

    // A lag is known once it accounts for this share of our moves. Any other that does this well beside it is possible too.
    private const double FitShare = 0.6;

    // Newest first.
    private readonly double[] ownChangesKw = new double[mostPolls + 1], gridChangesKw = new double[mostLeadPolls];

    // By lag, the sum of the meter's changes times ours. The right lag comes to the sum of ours squared.
    private readonly double[] fits = new double[mostPolls + 1], leadFits = new double[mostLeadPolls];
    private double perfectFit;
    private int sign;

    /// <summary>The lag that last fitted best.</summary>
    public int UsualPolls { get; private set; }

    /// <summary>The longest that cannot be ruled out. A meter that averages or refreshes seldom has no one lag, and gets them all.</summary>
    public int LongestPolls { get; private set; } = mostPolls;

    /// <summary>Whether the meter's changes go more against ours than with them.</summary>
    public bool LooksReversed { get; private set; }

    public void Observe(double gridChangeKw, double ownChangeKw, double noticeableKw)
    {
        const double KeptShare = 1 - (1 / MemoryPolls);
        ownChangesKw.Push(ownChangeKw);
        perfectFit = (KeptShare * perfectFit) + (ownChangeKw * ownChangeKw);
        Bounds fitted = default;
        double wholeFit = 0;
        for (int lag = 0; lag < fits.Length; lag++)
        {
            fits[lag] = (KeptShare * fits[lag]) + (gridChangeKw * ownChangesKw[lag]);
            fitted = fitted.Including(fits[lag]);
            wholeFit += fits[lag];
        }
        // Our answer to a change of the load comes after it and goes against it, so only a lead that goes with us counts.
        double bestFit = fitted.Max;
        for (int lead = 0; lead < leadFits.Length; lead++)
        {
            leadFits[lead] = (KeptShare * leadFits[lead]) + (gridChangesKw[lead] * ownChangeKw);
            bestFit = Math.Max(bestFit, leadFits[lead]);
        }
        gridChangesKw.Push(gridChangeKw);

        // A reversed meter has a lag too.
        sign = -fitted.Min * FitShare > bestFit ? -1 : 1;
        LooksReversed = sign < 0 && -wholeFit > FitShare * perfectFit;
        int best = Array.IndexOf(fits, sign > 0 ? fitted.Max : fitted.Min);

        LongestPolls = fits.Length - 1;
        if (perfectFit <= noticeableKw * noticeableKw || best < 0 || WithNeighbour(best) < FitShare * perfectFit)
            return;
        UsualPolls = best;
        while (FitAt(LongestPolls) < RivalFit(LongestPolls, best))
            LongestPolls--;
    }

    // A meter that is read out of step with the resources divides its changes between two lags.
    private double WithNeighbour(int lag) => FitAt(lag) + Math.Max(0, Math.Max(FitAt(lag - 1), FitAt(lag + 1)));

    private double RivalFit(int lag, int best) => FitAt(best) * (lag == best + 1 ? 1 - FitShare : FitShare);

    private double FitAt(int lag) => lag >= 0 && lag < fits.Length ? sign * fits[lag] : 0;
}
