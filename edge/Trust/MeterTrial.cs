using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Trust;

/// <summary>Steps the batteries out and back, and sees what the meter makes of each step.</summary>
internal sealed class MeterTrial(Patience patience, Probation probation)
{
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
    private readonly Tally tally = new();

    // Newest first, for as long as the meter may take to show them.
    private readonly Bounds[] recentOthersKw = new Bounds[patience.MeterPolls + 1];
    private (double GridKw, double DrawKw, double BatteryKw) before;
    private Bounds othersKw;
    private double stepKw, fromKw, gridMoveKw, lastGain;
    private bool isOut, isWhole, hasMeterSettled, hasBeenLate, isOnAccusation, hasMoved;

    public Standing Standing { get; private set; }

    public bool IsRunning => Standing is Standing.OnTrial or Standing.Suspect or Standing.Blind;

    /// <summary>Where the steps begin.</summary>
    public double HomeKw { get; private set; }

    /// <summary>What the batteries are to give together.</summary>
    public double TargetKw => isOut ? HomeKw + stepKw : HomeKw;

    /// <inheritdoc cref="StepSize.Factor"/>
    public int StepFactor => size.Factor;

    /// <summary>
    /// During a step away from rest: from half a step short of where it begins, to its end. Batteries that are in there are pressed on to
    /// the end, since a step that they made only in part would show nothing.
    /// </summary>
    public Bounds? PressedKw =>
        Standing == Standing.OnTrial && isOut && stepKw * HomeKw > 0 ? Bounds.At(HomeKw - (stepKw / 2)).Including(TargetKw) : null;

    /// <summary>
    /// The step, while the meter is still believed and the batteries are wanted at its end nearer to rest. Otherwise 0, as it is until
    /// they have moved in this trial: a step that has not been made explains no excess.
    /// </summary>
    public double StepBackKw => Standing == Standing.OnTrial && hasMoved && isOut == (stepKw * HomeKw < 0) ? Math.Abs(stepKw) : 0;

    /// <summary>Whether the last trial ended by the meter showing the steps, and not for want of a battery that could make them.</summary>
    public bool WasAcquitted => tally.Acquits;

    /// <summary>Whether the meter has failed the present or last trial, whose steps then go on from rest.</summary>
    public bool IsFromRest { get; private set; }

    /// <summary>Until a step has come back, the batteries have moved only one way, and no lag can make a wrong meter look right.</summary>
    public bool HasTurned => IsRunning && !tally.IsEmpty;

    /// <param name="isAccused">Whether the meter has been going against our moves.</param>
    public void Begin(double atKw, double firstStepKw, bool isAccused, double gridKw, in Totals own)
    {
        HomeKw = atKw;
        fromKw = atKw;
        stepKw = firstStepKw;
        tally.Begin(isAccused);
        isOnAccusation = isAccused;
        lastGain = double.NaN;
        isOut = true;
        hasBeenLate = false;
        hasMoved = false;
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
        gridMoveKw = 0;
        isWhole = false;
        probation.BeginStep();
        still.Restart(own.BatteryKw);
    }

    /// <summary>Returns whether a step has ended.</summary>
    /// <param name="visibleKw">The smallest move that counts. A step that a limit cuts short to this still does.</param>
    public bool Observe(double gridKw, in Totals own, in LoadEstimate load, double visibleKw)
    {
        double madeShare = TargetKw == fromKw ? 0 : (own.BatteryKw - before.BatteryKw) / (TargetKw - fromKw);
        FollowBatteries(own, madeShare);
        FollowMeter(gridKw, load);

        bool isThere = Math.Abs(own.BatteryKw - TargetKw) < (1 - LeastShare) * Math.Abs(stepKw);
        bool mayBeWaiting = Standing == Standing.OnTrial && !isThere && Math.Abs(TargetKw) < Math.Abs(fromKw);
        if (!isWhole && still.Polls <= patience.BatteryPolls(stepKw) + (mayBeWaiting ? patience.RoomPolls : 0))
            return false;

        if (madeShare >= LeastShare || madeShare * Math.Abs(TargetKw - fromKw) >= visibleKw)
        {
            if (!TakeAnswer(own, load, madeShare))
                return false;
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
        BeginNextStep(own);
        return true;
    }

    private void FollowBatteries(in Totals own, double madeShare)
    {
        othersKw = othersKw.Including(own.OthersKw);
        still.Observe(own.BatteryKw, stepKw);
        hasMoved |= madeShare > ExactShare;
        bool hasArrived = madeShare >= WholeShare || (madeShare >= LeastShare && own.UnsettledKw <= ExactShare * Math.Abs(stepKw));
        if (!isWhole && hasArrived)
            still.Restart(own.BatteryKw);
        isWhole |= hasArrived;
    }

    private void FollowMeter(double gridKw, in LoadEstimate load)
    {
        bool hasHadItsTime = still.Polls > patience.MeterPolls;
        mean.Take(gridKw, hasHadItsTime, load.ChanceKw / stepKw, size.CanGrow);
        double newGridMoveKw = mean.Kw - before.GridKw;
        // A meter that averages is still on its way for a while, and would carry that into the next step.
        hasMeterSettled = hasHadItsTime || Math.Abs(newGridMoveKw) <= Math.Abs(gridMoveKw);
        gridMoveKw = newGridMoveKw;
    }

    /// <summary>Counts the meter's answer to a step that has been made. Returns false while that must wait.</summary>
    private bool TakeAnswer(in Totals own, in LoadEstimate load, double madeShare)
    {
        if (mean.NeedsMore)
            return false;
        double ownMoveKw = own.DrawKw - before.DrawKw;
        hasBeenLate |= still.Polls > load.LongestLagPolls + ControlSettings.JitterPolls;
        Showing showing = hasMeterSettled && !mean.IsTooNoisy ? Weigh(ownMoveKw) : Showing.Unclear;
        bool isExact = Math.Abs(madeShare - 1) <= ExactShare;
        if (probation.Awaits(showing, tally.IsDecisive(showing)) || still.Polls < PollsToWait(showing, isExact, load))
            return false;

        probation.EndStep(Math.Abs(stepKw), showing);
        lastGain = gridMoveKw / ownMoveKw;
        Count(showing, load.NoticeableKw);
        if (madeShare < LeastShare)
            fromKw = own.BatteryKw;
        return true;
    }

    private void BeginNextStep(in Totals own)
    {
        isOut = !isOut;
        if (isOnAccusation && Standing == Standing.OnTrial && tally.Finding == Standing.Suspect)
            GoOnInward();
        else
            Judge();
        isOnAccusation = false;
        Restart(mean.Kw, own);
    }

    private Showing Weigh(double ownMoveKw)
    {
        Showing showing = MeterEvidence.Compare(gridMoveKw, ownMoveKw);
        if (showing != Showing.Shown && othersKw.Width > StirShare * Math.Abs(stepKw))
            return Showing.Unclear;
        bool isMisread = showing == Showing.Unclear && Math.Abs((gridMoveKw / ownMoveKw) - lastGain) <= SameGainShare * Math.Abs(lastGain);
        return isMisread && tally.Last is not (null or Showing.Shown) ? Showing.Unshown : showing;
    }

    /// <summary>
    /// A meter that is one step late mirrors every step. So the step that would convict it gets the whole delay, and so does one after
    /// a step that it showed, unless it has been going against us at a lag that every step has kept to.
    /// </summary>
    private int PollsToWait(Showing showing, bool isExact, in LoadEstimate load)
    {
        bool followsShown = tally.Last == Showing.Shown;
        bool isMirrorPlain = (load.LooksReversed && !hasBeenLate) || (!tally.IsDecisive(Showing.Mirrored) && !followsShown);
        if ((showing == Showing.Shown && tally.Last != Showing.Mirrored) || (showing == Showing.Mirrored && isMirrorPlain))
            return Math.Min(load.LongestLagPolls, patience.MeterPolls);
        // A small battery that reports late can blur every step, unless one waits for it.
        bool mayBeBlurred = !isExact && tally.Last is not null && !followsShown;
        return Math.Max(patience.MeterPolls + 1, mayBeBlurred ? patience.BatteryPolls(stepKw) : 0);
    }

    /// <summary>A trial whose steps prove too small ends, so that another can be made with larger ones.</summary>
    private void Count(Showing showing, double noticeableKw)
    {
        bool hasGrown = size.Note(tally.IsErratic(showing));
        bool isLostInNoise = showing != Showing.Shown && Math.Abs(stepKw) < noticeableKw;
        tally.Add(showing);
        fromKw = TargetKw;
        if (Standing == Standing.OnTrial && (hasGrown || isLostInNoise))
            End();
    }

    /// <summary>The batteries could not make the step. If it led away from rest, the next goes the other way.</summary>
    private void TurnRound()
    {
        tally.AddUnmade();
        size.Shrink();
        if (Standing == Standing.OnTrial && PressedKw is null)
            return;
        stepKw = -stepKw;
        fromKw = HomeKw;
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
        HomeKw = fromKw;
        stepKw = Math.CopySign(Math.Min(Math.Abs(fromKw), 2 * Math.Abs(stepKw)), stepKw);
        isOut = true;
    }

    private void Judge()
    {
        if (!IsRunning)
            return;
        bool wasBelieved = Standing == Standing.OnTrial;
        Standing = tally.Finding ?? Standing;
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
            HomeKw = 0;
            isOut = false;
        }
    }
}
