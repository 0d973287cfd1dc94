using Edge.Observing;
using Edge.Responding;
using Edge.Series;
using Edge.Site;

namespace Edge.Trust;

/// <summary>Finds a meter that repeats one value, to the last digit, through a move of our own resources.</summary>
internal sealed class FreezeWatch(SiteConfig site)
{
    // Longer than a meter of this site has ever paused, by enough for one that pauses a little longer now and then.
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(10);

    // A meter that has turned this often, with no pause as long as the margin, is known to have noise.
    private const int KnownTurns = 30;

    private readonly int marginPolls = site.Control.PollsIn(Margin), delayPolls = MeterEvidence.DelayPolls(site);
    private readonly int reportPolls = MeterEvidence.ResourcePolls(site);
    private double gridKw = double.NaN, sentThenKw;

    // What the batteries and the others may have drawn when the meter last changed.
    private Bounds batteriesKw, othersKw;
    private int unchangedPolls, unreportedPolls, movedPolls, longestPausePolls, changes, turns;
    private bool wasRising, isFresh;

    public bool IsFrozen { get; private set; }

    /// <summary>A meter without noise could thaw unseen, if its value happens to be right. Only a move would show that.</summary>
    public bool MayThawUnseen => IsFrozen && (IsQuiet || (turns < KnownTurns && batteriesKw.Excess(0) == 0));

    /// <summary>Whether one that has always had noise has stood still for too long. Only a move can tell if it is frozen.</summary>
    private bool IsOverdue => isFresh && turns >= KnownTurns && !IsQuiet && unchangedPolls >= PatiencePolls;

    /// <summary>Whether it has been seen to repeat itself on a still site.</summary>
    private bool IsQuiet => longestPausePolls >= delayPolls;

    /// <summary>A meter is given its whole delay until it has been seen to refresh sooner.</summary>
    private int PatiencePolls => changes > delayPolls ? Math.Min(delayPolls, longestPausePolls + marginPolls) : delayPolls;

    /// <summary>
    /// While it is overdue, the way from half a step short of the batteries' last setpoints to a step further out, as in a trial. A sound
    /// meter shows that move, and is then known to repeat itself, so it costs one step only.
    /// </summary>
    public Bounds? PressedKw(double stepKw)
    {
        double outKw = sentThenKw > 0 ? stepKw : -stepKw;
        return IsOverdue && !IsFrozen ? Bounds.At(sentThenKw - (outKw / 2)).Including(sentThenKw + outKw) : null;
    }

    /// <summary>Counts our moves from here.</summary>
    /// <param name="sentKw">The batteries' setpoints together.</param>
    public void Restart(in Totals own, double sentKw)
    {
        sentThenKw = sentKw;
        othersKw = Bounds.At(own.OthersKw);
        batteriesKw = own.PossibleKw + -own.OthersKw;
        unreportedPolls = reportPolls;
        movedPolls = 0;
    }

    public void Observe(in Input meter, in Totals own, double sentKw, double visibleKw)
    {
        double newGridKw = meter.Reading.PowerKw!.Value;
        isFresh = meter.IsFresh;
        if (newGridKw != gridKw)
        {
            NoteChange(newGridKw);
            Restart(own, sentKw);
            return;
        }
        unchangedPolls = Math.Min(unchangedPolls + 1, delayPolls);

        // The meter can show a move before a late resource reports it. One that we ordered afterwards is very likely another, which
        // is enough against a meter that never stands still.
        if (unreportedPolls > 0)
        {
            unreportedPolls--;
            othersKw = othersKw.Including(own.OthersKw);
            double fromKw = batteriesKw.Clamp(own.BatteryKw);
            double orderedSinceKw = IsQuiet ? 0 : sentKw - sentThenKw;
            Bounds orderedKw = Bounds.At(0).Including(orderedSinceKw).Within(Bounds.At(0).Including(sentKw - fromKw));
            batteriesKw = batteriesKw.Including(own.BatteryKw - orderedKw.Clamp(own.BatteryKw - fromKw));
        }
        // A meter that repeats itself on a still site is sound. So is one that a move and its return have both passed by.
        bool hasMoved = Math.Abs((batteriesKw + othersKw).Excess(own.DrawKw)) >= visibleKw;
        movedPolls = hasMoved ? Math.Min(movedPolls + 1, delayPolls + 1) : 0;
        // A reading that is held through a short silence cannot show a move.
        IsFrozen |= isFresh && movedPolls > PatiencePolls;
    }

    private void NoteChange(double newGridKw)
    {
        if (!IsFrozen)
            longestPausePolls = Math.Max(longestPausePolls, unchangedPolls);
        changes = Math.Min(changes + 1, delayPolls + 1);
        bool isRising = newGridKw > gridKw;
        if (isRising != wasRising)
            turns = Math.Min(turns + 1, KnownTurns);
        if (unchangedPolls >= marginPolls)
            turns = 0;
        wasRising = isRising;
        gridKw = newGridKw;
        unchangedPolls = 0;
        IsFrozen = false;
    }
}
