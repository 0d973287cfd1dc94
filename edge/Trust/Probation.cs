using Edge.Site;

namespace Edge.Trust;

/// <summary>
/// A meter that has missed a step may only be very late. It then replays the steps that were made for it, and they pass for answers
/// to later moves. So it must give an answer that is none of those: one that is larger than they were, or that lasts longer.
/// </summary>
internal sealed class Probation(ControlSettings control)
{
    // A move of this many steps cannot be matched by one, even on a noisy meter.
    private const double StepsToStandOut = 2;

    // No meter is taken to be later than this, so it has replayed every step once none has been made for so long.
    private static readonly TimeSpan LongestReplay = TimeSpan.FromMinutes(5);

    private readonly int replayPolls = control.PollsIn(LongestReplay);
    private Record record;
    private Showing answer;
    private int stepPolls, lastStepPolls, answerPolls, idlePolls;

    // How long the steps that it could replay have lasted.
    private int pacePolls;
    private double largestStepKw;
    private bool mustLast, wasBlurred;

    // It has shown steps since it failed, so it has nothing older to replay. One that has merely thawed may have.
    private bool hasShownSteps;

    // It has given an answer that no replay could, so a step that it misses is put down to the load.
    private bool isKnownInTime;

    private enum Record
    {
        Clean,

        /// <summary>It has missed a step. The answer that would acquit it must last.</summary>
        Missed,

        /// <summary>It has failed a trial. The steps that end that need not last, since they earn only one budget from rest.</summary>
        Failed,

        /// <summary>It is tried again. The last answer must last, and no other move counts.</summary>
        Retried,

        /// <summary>That has come to nothing too. The steps are by now of many lengths, so every answer must outlast them all.</summary>
        Relapsed,
    }

    /// <summary>Whether the moves that the meter shows do not count.</summary>
    public bool Doubts => record >= Record.Failed;

    public bool EndsIfMoveLasts => record == Record.Failed && hasShownSteps;

    /// <summary>Takes every poll.</summary>
    public void Observe(bool isStepping)
    {
        stepPolls = isStepping ? stepPolls + 1 : 0;
        idlePolls = isStepping ? 0 : Math.Min(idlePolls + 1, replayPolls);
        if (idlePolls == replayPolls)
            End();
    }

    public void BeginTrial()
    {
        if (record >= Record.Failed)
            record = record == Record.Failed ? Record.Retried : Record.Relapsed;
    }

    public void BeginStep()
    {
        stepPolls = 0;
        answer = Showing.Unclear;
        mustLast = false;
    }

    /// <summary>Whether the step must go on, to see if this answer lasts.</summary>
    /// <param name="isDecisive">Whether the answer would acquit the meter, or convict it.</param>
    public bool Awaits(Showing showing, bool isDecisive)
    {
        // Over so long a wait, noise is likely to blur a reading, but not two in a row.
        wasBlurred = mustLast && showing == Showing.Unclear && !wasBlurred;
        if (wasBlurred)
        {
            answerPolls++;
            return true;
        }
        answerPolls = showing == answer ? answerPolls + 1 : 0;
        answer = showing;
        mustLast = (showing, record) switch
        {
            (Showing.Shown, Record.Relapsed) => true,
            (Showing.Shown, Record.Missed or Record.Retried) or (Showing.Mirrored, >= Record.Failed) => isDecisive,
            _ => false,
        };
        return mustLast && !Outlasts(answerPolls);
    }

    public void EndStep(double sizeKw, Showing showing)
    {
        largestStepKw = Math.Max(largestStepKw, sizeKw);
        if (record == Record.Clean && showing != Showing.Shown && !isKnownInTime)
            record = Record.Missed;
        // In a retrial, an answer that did not last has itself made a longer step, which the meter will replay too.
        // An unclear one is put down to the load, or a restless load would lengthen the steps without end.
        if (record < Record.Retried)
            pacePolls = Math.Max(lastStepPolls, stepPolls);
        else if (showing == Showing.Unshown)
            pacePolls = Math.Max(pacePolls, stepPolls);
        lastStepPolls = stepPolls;
    }

    public void Fail()
    {
        record = record < Record.Retried ? Record.Failed : Record.Relapsed;
        isKnownInTime = false;
        hasShownSteps = false;
    }

    /// <summary>The meter has shown a trial's steps.</summary>
    public void Acquit()
    {
        hasShownSteps = true;
        if (record != Record.Failed)
            Clear();
    }

    /// <summary>A move that no replay could show ends the probation of a meter that has failed once.</summary>
    /// <param name="meterKw">How far the meter went.</param>
    /// <param name="heldPolls">For how long it has not gone back.</param>
    public void Weigh(double meterKw, long heldPolls)
    {
        bool isLarger = record == Record.Failed && Math.Abs(meterKw) > StepsToStandOut * largestStepKw;
        bool isLonger = EndsIfMoveLasts && Outlasts(heldPolls);
        if (isLarger || isLonger)
            Clear();
    }

    /// <summary>The meter has shown a move outside a trial, which is not doubted.</summary>
    public void Pass(double movedKw, double stepKw)
    {
        isKnownInTime |= movedKw > StepsToStandOut * stepKw;
        End();
    }

    public void End()
    {
        record = Record.Clean;
        pacePolls = 0;
        lastStepPolls = 0;
        largestStepKw = 0;
    }

    private void Clear()
    {
        isKnownInTime = true;
        End();
    }

    private bool Outlasts(long polls) => polls > pacePolls + ControlSettings.JitterPolls;
}
