using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Trust;

/// <summary>Finds a meter that repeats one value, to the last digit, through a move of our own resources.</summary>
internal sealed class FreezeWatch(SiteConfig site)
{
    // Longer than a meter of this site has ever paused, by enough for one that pauses a little longer now and then.
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(10);

    private readonly int marginPolls = site.Control.PollsIn(Margin), delayPolls = MeterEvidence.DelayPolls(site);

    // Newest first: the meter less our draw. A change in it may be a move that a resource has yet to report.
    private readonly double[] unownedKw = new double[MeterEvidence.ResourcePolls(site) + 2];
    private double gridKw = double.NaN;
    private Bounds explainedKw;
    private int unchangedPolls, movedPolls, longestPausePolls, changes;

    public bool IsFrozen { get; private set; }

    /// <summary>A meter is given its whole delay until it has been seen to refresh sooner.</summary>
    private int PatiencePolls => changes > delayPolls ? Math.Min(delayPolls, longestPausePolls + marginPolls) : delayPolls;

    /// <summary>Forgets our moves, because the meter or a resource has come or gone.</summary>
    public void Interrupt(double drawKw)
    {
        explainedKw = Bounds.At(drawKw);
        movedPolls = 0;
    }

    /// <param name="possibleKw">Where our draw may really be. The meter can show a move before a late device reports it.</param>
    public void Observe(in Input meter, double drawKw, Bounds possibleKw, double visibleKw)
    {
        double newGridKw = meter.Reading.PowerKw!.Value;
        if (double.IsNaN(gridKw))
            Array.Fill(unownedKw, newGridKw - drawKw);
        unownedKw.Push(newGridKw - drawKw);
        if (newGridKw != gridKw)
        {
            if (!IsFrozen)
                longestPausePolls = Math.Max(longestPausePolls, unchangedPolls);
            changes = Math.Min(changes + 1, delayPolls + 1);
            gridKw = newGridKw;
            explainedKw = possibleKw;
            foreach (double thenKw in unownedKw)
                explainedKw = explainedKw.Including(gridKw - thenKw);
            unchangedPolls = 0;
            movedPolls = 0;
            IsFrozen = false;
            return;
        }
        unchangedPolls = Math.Min(unchangedPolls + 1, delayPolls);
        // A meter that repeats itself on a still site is sound. So is one that a move and its return have both passed by.
        bool hasMoved = Math.Abs(explainedKw.Excess(drawKw)) >= visibleKw;
        movedPolls = hasMoved ? Math.Min(movedPolls + 1, delayPolls + 1) : 0;
        // A reading that is held through a short silence cannot show a move.
        IsFrozen |= meter.IsFresh && movedPolls > PatiencePolls;
    }
}
