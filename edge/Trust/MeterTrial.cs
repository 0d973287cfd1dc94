namespace Edge.Trust;

/// <summary>
/// Steps the batteries out and back, and sees what the meter makes of each step. A change of the load can pass for one answer, but
/// not for several in a row that go opposite ways.
/// </summary>
internal sealed class MeterTrial
{
    private const int ShownToAcquit = 2, MirroredToSuspect = 2, MirroredToConvict = 3, FailedToDoubt = 3;

    // Both ways have then been tried.
    private const int UnableToGiveUp = 2;

    private readonly int meterPolls, batteryPolls;
    private (double GridKw, double DrawKw) before;
    private double homeKw, stepKw, lastGridMoveKw;
    private int shown, mirrored, failed, unable;
    private bool isOut;

    /// <param name="meterPolls">The longest that the meter takes to show a step.</param>
    /// <param name="batteryPolls">The longest that a battery takes to begin one.</param>
    public MeterTrial(int meterPolls, int batteryPolls)
    {
        this.meterPolls = meterPolls;
        this.batteryPolls = batteryPolls;
    }

    public Standing Standing { get; private set; }

    public bool IsRunning => Standing is Standing.OnTrial or Standing.Suspect or Standing.Blind;

    /// <summary>What the batteries are to give together.</summary>
    public double TargetKw => isOut ? homeKw + stepKw : homeKw;

    /// <summary>Whether the last trial ended by the meter showing the steps, and not for want of a battery that could make them.</summary>
    public bool WasAcquitted => shown >= ShownToAcquit;

    /// <param name="arrival">What the meter made of the move that spent the budget, which counts as the first step.</param>
    public void Begin(double atKw, double firstStepKw, Showing arrival, double gridKw, double drawKw)
    {
        homeKw = atKw;
        stepKw = firstStepKw;
        shown = 0;
        mirrored = arrival == Showing.Mirrored ? 1 : 0;
        failed = 1;
        unable = 0;
        isOut = true;
        Standing = Standing.OnTrial;
        Restart(gridKw, drawKw);
    }

    public void End() => Standing = Standing.Believed;

    /// <summary>Measures the step in hand from here.</summary>
    public void Restart(double gridKw, double drawKw)
    {
        before = (gridKw, drawKw);
        lastGridMoveKw = 0;
    }

    /// <summary>Returns whether a step has ended.</summary>
    /// <param name="stillPolls">How long the batteries have been still since the step began.</param>
    public bool Observe(double gridKw, double drawKw, int stillPolls)
    {
        double ownMoveKw = drawKw - before.DrawKw;
        double gridMoveKw = gridKw - before.GridKw;
        // A meter that averages is still on its way for a while, and would carry that into the next step.
        bool hasSettled = Math.Abs(gridMoveKw) <= Math.Abs(lastGridMoveKw);
        lastGridMoveKw = gridMoveKw;
        bool hasMoved = Math.Abs(ownMoveKw) >= Math.Abs(stepKw) / 2;
        Showing showing = hasMoved && hasSettled ? MeterEvidence.Compare(gridMoveKw, ownMoveKw) : Showing.Neither;
        if (showing == Showing.Neither && stillPolls <= (hasMoved ? meterPolls : batteryPolls))
            return false;

        if (hasMoved)
            Count(showing);
        else
            TurnRound();
        isOut = !isOut;
        Judge();
        Restart(gridKw, drawKw);
        return true;
    }

    private void Count(Showing showing)
    {
        shown = showing == Showing.Shown ? shown + 1 : 0;
        mirrored = showing == Showing.Mirrored ? mirrored + 1 : 0;
        failed = showing == Showing.Shown ? 0 : Math.Min(failed + 1, FailedToDoubt);
        unable = 0;
    }

    /// <summary>The batteries could not make the step, so the next goes the other way.</summary>
    private void TurnRound()
    {
        stepKw = -stepKw;
        isOut = false;
        unable = Math.Min(unable + 1, UnableToGiveUp);
    }

    private void Judge()
    {
        bool wasBelieved = Standing == Standing.OnTrial;
        if (WasAcquitted || (wasBelieved && unable == UnableToGiveUp))
            Standing = Standing.Believed;
        else if (mirrored >= MirroredToConvict)
            Standing = Standing.Reversed;
        else if (mirrored >= MirroredToSuspect)
            Standing = Standing.Suspect;
        else if (failed >= FailedToDoubt)
            Standing = Standing.Blind;

        // With no meter to believe, the steps go on from rest.
        if (wasBelieved && Standing is Standing.Suspect or Standing.Blind)
        {
            homeKw = 0;
            isOut = false;
        }
    }
}
