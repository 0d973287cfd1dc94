using Edge.Series;

namespace Edge.Safety;

/// <summary>Finds a meter that repeats one value through a move of our own resources.</summary>
internal sealed class FreezeWatch(int lagPolls, double leastKw)
{
    private double gridKw = double.NaN, drawKw;
    private Bounds foretoldKw;
    private long polls;
    private long? movedAt;

    public bool IsFrozen { get; private set; }

    public void Interrupt(double newDrawKw) => (drawKw, foretoldKw, movedAt) = (newDrawKw, new(newDrawKw, newDrawKw), null);

    /// <summary>Takes a poll, with the meter's latest moves.</summary>
    public void Observe(double newGridKw, double newDrawKw, bool isFresh, ReadOnlySpan<double> gridMovesKw)
    {
        if (newGridKw != gridKw)
        {
            Interrupt(newDrawKw);
            (gridKw, polls, IsFrozen) = (newGridKw, 0, false);
            foreach (double moveKw in gridMovesKw)
                foretoldKw += new Bounds(double.MinNative(moveKw, 0), double.MaxNative(moveKw, 0));
        }
        // The meter may have shown a move that a slow converter or an agent has yet to report.
        if (++polls <= lagPolls)
            drawKw = foretoldKw.Clamp(newDrawKw);
        if (Math.Abs(newDrawKw - drawKw) >= leastKw)
            movedAt ??= polls;
        // A reading that is held through a short silence cannot show a move.
        IsFrozen |= isFresh && polls - movedAt > lagPolls;
    }
}
