using Edge.Series;

namespace Edge.Observing;

/// <summary>
/// Whether a meter that was taken to be overdue shows our latest moves in time. A lie can pass for a long lag, and that must not
/// outlast it, however large the moves were from which it was learnt.
/// </summary>
/// <param name="leadPolls">How far it may be ahead of us instead, because a resource's readings are late.</param>
internal sealed class Punctuality(int allowedPolls, int leadPolls)
{
    // It must show this share of them in time, and what it shows at the long lag must be under this share of that.
    private const double FitShare = MeterLag.FitShare;

    // It remembers about twice the allowed delay.
    private readonly double keptShare = 1 - (0.5 / allowedPolls);

    // Newest first: the meter's changes, as far as setpoints that the readings had yet to show could explain them.
    private readonly double[] aheadKw = new double[leadPolls];
    private readonly double[] leadFits = new double[leadPolls];
    private double perfectFit, inTimeFit, lateFit;

    public bool IsInTime(double noticeableKw)
    {
        double bestFit = inTimeFit;
        foreach (double fit in leadFits)
            bestFit = Math.Max(bestFit, fit);
        return perfectFit > noticeableKw * noticeableKw && bestFit > FitShare * perfectFit && FitShare * bestFit > lateFit;
    }

    /// <param name="ownChangesKw">Newest first.</param>
    /// <param name="unreadKw">How far we may have moved beyond our readings.</param>
    public void Observe(double gridChangeKw, ReadOnlySpan<double> ownChangesKw, Bounds unreadKw, int latePolls)
    {
        aheadKw.Push(unreadKw.Clamp(gridChangeKw));
        for (int lead = 0; lead < leadFits.Length; lead++)
            leadFits[lead] = (keptShare * leadFits[lead]) + (aheadKw[lead] * ownChangesKw[0]);
        perfectFit = (keptShare * perfectFit) + (ownChangesKw[0] * ownChangesKw[0]);
        inTimeFit = (keptShare * inTimeFit) + (gridChangeKw * Sum(ownChangesKw, 0));
        lateFit = (keptShare * lateFit) + (gridChangeKw * Sum(ownChangesKw, Math.Max(allowedPolls + 1, latePolls - (allowedPolls / 2))));
    }

    public void Forget()
    {
        Array.Clear(aheadKw);
        Array.Clear(leadFits);
        perfectFit = 0;
        inTimeFit = 0;
        lateFit = 0;
    }

    private double Sum(ReadOnlySpan<double> ownChangesKw, int fromLag)
    {
        double sumKw = 0;
        for (int lag = fromLag; lag <= fromLag + allowedPolls && lag < ownChangesKw.Length; lag++)
            sumKw += ownChangesKw[lag];
        return sumKw;
    }
}
