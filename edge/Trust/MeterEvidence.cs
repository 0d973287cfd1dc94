using Edge.Observing;
using Edge.Site;

namespace Edge.Trust;

/// <summary>What a meter made of a move of ours.</summary>
internal enum Showing { Unclear, Shown, Unshown, Mirrored }

/// <summary>
/// Compares how far the meter and our own draw have moved since each of the last polls. That needs no knowledge of who is late, or by
/// how much: from before a move until after both have shown it, they agree.
/// </summary>
internal sealed class MeterEvidence(SiteConfig site)
{
    // The load moves meanwhile, so the meter need match only within this share of our move.
    private const double MatchShare = 0.3;

    // Newest first, for as long as a move takes to be made, reported and shown.
    private readonly (double GridKw, double DrawKw, double BatteryKw)[] past =
        new (double, double, double)[(2 * DelayPolls(site)) + ResourcePolls(site)];
    private int known;

    /// <summary>How far the batteries moved in the largest move that the meter has shown. Null if it has shown none.</summary>
    public double? ShownBatteryKw { get; private set; }

    /// <summary>Whether the meter has gone as far against a move of ours. A change of the load can make a sound one do so.</summary>
    public bool LooksMirrored { get; private set; }

    public static int DelayPolls(SiteConfig site) => site.Control.PollsIn(site.Meter.LongestDelay) + ControlSettings.JitterPolls;

    /// <summary>The longest that a resource may take to report a move, which the meter can show sooner.</summary>
    public static int ResourcePolls(SiteConfig site) => site.Control.PollsIn(site.LongestResourceDelay);

    public static Showing Compare(double gridMoveKw, double ownMoveKw)
    {
        double toleranceKw = MatchShare * Math.Abs(ownMoveKw);
        if (Math.Abs(gridMoveKw - ownMoveKw) <= toleranceKw)
            return Showing.Shown;
        if (Math.Abs(gridMoveKw) <= toleranceKw)
            return Showing.Unshown;
        return Math.Abs(gridMoveKw + ownMoveKw) <= toleranceKw ? Showing.Mirrored : Showing.Unclear;
    }

    public void Forget() => known = 0;

    /// <param name="sentKw">The batteries' setpoints together.</param>
    public void Observe(double gridKw, in Totals own, double sentKw, double visibleKw)
    {
        ShownBatteryKw = null;
        double shownKw = 0, mirroredKw = 0;
        foreach ((double thenGridKw, double thenDrawKw, double thenBatteryKw) in past.AsSpan(0, known))
        {
            double moveKw = own.DrawKw - thenDrawKw;
            if (Math.Abs(moveKw) < visibleKw)
                continue;
            Showing showing = Compare(gridKw - thenGridKw, moveKw);
            if (showing == Showing.Mirrored)
                mirroredKw = Math.Max(mirroredKw, Math.Abs(moveKw));
            if (showing != Showing.Shown)
                continue;
            shownKw = Math.Max(shownKw, Math.Abs(moveKw));
            ShownBatteryKw = Math.Max(ShownBatteryKw ?? 0, Math.Abs(own.BatteryKw - thenBatteryKw));
        }
        // Among many moves, a reversed meter that is late will seem to show some small one.
        LooksMirrored = shownKw < (1 - MatchShare) * mirroredKw;
        // What passes for another resource's move may be that of a battery that has yet to report it, so the proof waits for that.
        bool isEarly = ShownBatteryKw < MatchShare * visibleKw && Math.Abs(sentKw - own.BatteryKw) >= visibleKw;
        if (LooksMirrored || isEarly)
            ShownBatteryKw = null;
        // A move is proof only once.
        if (ShownBatteryKw is not null)
            Forget();
        past.Push((gridKw, own.DrawKw, own.BatteryKw));
        known = Math.Min(known + 1, past.Length);
    }
}
