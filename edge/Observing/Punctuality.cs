namespace Edge.Observing;

/// <summary>
/// Whether a meter that was taken to be overdue shows our latest moves in time. A lie can pass for a long lag, and that must not
/// outlast it, however large the moves were from which it was learnt.
/// </summary>
internal sealed class Punctuality(int allowedPolls)
{
    // It must show this share of them in time, and what it shows at the long lag must be under this share of that.
    private const double FitShare = MeterLag.FitShare;

    // It remembers about twice the allowed delay.
    private readonly double keptShare = 1 - (0.5 / allowedPolls);
    private double perfectFit, inTimeFit, lateFit;

    public bool IsInTime(double noticeableKw) =>
        perfectFit > noticeableKw * noticeableKw && inTimeFit > FitShare * perfectFit && FitShare * inTimeFit > lateFit;

    /// <param name="ownChangesKw">Newest first.</param>
    public void Observe(double gridChangeKw, ReadOnlySpan<double> ownChangesKw, int latePolls)
    {
        perfectFit = (keptShare * perfectFit) + (ownChangesKw[0] * ownChangesKw[0]);
        inTimeFit = (keptShare * inTimeFit) + (gridChangeKw * Sum(ownChangesKw, 0));
        lateFit = (keptShare * lateFit) + (gridChangeKw * Sum(ownChangesKw, Math.Max(allowedPolls + 1, latePolls - (allowedPolls / 2))));
    }

    public void Forget()
    {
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
