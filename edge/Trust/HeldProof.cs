namespace Edge.Trust;

/// <summary>
/// Moves that the meter has shown, but that do not count yet. They add up, as the parts of a ramp do, until the meter or we go back.
/// </summary>
internal sealed class HeldProof
{
    // What has given up this share of the sum is nearer to where it began than to where it went.
    private const double TakenBackShare = 0.5;

    private (double GridKw, double DrawKw) shownAt;

    /// <summary>Null while there are none.</summary>
    public Proof? Sum { get; private set; }

    /// <summary>Since the first of them was shown.</summary>
    public long Polls { get; private set; }

    /// <summary>Takes every reading.</summary>
    public void Observe(double gridKw, double drawKw)
    {
        Polls++;
        if (Sum is not { } sum)
            return;
        double meterBackShare = (shownAt.GridKw - gridKw) / sum.MeterKw;
        double ownBackShare = (shownAt.DrawKw - drawKw) / sum.MeterKw;
        if (Math.Max(meterBackShare, ownBackShare) > TakenBackShare)
            Drop();
    }

    public void Add(Proof proof, double gridKw, double drawKw)
    {
        if (Sum is { } sum && sum.MeterKw * proof.MeterKw > 0)
        {
            Sum = new(sum.MovedKw + proof.MovedKw, sum.OutwardKw + proof.OutwardKw, sum.MeterKw + proof.MeterKw);
        }
        else
        {
            Sum = proof;
            Polls = 0;
        }
        shownAt = (gridKw, drawKw);
    }

    public void Drop() => Sum = null;
}
