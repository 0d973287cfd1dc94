using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Trust;

/// <summary>What a meter made of a move of ours.</summary>
internal enum Showing { Unclear, Shown, Unshown, Mirrored }

/// <summary>A move that the meter has shown.</summary>
/// <param name="MovedKw">How far the batteries moved in it.</param>
/// <param name="OutwardKw">The part of that which took them away from rest.</param>
/// <param name="MeterKw">How far the meter went, with what PV and loads added. Negative if it fell.</param>
internal readonly record struct Proof(double MovedKw, double OutwardKw, double MeterKw = 0)
{
    /// <summary>That of a trial, which vouches for all that the batteries give.</summary>
    public static Proof Whole => new(double.PositiveInfinity, double.PositiveInfinity);

    /// <summary>That of a meter that had failed. It earns the budget from rest, and none of the steps' own power.</summary>
    public static Proof FromRest => new(double.PositiveInfinity, 0);
}

/// <summary>
/// Compares how far the meter and our own draw have moved since each of the last polls. That needs no knowledge of who is late, or by
/// how much: from before a move until after both have shown it, they agree.
/// </summary>
internal sealed class MeterEvidence(SiteConfig site)
{
    // The load moves meanwhile, so the meter need match only within this share of our move.
    private const double MatchShare = 0.3;

    private readonly int delayPolls = DelayPolls(site);

    // For as long as a move takes to be made, reported and shown.
    private readonly int comparedPolls = (2 * DelayPolls(site)) + ResourcePolls(site);

    // Newest first. It reaches further back than is compared, to the moves that the meter was showing then.
    private readonly Moment[] past = new Moment[(3 * DelayPolls(site)) + ResourcePolls(site) + 1];
    private int known, unspent;

    /// <summary>The largest move that the meter has shown at this poll, if any.</summary>
    public Proof? Proof { get; private set; }

    /// <summary>Whether the meter has gone as far against a move of the batteries. A change of the load can make it seem so.</summary>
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

    /// <summary>Nothing before this poll can be compared with what follows.</summary>
    public void Forget()
    {
        known = 0;
        unspent = 0;
    }

    /// <summary>The moves so far have been judged, and prove nothing more.</summary>
    public void Spend() => unspent = Math.Min(unspent, 1);

    /// <param name="sentKw">The batteries' setpoints together.</param>
    public void Observe(double gridKw, in Totals own, in LoadEstimate load, double sentKw, double visibleKw)
    {
        past.Push(new(gridKw, own.DrawKw, own.BatteryKw, sentKw, own.PossibleKw));
        known = Math.Min(known + 1, past.Length);
        unspent = Math.Min(unspent + 1, comparedPolls + 1);

        Proof = null;
        double shownKw = 0, mirroredKw = 0;
        int shownPolls = 0, mirroredPolls = 0;
        for (int age = 1; age < unspent; age++)
        {
            Moment then = past[age];
            double moveKw = Math.Abs(own.DrawKw - then.DrawKw);
            if (moveKw < visibleKw)
                continue;
            double gridMoveKw = gridKw - then.GridKw;
            Showing showing = Compare(gridMoveKw, own.DrawKw - then.DrawKw);
            if (showing == Showing.Mirrored && moveKw > mirroredKw && HasFollowedUs(age, sign: -1, MatchShare * moveKw))
            {
                mirroredKw = moveKw;
                mirroredPolls = age;
            }
            if (showing != Showing.Shown || !HasFollowedUs(age, sign: 1, MatchShare * moveKw))
                continue;
            shownKw = Math.Max(shownKw, moveKw);
            // The meter's own move must stand out from its noise too.
            bool standsOut = Math.Abs(gridMoveKw) >= Math.Max(visibleKw, load.ChanceKw);
            if (!standsOut || CouldBeMirroring(gridMoveKw, age + Math.Max(delayPolls, load.LongestLagPolls)))
                continue;
            shownPolls = age;
            Prove(then.BatteryKw, SentBeforeMeterMoved(age, visibleKw).Clamp(own.BatteryKw), gridMoveKw);
        }
        // Among many moves, a reversed meter that is late will seem to show some small one.
        bool isMirrored = shownKw < (1 - MatchShare) * mirroredKw;
        LooksMirrored = isMirrored && Math.Abs(own.BatteryKw - past[mirroredPolls].BatteryKw) >= MatchShare * mirroredKw;
        // What passes for another resource's move may be that of a battery that has yet to report it, so the proof waits for that.
        bool isEarly = Proof?.MovedKw < MatchShare * visibleKw && Math.Abs(sentKw - own.BatteryKw) >= visibleKw;
        if (isMirrored || isEarly)
            Proof = null;
        if (Proof is not null)
            StrikeOut(shownPolls);
    }

    private void Prove(double fromKw, double toKw, double gridMoveKw)
    {
        (double movedKw, double outwardKw, double meterKw) = Proof ?? default;
        movedKw = Math.Max(movedKw, Math.Abs(toKw - fromKw));
        outwardKw = Math.Max(outwardKw, Math.Abs(Bounds.At(0).Including(fromKw).Excess(toKw)));
        Proof = new(movedKw, outwardKw, Math.MaxMagnitude(meterKw, gridMoveKw));
    }

    /// <summary>
    /// Takes the move of so many polls out of the past, since it can be shown only once, and not mirrored later. Earlier moves stay:
    /// on a ramp, a late meter shows the first part while we make the last.
    /// </summary>
    private void StrikeOut(int polls)
    {
        Moment now = past[0];
        Moment then = past[polls];
        foreach (ref Moment earlier in past.AsSpan(polls + 1))
            earlier = earlier.MovedAs(then, now);
        past.AsSpan(1, polls).Fill(now);
    }

    /// <summary>Whether, for so many polls, the meter has gone only where we had gone before. If it led, something else moved it.</summary>
    private bool HasFollowedUs(int polls, int sign, double toleranceKw)
    {
        Moment then = past[polls];
        Bounds passedKw = Bounds.At(then.DrawKw);
        for (int age = polls - 1; age >= 0; age--)
        {
            passedKw = passedKw.Including(past[age].PossibleKw.Min).Including(past[age].PossibleKw.Max);
            if (Math.Abs(passedKw.Excess(then.DrawKw + (sign * (past[age].GridKw - then.GridKw)))) > toleranceKw)
                return false;
        }
        return true;
    }

    /// <summary>
    /// Where the batteries had been, or been sent, by the time that the meter had made its move of so many polls. It cannot have shown
    /// what they did after that, however well the two moves then match.
    /// </summary>
    private Bounds SentBeforeMeterMoved(int polls, double visibleKw)
    {
        int sign = Math.Sign(past[0].GridKw - past[polls].GridKw);
        Bounds sentKw = Bounds.At(past[polls].BatteryKw);
        for (int age = polls; age >= 0; age--)
        {
            sentKw = sentKw.Including(past[age].SentKw).Including(past[age].BatteryKw);
            if (sign * (past[0].GridKw - past[age].GridKw) <= visibleKw / 2)
                break;
        }
        return sentKw;
    }

    /// <summary>Whether we have moved as far the other way within so many polls, which a reversed meter would show just the same.</summary>
    private bool CouldBeMirroring(double gridMoveKw, int polls)
    {
        double leastLaterKw = double.PositiveInfinity, againstKw = 0;
        foreach (Moment then in past.AsSpan(0, Math.Min(known, polls + 1)))
        {
            double alongKw = Math.Sign(gridMoveKw) * then.DrawKw;
            leastLaterKw = Math.Min(leastLaterKw, alongKw);
            againstKw = Math.Max(againstKw, alongKw - leastLaterKw);
        }
        return againstKw >= (1 - MatchShare) * Math.Abs(gridMoveKw);
    }

    /// <param name="PossibleKw">Where our draw may really have been, since readings can be late.</param>
    private readonly record struct Moment(double GridKw, double DrawKw, double BatteryKw, double SentKw, Bounds PossibleKw)
    {
        public Moment MovedAs(in Moment from, in Moment to) => new(
            GridKw + to.GridKw - from.GridKw,
            DrawKw + to.DrawKw - from.DrawKw,
            BatteryKw + to.BatteryKw - from.BatteryKw,
            SentKw + to.SentKw - from.SentKw,
            PossibleKw + (to.DrawKw - from.DrawKw));
    }
}
