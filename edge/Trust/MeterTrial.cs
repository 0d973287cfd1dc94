using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Trust;

/// <summary>
/// Steps the batteries out and back, and sees what the meter makes of each step. A change of the load can pass for one answer, but
/// not for the same answer to several steps that go opposite ways.
/// </summary>
internal sealed class MeterTrial(Patience patience, Probation probation)
{
    private const int ShownToAcquit = 2, MirroredToSuspect = 2, MirroredToConvict = 3, UnshownToDoubt = 2;

    // Both ways have then been tried. The meter is believed even if it was blind, or a mended one would stay shut out by a dead battery.
    private const int UnableToGiveUp = 2;

    // A step is whole at the first share. The second will do once no more is on its way, or a slower battery has had its time.
    private const double WholeShare = 0.85, LeastShare = 0.5;

    // Within this share of a step, no battery has yet to report its part.
    private const double ExactShare = 0.05;

    // PV and loads may move by this share of a step, during it or just before. More could be what a late meter shows.
    private const double StirShare = 0.2;

    // Two steps that the meter shows by the same factor, within this share, tell of a wrong ratio and not of the load.
    private const double SameGainShare = 0.1;

    private readonly Stillness still = new();
    private readonly StepSize size = new();
    private readonly MeanReading mean = new();

    // Newest first, for as long as the meter may take to show them.
    private readonly Bounds[] recentOthersKw = new Bounds[patience.MeterPolls + 1];
    private (double GridKw, double DrawKw, double BatteryKw) before;
    private Bounds othersKw;
    private double homeKw, stepKw, fromKw, lastGridMoveKw, lastGain;
    private Showing lastShowing;
    private int inARow, unable;
    private bool isOut, isWhole, hasBeenLate, isOnAccusation;

    public Standing Standing { get; private set; }

    public bool IsRunning => Standing is Standing.OnTrial or Standing.Suspect or Standing.Blind;

    /// <summary>What the batteries are to give together.</summary>
    public double TargetKw => isOut ? homeKw + stepKw : homeKw;

    /// <inheritdoc cref="StepSize.Factor"/>
    public int StepFactor => size.Factor;

    /// <summary>
    /// During a step away from rest: from half a step short of where it begins, to its end. Batteries that are in there are pressed on to
    /// the end, since a step that they made only in part would show nothing.
    /// </summary>
    public Bounds? PressedKw =>
        Standing == Standing.OnTrial && isOut && stepKw * homeKw > 0 ? Bounds.At(homeKw - (stepKw / 2)).Including(TargetKw) : null;

    /// <summary>The step, while the meter is still believed and the batteries are wanted at its end nearer to rest. Otherwise 0.</summary>
    public double StepBackKw => Standing == Standing.OnTrial && isOut == (stepKw * homeKw < 0) ? Math.Abs(stepKw) : 0;

    /// <summary>Whether the last trial ended by the meter showing the steps, and not for want of a battery that could make them.</summary>
    public bool WasAcquitted => lastShowing == Showing.Shown && inARow >= ShownToAcquit;

    /// <summary>Whether the meter has failed the present or last trial, whose steps then go on from rest.</summary>
    public bool IsFromRest { get; private set; }

    /// <summary>Until a step has come back, the batteries have moved only one way, and no lag can make a wrong meter look right.</summary>
    public bool HasTurned => IsRunning && inARow + unable > 0;

    /// <param name="isAccused">Whether the meter has been going against our moves, which counts as one step.</param>
    public void Begin(double atKw, double firstStepKw, bool isAccused, double gridKw, in Totals own)
    {
        homeKw = atKw;
        fromKw = atKw;
        stepKw = firstStepKw;
        lastShowing = Showing.Mirrored;
        inARow = isAccused ? 1 : 0;
        isOnAccusation = isAccused;
        lastGain = double.NaN;
        unable = 0;
        isOut = true;
        hasBeenLate = false;
        IsFromRest = false;
        Standing = Standing.OnTrial;
        probation.BeginTrial();
        Restart(gridKw, own);
    }

    /// <summary>Gives the next step from rest this size, since the noise or the load's swing may have changed.</summary>
    public void Resize(double sizeKw)
    {
        if (isOut && Standing != Standing.OnTrial)
            stepKw = Math.CopySign(sizeKw, stepKw);
    }

    /// <summary>Goes on stepping from rest, for a meter that is already known not to show our moves.</summary>
    public void BeginFromRest(double firstStepKw, double gridKw, in Totals own)
    {
        Begin(0, firstStepKw, isAccused: false, gridKw, own);
        fromKw = own.BatteryKw;
        isOut = Math.Abs(own.BatteryKw) < LeastShare * Math.Abs(stepKw);
        IsFromRest = true;
        Standing = Standing.Blind;
    }

    public void End() => Standing = Standing.Believed;

    /// <summary>Takes every poll, whether or not a trial runs.</summary>
    public void FollowOthers(in Totals own) => recentOthersKw.Push(Bounds.At(own.OthersKw));

    /// <summary>Measures the step in hand from here.</summary>
    public void Restart(double gridKw, in Totals own)
    {
        before = (gridKw, own.DrawKw, own.BatteryKw);
        othersKw = recentOthersKw.Hull();
        lastGridMoveKw = 0;
        isWhole = false;
        probation.BeginStep();
        still.Restart(own.BatteryKw);
    }

    /// <summary>Returns whether a step has ended.</summary>
    /// <param name="visibleKw">The smallest move that counts. A step that a limit cuts short to this still does.</param>
    public bool Observe(double gridKw, in Totals own, in LoadEstimate load, double visibleKw)
    {
        othersKw = othersKw.Including(own.OthersKw);
        double madeShare = TargetKw == fromKw ? 0 : (own.BatteryKw - before.BatteryKw) / (TargetKw - fromKw);
        still.Observe(own.BatteryKw, stepKw);
        bool hasArrived = madeShare >= WholeShare || (madeShare >= LeastShare && own.UnsettledKw <= ExactShare * Math.Abs(stepKw));
        if (!isWhole && hasArrived)
            still.Restart(own.BatteryKw);
        isWhole |= hasArrived;
        mean.Take(gridKw, isSettled: still.Polls > patience.MeterPolls, load.ChanceKw / stepKw, size.CanGrow);
        double gridMoveKw = mean.Kw - before.GridKw;
        // A meter that averages is still on its way for a while, and would carry that into the next step.
        bool hasSettled = Math.Abs(gridMoveKw) <= Math.Abs(lastGridMoveKw) || still.Polls > patience.MeterPolls;
        lastGridMoveKw = gridMoveKw;

        bool isThere = Math.Abs(own.BatteryKw - TargetKw) < (1 - LeastShare) * Math.Abs(stepKw);
        bool mayBeWaiting = Standing == Standing.OnTrial && !isThere && Math.Abs(TargetKw) < Math.Abs(fromKw);
        if (!isWhole && still.Polls <= patience.BatteryPolls(stepKw) + (mayBeWaiting ? patience.RoomPolls : 0))
            return false;
        if (madeShare >= LeastShare || madeShare * Math.Abs(TargetKw - fromKw) >= visibleKw)
        {
            if (mean.NeedsMore)
                return false;
            double ownMoveKw = own.DrawKw - before.DrawKw;
            hasBeenLate |= still.Polls > load.LongestLagPolls + ControlSettings.JitterPolls;
            Showing showing = hasSettled && !mean.IsTooNoisy ? Weigh(gridMoveKw, ownMoveKw) : Showing.Unclear;
            bool isExact = Math.Abs(madeShare - 1) <= ExactShare;
            if (probation.Awaits(showing, IsDecisive(showing)) || still.Polls < PollsToWait(showing, isExact, load))
                return false;
            probation.EndStep(Math.Abs(stepKw), showing);
            lastGain = gridMoveKw / ownMoveKw;
            Count(showing, load.NoticeableKw);
            if (madeShare < LeastShare)
                fromKw = own.BatteryKw;
        }
        else if (isThere && Standing == Standing.OnTrial && TargetKw != fromKw)
        {
            // It was made before the measuring began.
            Count(Showing.Unclear, load.NoticeableKw);
        }
        else
        {
            TurnRound();
        }
        isOut = !isOut;
        if (isOnAccusation && Standing == Standing.OnTrial && lastShowing == Showing.Mirrored && inARow == MirroredToSuspect)
            GoOnInward();
        else
            Judge();
        isOnAccusation = false;
        Restart(mean.Kw, own);
        return true;
    }

    private Showing Weigh(double gridMoveKw, double ownMoveKw)
    {
        Showing showing = MeterEvidence.Compare(gridMoveKw, ownMoveKw);
        if (showing != Showing.Shown && othersKw.Width > StirShare * Math.Abs(stepKw))
            return Showing.Unclear;
        bool isMisread = showing == Showing.Unclear && Math.Abs((gridMoveKw / ownMoveKw) - lastGain) <= SameGainShare * Math.Abs(lastGain);
        return isMisread && inARow > 0 && lastShowing != Showing.Shown ? Showing.Unshown : showing;
    }

    /// <summary>
    /// A meter that is one step late mirrors every step. So the step that would convict it gets the whole delay, and so does one after
    /// a step that it showed, unless it has been going against us at a lag that every step has kept to.
    /// </summary>
    private int PollsToWait(Showing showing, bool isExact, in LoadEstimate load)
    {
        int mirrored = lastShowing == Showing.Mirrored ? inARow : 0;
        bool followsShown = inARow > 0 && lastShowing == Showing.Shown;
        bool isMirrorPlain = (load.LooksReversed && !hasBeenLate) || (mirrored + 1 < MirroredToConvict && !followsShown);
        if ((showing == Showing.Shown && mirrored == 0) || (showing == Showing.Mirrored && isMirrorPlain))
            return Math.Min(load.LongestLagPolls, patience.MeterPolls);
        // A small battery that reports late can blur every step, unless one waits for it.
        bool mayBeBlurred = !isExact && inARow > 0 && !followsShown;
        return Math.Max(patience.MeterPolls + 1, mayBeBlurred ? patience.BatteryPolls(stepKw) : 0);
    }

    private bool IsDecisive(Showing showing) => (showing, showing == lastShowing ? inARow + 1 : 1)
        is (Showing.Shown, >= ShownToAcquit) or (Showing.Mirrored, >= MirroredToConvict);

    /// <summary>A trial whose steps prove too small ends, so that another can be made with larger ones.</summary>
    private void Count(Showing showing, double noticeableKw)
    {
        bool isUnlike = inARow > 0 && showing != lastShowing && lastShowing != Showing.Unclear;
        bool hasGrown = size.Note(isErratic: showing == Showing.Unclear || (isUnlike && showing != Showing.Shown));
        bool isLostInNoise = showing != Showing.Shown && Math.Abs(stepKw) < noticeableKw;
        inARow = showing == lastShowing ? Math.Min(inARow + 1, MirroredToConvict) : 1;
        lastShowing = showing;
        unable = 0;
        fromKw = TargetKw;
        if (Standing == Standing.OnTrial && (hasGrown || isLostInNoise))
            End();
    }

    /// <summary>The batteries could not make the step. If it led away from rest, the next goes the other way.</summary>
    private void TurnRound()
    {
        unable++;
        size.Shrink();
        if (Standing == Standing.OnTrial && PressedKw is null)
            return;
        stepKw = -stepKw;
        fromKw = homeKw;
        isOut = false;
    }

    /// <summary>
    /// A late meter mirrors the first step of an accusation, since it is still showing the move that led to it. It cannot also mirror a
    /// second that goes the same way, and twice as far. Only where rest is too near does the second go back.
    /// </summary>
    private void GoOnInward()
    {
        if (Math.Abs(fromKw) < Math.Abs(stepKw))
            return;
        homeKw = fromKw;
        stepKw = Math.CopySign(Math.Min(Math.Abs(fromKw), 2 * Math.Abs(stepKw)), stepKw);
        isOut = true;
    }

    private void Judge()
    {
        if (!IsRunning)
            return;
        bool wasBelieved = Standing == Standing.OnTrial;
        Standing = (lastShowing, inARow) switch
        {
            _ when WasAcquitted || unable >= UnableToGiveUp => Standing.Believed,
            (Showing.Mirrored, >= MirroredToConvict) => Standing.Reversed,
            (Showing.Mirrored, >= MirroredToSuspect) => Standing.Suspect,
            (Showing.Unshown, >= UnshownToDoubt) => Standing.Blind,
            _ => Standing,
        };
        if (WasAcquitted)
        {
            size.Rest();
            probation.Acquit();
        }
        if (Standing is Standing.Suspect or Standing.Blind)
            probation.Fail();

        // With no meter to believe, the steps go on from rest.
        if (wasBelieved && Standing is Standing.Suspect or Standing.Blind)
        {
            IsFromRest = true;
            homeKw = 0;
            isOut = false;
        }
    }
}
