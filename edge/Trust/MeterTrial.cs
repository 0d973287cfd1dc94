using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Trust;

/// <summary>
/// Steps the batteries out and back, and sees what the meter makes of each step. A change of the load can pass for one answer, but
/// not for the same answer to several steps that go opposite ways.
/// </summary>
/// <param name="meterPolls">The longest that the meter takes to show a step.</param>
/// <param name="batteryPolls">The longest that a battery takes to begin one.</param>
/// <param name="roomPolls">The longest that a step back may wait for PV and loads to make room at the connection.</param>
internal sealed class MeterTrial(int meterPolls, int batteryPolls, int roomPolls)
{
    private const int ShownToAcquit = 2, MirroredToSuspect = 2, MirroredToConvict = 3, UnshownToDoubt = 2;

    // Both ways have then been tried.
    private const int UnableToGiveUp = 2;

    // A step is whole at the first share. Short of it, a slower battery gets its time, and then the second share will do.
    private const double WholeShare = 0.85, LeastShare = 0.5;

    // PV and loads may move by this share of a step meanwhile. More could be what a late meter shows.
    private const double StirShare = 0.2;

    private readonly Stillness still = new();
    private (double GridKw, double DrawKw, double BatteryKw) before;
    private Bounds othersKw;
    private double homeKw, stepKw, fromKw, lastGridMoveKw;
    private Showing lastShowing;
    private int inARow, unable, mirroredToConvict;
    private bool isOut, isWhole, hasBeenLate;

    public Standing Standing { get; private set; }

    public bool IsRunning => Standing is Standing.OnTrial or Standing.Suspect or Standing.Blind;

    /// <summary>What the batteries are to give together.</summary>
    public double TargetKw => isOut ? homeKw + stepKw : homeKw;

    /// <summary>
    /// During a step away from rest: from half a step short of where it begins, to its end. Batteries that are in there are pressed on to
    /// the end, since a step that they made only in part would show nothing.
    /// </summary>
    public Bounds? PressedKw =>
        Standing == Standing.OnTrial && isOut && stepKw * homeKw > 0 ? Bounds.At(homeKw - (stepKw / 2)).Including(TargetKw) : null;

    /// <summary>Whether the last trial ended by the meter showing the steps, and not for want of a battery that could make them.</summary>
    public bool WasAcquitted => lastShowing == Showing.Shown && inARow >= ShownToAcquit;

    /// <summary>Until a step has come back, the batteries have moved only one way, and no lag can make a wrong meter look right.</summary>
    public bool HasTurned => IsRunning && inARow + unable > 0;

    /// <param name="isAccused">Whether the meter has been going against our moves, which counts as one step.</param>
    public void Begin(double atKw, double firstStepKw, bool isAccused, double gridKw, in Totals own)
    {
        mirroredToConvict = isAccused ? MirroredToSuspect : MirroredToConvict;
        homeKw = atKw;
        fromKw = atKw;
        stepKw = firstStepKw;
        inARow = 0;
        unable = 0;
        isOut = true;
        hasBeenLate = false;
        Standing = Standing.OnTrial;
        Restart(gridKw, own);
    }

    /// <summary>Makes the next step from rest at least this large, since the noise may have grown.</summary>
    public void Enlarge(double leastStepKw)
    {
        if (isOut && Standing != Standing.OnTrial && leastStepKw > Math.Abs(stepKw))
            stepKw = Math.CopySign(leastStepKw, stepKw);
    }

    /// <summary>Goes on stepping from rest, for a meter that is already known not to show our moves.</summary>
    public void BeginFromRest(double firstStepKw, double gridKw, in Totals own)
    {
        Begin(0, firstStepKw, isAccused: false, gridKw, own);
        fromKw = own.BatteryKw;
        isOut = Math.Abs(own.BatteryKw) < LeastShare * Math.Abs(stepKw);
        Standing = Standing.Blind;
    }

    public void End() => Standing = Standing.Believed;

    /// <summary>Measures the step in hand from here.</summary>
    public void Restart(double gridKw, in Totals own)
    {
        before = (gridKw, own.DrawKw, own.BatteryKw);
        othersKw = Bounds.At(own.OthersKw);
        lastGridMoveKw = 0;
        isWhole = false;
        still.Restart();
    }

    /// <summary>Returns whether a step has ended.</summary>
    public bool Observe(double gridKw, in Totals own, in LoadEstimate load)
    {
        double gridMoveKw = gridKw - before.GridKw;
        othersKw = othersKw.Including(own.OthersKw);
        double madeShare = TargetKw == fromKw ? 0 : (own.BatteryKw - before.BatteryKw) / (TargetKw - fromKw);
        still.Observe(own.BatteryKw, stepKw);
        if (!isWhole && madeShare >= WholeShare)
            still.Restart();
        isWhole |= madeShare >= WholeShare;
        // A meter that averages is still on its way for a while, and would carry that into the next step.
        bool hasSettled = Math.Abs(gridMoveKw) <= Math.Abs(lastGridMoveKw) || still.Polls > meterPolls;
        lastGridMoveKw = gridMoveKw;

        bool isThere = Math.Abs(own.BatteryKw - TargetKw) < (1 - LeastShare) * Math.Abs(stepKw);
        bool mayBeWaiting = Standing == Standing.OnTrial && !isThere && Math.Abs(TargetKw) < Math.Abs(fromKw);
        if (!isWhole && still.Polls <= batteryPolls + (mayBeWaiting ? roomPolls : 0))
            return false;
        if (madeShare < LeastShare && isThere && Standing == Standing.OnTrial && TargetKw != fromKw)
        {
            // It was made before the measuring began.
            Count(Showing.Unclear);
            fromKw = TargetKw;
        }
        else if (madeShare < LeastShare)
        {
            TurnRound();
        }
        else
        {
            hasBeenLate |= still.Polls > load.LongestLagPolls + ControlSettings.JitterPolls;
            Showing showing = hasSettled ? Weigh(MeterEvidence.Compare(gridMoveKw, own.DrawKw - before.DrawKw)) : Showing.Unclear;
            if (still.Polls < PollsToWait(showing, load))
                return false;
            // The noise has outgrown the step, so another trial must be made with a larger one.
            if (Standing == Standing.OnTrial && showing != Showing.Shown && Math.Abs(stepKw) < load.NoticeableKw)
            {
                End();
                return true;
            }
            Count(showing);
            fromKw = TargetKw;
        }
        isOut = !isOut;
        Judge();
        Restart(gridKw, own);
        return true;
    }

    private Showing Weigh(Showing showing) =>
        showing != Showing.Shown && othersKw.Width > StirShare * Math.Abs(stepKw) ? Showing.Unclear : showing;

    /// <summary>
    /// A meter that is one step late mirrors every step. So the step that would convict it gets the whole delay, and so does one after
    /// a step that it showed, unless it has been going against us at a lag that every step has kept to.
    /// </summary>
    private int PollsToWait(Showing showing, in LoadEstimate load)
    {
        int mirrored = lastShowing == Showing.Mirrored ? inARow : 0;
        bool followsShown = inARow > 0 && lastShowing == Showing.Shown;
        bool isMirrorPlain = (load.LooksReversed && !hasBeenLate) || (mirrored + 1 < mirroredToConvict && !followsShown);
        bool isPlain = showing == Showing.Shown || (showing == Showing.Mirrored && isMirrorPlain);
        if (isPlain)
            return Math.Min(load.LongestLagPolls, meterPolls);
        // A small battery that reports late can blur every step, unless one waits for it.
        bool isStillUnclear = showing == Showing.Unclear && lastShowing == Showing.Unclear && inARow > 1;
        return isStillUnclear ? Math.Max(meterPolls + 1, batteryPolls) : meterPolls + 1;
    }

    private void Count(Showing showing)
    {
        inARow = showing == lastShowing ? Math.Min(inARow + 1, MirroredToConvict) : 1;
        lastShowing = showing;
        unable = 0;
    }

    /// <summary>The batteries could not make the step. If it led away from rest, the next goes the other way.</summary>
    private void TurnRound()
    {
        unable++;
        if (Standing == Standing.OnTrial && PressedKw is null)
            return;
        stepKw = -stepKw;
        fromKw = homeKw;
        isOut = false;
    }

    private void Judge()
    {
        bool wasBelieved = Standing == Standing.OnTrial;
        Standing = (lastShowing, inARow) switch
        {
            _ when WasAcquitted || unable >= UnableToGiveUp => Standing.Believed,
            (Showing.Mirrored, _) when inARow >= mirroredToConvict => Standing.Reversed,
            (Showing.Mirrored, >= MirroredToSuspect) => Standing.Suspect,
            (Showing.Unshown, >= UnshownToDoubt) => Standing.Blind,
            _ => Standing,
        };

        // With no meter to believe, the steps go on from rest.
        if (wasBelieved && Standing is Standing.Suspect or Standing.Blind)
        {
            homeKw = 0;
            isOut = false;
        }
    }
}
