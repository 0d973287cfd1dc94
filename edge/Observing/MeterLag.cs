using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>How many polls behind our own readings the meter is, by how well its changes go with ours at each lag.</summary>
/// <param name="allowedPolls">The longest that it is allowed to be.</param>
/// <param name="mostPolls">The longest that is looked for, in case it is later than that.</param>
/// <param name="mostLeadPolls">How far it may be ahead instead, because a resource's readings are late.</param>
internal sealed class MeterLag(int allowedPolls, int mostPolls, int mostLeadPolls)
{
    // The fit remembers about this many polls. Large moves count by their square, so a new lag takes over with the first of them.
    private const double MemoryPolls = 900, KeptShare = 1 - (1 / MemoryPolls);

    // A lag is known once it accounts for this share of our moves. Any other that does this well beside it is possible too.
    public const double FitShare = 0.6;

    // A lag beyond the allowed one is believed at this share, since later moves are still on their way when the first is shown.
    private const double OverdueShare = 0.3;

    // Noise and the load never agree with our moves to within this share.
    private const double ExactShare = 0.02;

    private readonly UnshownMoves unshown = new(mostPolls);
    private readonly Punctuality punctuality = new(allowedPolls, mostLeadPolls);

    // Newest first.
    private readonly double[] ownChangesKw = new double[mostPolls + 1], gridChangesKw = new double[mostLeadPolls];

    // By lag, the sum of the meter's changes times ours. The right lag comes to the sum of ours squared.
    private readonly double[] fits = new double[mostPolls + 1], leadFits = new double[mostLeadPolls];

    // The second is the same sum, of the moves that are old enough to have been shown.
    private double perfectFit, dueFit;

    // A load that returns fits a long lag too, so none is looked for until the meter has failed to show our moves in time.
    private bool hasLeftMovesUnshown;

    // The meter's changes squared. Once they have been just our moves, the meter is so quiet that small moves count too.
    private double gridFit;
    private bool isQuiet;
    private int sign;

    /// <summary>The lag that last fitted best.</summary>
    public int UsualPolls { get; private set; }

    /// <summary>The longest that cannot be ruled out. A meter that averages or refreshes seldom gets all that it is allowed.</summary>
    public int LongestPolls { get; private set; }

    /// <summary>Whether the meter's changes go more against ours than with them.</summary>
    public bool LooksReversed { get; private set; }

    /// <param name="unreadKw">How far we may have moved beyond our readings.</param>
    public void Observe(double gridChangeKw, double ownChangeKw, double noticeableKw, Bounds unreadKw = default)
    {
        Learn(gridChangeKw, ownChangeKw);
        if (UsualPolls > allowedPolls)
        {
            punctuality.Observe(gridChangeKw, ownChangesKw, unreadKw, UsualPolls);
            if (punctuality.IsInTime(noticeableKw))
                Forget();
        }

        Bounds fitted = default;
        double wholeFit = 0, shownFit = 0;
        foreach (double fit in fits.AsSpan(0, allowedPolls + 1))
        {
            fitted = fitted.Including(fit);
            wholeFit += fit;
            shownFit += Math.Max(0, fit);
        }
        // Our answer to a change of the load comes after it and goes against it, so only a lead that goes with us counts.
        double bestFit = fitted.Max;
        foreach (double fit in leadFits)
        {
            bestFit = Math.Max(bestFit, fit);
            shownFit += Math.Max(0, fit);
        }

        // A reversed meter has a lag too.
        sign = -fitted.Min * FitShare > bestFit ? -1 : 1;
        LooksReversed = sign < 0 && -wholeFit > FitShare * perfectFit;
        LongestPolls = Math.Max(allowedPolls, UsualPolls);
        isQuiet |= Math.Abs(bestFit - perfectFit) + Math.Abs(gridFit - perfectFit) < ExactShare * perfectFit;
        if (perfectFit <= noticeableKw * noticeableKw && !isQuiet)
            return;
        hasLeftMovesUnshown |= dueFit > noticeableKw * noticeableKw && shownFit < OverdueShare * dueFit && sign > 0;
        if (hasLeftMovesUnshown && IsOverdue(shownFit))
            return;
        Narrow();
    }

    /// <summary>Learns the lag anew.</summary>
    public void Forget()
    {
        Array.Clear(ownChangesKw);
        Array.Clear(fits);
        Array.Clear(leadFits);
        punctuality.Forget();
        perfectFit = 0;
        dueFit = 0;
        gridFit = 0;
        hasLeftMovesUnshown = false;
        UsualPolls = 0;
    }

    private void Learn(double gridChangeKw, double ownChangeKw)
    {
        ownChangesKw.Push(ownChangeKw);
        perfectFit = (KeptShare * perfectFit) + (ownChangeKw * ownChangeKw);
        gridFit = (KeptShare * gridFit) + (gridChangeKw * gridChangeKw);
        dueFit = (KeptShare * dueFit) + (ownChangesKw[allowedPolls] * ownChangesKw[allowedPolls]);
        unshown.Observe(gridChangeKw, ownChangeKw, UsualPolls);
        for (int lag = 0; lag < fits.Length; lag++)
        {
            bool isRival = lag <= allowedPolls && Math.Abs(lag - UsualPolls) > ControlSettings.JitterPolls;
            fits[lag] = (KeptShare * fits[lag]) + (isRival ? unshown.FitAt(lag) : gridChangeKw * ownChangesKw[lag]);
        }
        for (int lead = 0; lead < leadFits.Length; lead++)
            leadFits[lead] = (KeptShare * leadFits[lead]) + (gridChangesKw[lead] * ownChangeKw);
        gridChangesKw.Push(gridChangeKw);
    }

    /// <summary>Takes a lag beyond the allowed one if it fits better than all those within together.</summary>
    private bool IsOverdue(double shownFit)
    {
        double rivalFit = Math.Max(shownFit, OverdueShare * perfectFit);
        int? best = null;
        for (int lag = allowedPolls + 1; lag < fits.Length; lag++)
        {
            // One that shows much more than we moved is a jump of the meter's own.
            if (fits[lag] <= rivalFit || FitShare * fits[lag] > dueFit)
                continue;
            rivalFit = fits[lag];
            best = lag;
        }
        if (best is not { } overduePolls)
            return false;
        UsualPolls = overduePolls;
        LongestPolls = overduePolls;
        LooksReversed = false;
        return true;
    }

    private void Narrow()
    {
        int best = 0;
        for (int lag = 1; lag <= allowedPolls; lag++)
            best = FitAt(lag) > FitAt(best) ? lag : best;
        if (WithNeighbour(best) < FitShare * perfectFit)
            return;
        hasLeftMovesUnshown = false;
        UsualPolls = best;
        LongestPolls = allowedPolls;
        while (FitAt(LongestPolls) < RivalFit(LongestPolls, best))
            LongestPolls--;
    }

    // A meter that is read out of step with the resources divides its changes between two lags.
    private double WithNeighbour(int lag) => FitAt(lag) + Math.Max(0, Math.Max(FitAt(lag - 1), FitAt(lag + 1)));

    private double RivalFit(int lag, int best) => FitAt(best) * (lag == best + 1 ? 1 - FitShare : FitShare);

    // A prompt meter that is read just after a resource shows a move one poll before it.
    private double FitAt(int lag)
    {
        if (lag == 0)
            return sign > 0 ? fits[0] + Math.Max(0, leadFits[0]) : -fits[0];
        return lag > 0 && lag <= allowedPolls ? sign * fits[lag] : 0;
    }
}
