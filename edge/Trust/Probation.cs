using Edge.Site;

namespace Edge.Trust;

/// <summary>
/// A meter that has failed a trial may only be very late. It then replays the steps that were made for it, and they pass for answers
/// to later moves. So it must give an answer that is none of those: one that is larger than they were, or that lasts longer.
/// </summary>
internal sealed class Probation(ControlSettings control)
{
    // A move of this many steps cannot be matched by one, even on a noisy meter.
    private const double StepsToStandOut = 2;

    // No meter is taken to be later than this, so it has replayed every step once none has been made for so long.
    private static readonly TimeSpan LongestReplay = TimeSpan.FromMinutes(5);

    private readonly int replayPolls = control.PollsIn(LongestReplay);
    private Showing answer;
    private int stepPolls, answerPolls, pacePolls, idlePolls;
    private double largestStepKw;
    private bool hasFailed;

    // A trial has begun since the failure. The steps that end the failure itself need not last: they earn one budget from rest.
    private bool isRetried;

    // That trial has come to nothing too. The steps that could be replayed are then of many lengths, so every answer must last.
    private bool hasRelapsed;

    public void Fail()
    {
        hasRelapsed = isRetried;
        hasFailed = true;
    }

    public void BeginTrial()
    {
        hasRelapsed = isRetried;
        isRetried = hasFailed;
    }

    /// <summary>Takes every poll.</summary>
    public void Observe(bool isStepping)
    {
        stepPolls = isStepping ? stepPolls + 1 : 0;
        idlePolls = isStepping ? 0 : Math.Min(idlePolls + 1, replayPolls);
        if (idlePolls == replayPolls)
            End();
    }

    public void BeginStep()
    {
        stepPolls = 0;
        answer = Showing.Unclear;
    }

    /// <summary>Whether the step must go on, to see if this answer lasts.</summary>
    /// <param name="isDecisive">Whether the answer would acquit the meter, or convict it.</param>
    public bool Awaits(Showing showing, bool isDecisive)
    {
        answerPolls = showing == answer ? answerPolls + 1 : 0;
        answer = showing;
        bool isDoubted = showing == Showing.Shown ? hasRelapsed || (isRetried && isDecisive) : hasFailed && isDecisive;
        return isDoubted && answerPolls <= pacePolls + ControlSettings.JitterPolls;
    }

    /// <summary>An answer that did not last has itself made a longer step, which the meter will replay too.</summary>
    public void EndStep(double sizeKw, Showing showing)
    {
        largestStepKw = Math.Max(largestStepKw, sizeKw);
        if (isRetried && showing is Showing.Unshown or Showing.Unclear)
            pacePolls = Math.Max(pacePolls, stepPolls);
        else if (showing == Showing.Unshown)
            pacePolls = stepPolls;
    }

    /// <summary>Whether a replay could have shown a move of this size. After a retrial, it could show any.</summary>
    public bool Doubts(double movedKw) => isRetried || (hasFailed && movedKw <= StepsToStandOut * largestStepKw);

    /// <summary>The meter has shown a trial's steps.</summary>
    public void Acquit()
    {
        if (isRetried || !hasFailed)
            End();
    }

    public void End()
    {
        hasFailed = false;
        isRetried = false;
        hasRelapsed = false;
        pacePolls = 0;
        largestStepKw = 0;
    }
}
