using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>
/// Our moves that the meter has not shown at its usual lag. A move is shown only once, so a change of the meter beyond these is the
/// load's, however much it looks like an earlier move of ours. A load that switches on and off looks just like our answer to it.
/// </summary>
internal sealed class UnshownMoves(int mostPolls)
{
    private const int Jitter = ControlSettings.JitterPolls;

    // Newest first: what is left of each change, once those that go together are struck out.
    private readonly double[] ownKw = new double[mostPolls + Jitter + 1], gridKw = new double[Jitter + 1];

    /// <summary>What is left of the meter's newest change, times what is left of our move of so many polls ago.</summary>
    public double FitAt(int lag) => gridKw[0] * ownKw[lag];

    public void Observe(double gridChangeKw, double ownChangeKw, int usualPolls)
    {
        ownKw.Push(ownChangeKw);
        gridKw.Push(gridChangeKw);

        // A meter that is read just after a resource is ahead of it.
        for (int lead = Jitter - usualPolls; lead > 0; lead--)
            StrikeOut(ref ownKw[0], ref gridKw[lead]);
        for (int lag = usualPolls + Jitter; lag >= Math.Max(0, usualPolls - Jitter); lag--)
            StrikeOut(ref ownKw[lag], ref gridKw[0]);

        // Of two moves that it takes in one reading, it shows only the sum.
        int due = Math.Min(usualPolls + Jitter, ownKw.Length - 1);
        for (int lag = due - 1; lag >= Math.Max(0, due - Jitter); lag--)
            Net(ref ownKw[due], ref ownKw[lag]);
    }

    private static void Net(ref double earlierKw, ref double laterKw)
    {
        double sharedKw = Bounds.At(0).Including(earlierKw).Clamp(-laterKw);
        earlierKw -= sharedKw;
        laterKw += sharedKw;
    }

    private static void StrikeOut(ref double ownChangeKw, ref double gridChangeKw)
    {
        double sharedKw = Bounds.At(0).Including(ownChangeKw).Clamp(gridChangeKw);
        ownChangeKw -= sharedKw;
        gridChangeKw -= sharedKw;
    }
}
