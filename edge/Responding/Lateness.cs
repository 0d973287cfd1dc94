using Edge.Series;
using Edge.Site;

namespace Edge.Responding;

/// <summary>
/// How late a resource is that declares no delay, so that a prompt one is not controlled as a slow one. The order of moves goes by
/// what its readings prove, and the load's estimate by what they make likely.
/// </summary>
/// <param name="sentKw">The setpoints of the whole delay, newest first.</param>
/// <param name="rampKwPerPoll">Its declared ramp.</param>
internal sealed class Lateness(Bounds[] sentKw, double rampKwPerPoll)
{
    // A reading is late if it misses the newer setpoints by this share of how far the setpoints have ranged.
    private const double LateShare = 0.25;

    // One that was late is allowed this many times as long, since its last part of the way does not count as late.
    private const int LateMargin = 2;

    private readonly int mostPolls = sentKw.Length;

    // Newest first.
    private readonly Bounds[] readKw = new Bounds[sentKw.Length];
    private int latePolls, lateForPolls, arrivedPolls;

    /// <param name="isFirst">Whether there was no reading before, so that nothing is known of its way here.</param>
    public void Note(double powerKw, bool isFirst)
    {
        if (isFirst)
            Array.Fill(readKw, Bounds.At(powerKw));
        readKw.Push(Bounds.At(powerKw));
        arrivedPolls = isFirst ? mostPolls : Math.Min(mostPolls, arrivedPolls + 1);
    }

    /// <summary>
    /// The age of the oldest setpoint that it may still act on. It takes them in turn, so it has passed those that were sent before
    /// one at which it has come to rest, or before the first that could have brought it to where it is.
    /// </summary>
    public int ProvenPolls(in Reach reach, double deadBandKw)
    {
        arrivedPolls = Math.Min(arrivedPolls, ArrivedAtPolls(reach, deadBandKw));
        return Math.Min(arrivedPolls, FirstToExplainPolls(reach, deadBandKw));
    }

    /// <summary>A setpoint that was sent when it was already there proves nothing.</summary>
    private int ArrivedAtPolls(in Reach reach, double deadBandKw)
    {
        int stillPolls = 0;
        while (stillPolls < mostPolls && Math.Abs(readKw[stillPolls].Excess(reach.PowerKw)) <= deadBandKw)
            stillPolls++;
        double passingPolls = ControlSettings.JitterPolls + (2 * deadBandKw / rampKwPerPoll);
        if (stillPolls <= passingPolls)
            return mostPolls;
        for (int polls = mostPolls; polls >= stillPolls; polls--)
        {
            Bounds setKw = reach.Under(sentKw[polls - 1]);
            if (Math.Min(Math.Abs(setKw.Min - reach.PowerKw), Math.Abs(setKw.Max - reach.PowerKw)) <= deadBandKw)
                return polls;
        }
        return mostPolls;
    }

    private int FirstToExplainPolls(in Reach reach, double deadBandKw)
    {
        Bounds wayKw = readKw[^1];
        for (int polls = mostPolls; polls > 0; polls--)
        {
            Bounds setKw = reach.Under(sentKw[polls - 1]);
            wayKw = wayKw.Including(setKw.Min).Including(setKw.Max);
            if (Math.Abs(wayKw.Excess(reach.PowerKw)) <= deadBandKw)
                return polls;
        }
        return mostPolls;
    }

    /// <summary>The delay that has been timed, which grows with each poll in which the reading is later still. Ask once a poll.</summary>
    public int LikelyPolls(int timedPolls, in Reach reach, double deadBandKw)
    {
        int seenPolls = Math.Min(mostPolls, timedPolls + ControlSettings.JitterPolls + latePolls);
        lateForPolls = Math.Max(0, lateForPolls - 1);
        if (IsLaterThan(seenPolls, reach with { IsHeld = reach.IsHeld && MayFollowCap(reach.PowerKw, deadBandKw) }))
        {
            latePolls = Math.Min(mostPolls, latePolls + 1);
            lateForPolls = mostPolls;
            return mostPolls;
        }
        // It shrinks a poll at a time, so that each setpoint on its way is still looked for when it falls due.
        if (lateForPolls == 0)
            latePolls = Math.Max(0, latePolls - 1);
        return latePolls > 0 ? Math.Min(mostPolls, LateMargin * seenPolls) : seenPolls;
    }

    /// <summary>
    /// One that stays short of a raised cap is late only if it is rising, or sits at an earlier one. Otherwise it has no more.
    /// </summary>
    private bool MayFollowCap(double powerKw, double deadBandKw)
    {
        foreach (Bounds capKw in sentKw)
        {
            if (Math.Abs(capKw.Excess(powerKw)) <= deadBandKw)
                return true;
        }
        return powerKw > readKw[1].Max;
    }

    private bool IsLaterThan(int polls, in Reach reach)
    {
        double powerKw = reach.PowerKw;
        double strayKw = reach.Under(sentKw.Hull(polls)).Excess(powerKw);

        // A setpoint that was soon replaced must have been shown too, or it may be still to come. One of a single poll can be skipped.
        Bounds dueKw = sentKw[polls - 1].Including(sentKw[polls - 2].Clamp(powerKw));
        double unshownKw = readKw.Hull(polls).Excess(reach.Under(dueKw).Clamp(powerKw));
        double stirKw = reach.Under(sentKw.Hull()).Width;
        return stirKw > 0 && Math.Max(Math.Abs(strayKw), Math.Abs(unshownKw)) > LateShare * stirKw;
    }
}
