namespace Edge.Trust;

/// <summary>Finds a reversed meter where no battery is ever held back to try it, from moves that are made anyway.</summary>
/// <param name="settlePolls">How long our draw must have been still for the meter and the resources to tell of the same moment.</param>
internal sealed class MirrorWatch(int settlePolls)
{
    // A load that moves twice as far as we answer looks the same, but not this often in a row, each time the other way.
    private const int MirroredToConvict = 6;

    private readonly Stillness still = new();
    private (double GridKw, double DrawKw)? settled;
    private int mirrored, lastDirection;

    public bool IsConvicted => mirrored >= MirroredToConvict;

    public void Acquit() => mirrored = 0;

    public void Interrupt(double drawKw)
    {
        settled = null;
        still.Restart(drawKw);
    }

    public void Observe(double gridKw, double drawKw, double visibleKw)
    {
        still.Observe(drawKw, visibleKw);
        if (still.Polls < settlePolls)
            return;

        if (settled is var (thenGridKw, thenDrawKw) && Math.Abs(drawKw - thenDrawKw) >= visibleKw)
            Count(gridKw - thenGridKw, drawKw - thenDrawKw);
        settled = (gridKw, drawKw);
    }

    private void Count(double gridMoveKw, double ownMoveKw)
    {
        if (MeterEvidence.Compare(gridMoveKw, ownMoveKw) != Showing.Mirrored)
            mirrored = 0;
        else if (Math.Sign(ownMoveKw) != lastDirection)
            mirrored++;
        lastDirection = Math.Sign(ownMoveKw);
    }
}
