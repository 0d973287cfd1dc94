namespace Edge.Trust;

/// <summary>
/// The meter's latest answers in a trial, and what they come to. A change of the load can pass for one answer, but not for the same
/// answer to several steps that go opposite ways.
/// </summary>
internal sealed class Tally
{
    private const int ShownToAcquit = 2, MirroredToSuspect = 2, MirroredToConvict = 3, UnshownToDoubt = 2;

    // Both ways have then been tried. The meter is believed even if it was blind, or a mended one would stay shut out by a dead battery.
    private const int UnmadeToGiveUp = 2;

    private int inARow, unmade;

    /// <summary>Null before the first answer.</summary>
    public Showing? Last { get; private set; }

    public bool IsEmpty => Last is null && unmade == 0;

    public bool Acquits => Last == Showing.Shown && inARow >= ShownToAcquit;

    /// <summary>What the answers so far make of the meter. Null while they are too few, or unclear.</summary>
    public Standing? Finding => (Last, inARow) switch
    {
        _ when Acquits || unmade >= UnmadeToGiveUp => Standing.Believed,
        (Showing.Mirrored, >= MirroredToConvict) => Standing.Reversed,
        (Showing.Mirrored, >= MirroredToSuspect) => Standing.Suspect,
        (Showing.Unshown, >= UnshownToDoubt) => Standing.Blind,
        _ => null,
    };

    /// <param name="isAccused">Whether the meter has been going against our moves, which counts as one answer.</param>
    public void Begin(bool isAccused)
    {
        Last = null;
        inARow = 0;
        unmade = 0;
        if (isAccused)
            Add(Showing.Mirrored);
    }

    public void Add(Showing showing)
    {
        inARow = Math.Min(InARowWith(showing), MirroredToConvict);
        Last = showing;
        unmade = 0;
    }

    /// <summary>Counts a step that the batteries could not make.</summary>
    public void AddUnmade() => unmade++;

    /// <summary>Whether this answer would acquit the meter, or convict it.</summary>
    public bool IsDecisive(Showing showing) =>
        (showing, InARowWith(showing)) is (Showing.Shown, >= ShownToAcquit) or (Showing.Mirrored, >= MirroredToConvict);

    /// <summary>Whether this answer is unclear, or fails the meter in another way than the last: the mark of a load that swings.</summary>
    public bool IsErratic(Showing showing)
    {
        bool isUnlike = Last is not (null or Showing.Unclear) && showing != Last;
        return showing == Showing.Unclear || (isUnlike && showing != Showing.Shown);
    }

    private int InARowWith(Showing showing) => showing == Last ? inARow + 1 : 1;
}
