namespace Edge.Responding;

/// <summary>Times how long a resource takes to answer a clear step of its setpoint.</summary>
/// <param name="rampKwPerPoll">Its declared ramp, whose time is no part of the delay.</param>
/// <param name="mostPolls">A step that takes longer is not timed: the resource is derated, or its ramp is not declared.</param>
internal sealed class StepTimer(double rampKwPerPoll, int mostPolls)
{
    // The rest of the way can be a slow settling.
    private const double ArrivedShare = 0.8;

    // A step stands out if it is this many times the dead band, and the moves that are still on their way.
    private const double StandsOut = 4;

    private (double FromKw, double DistanceKw, double DeadBandKw)? step;
    private int polls, restingPolls;

    public SeenDelays Seen { get; } = new();

    /// <summary>How long it took to begin. One with a ramp that nobody declared begins long before it arrives.</summary>
    public SeenDelays SeenToBegin { get; } = new();

    /// <summary>Starts timing if the setpoint is a clear step from the power, and no other is being timed.</summary>
    /// <param name="stirKw">How far earlier setpoints could still move it.</param>
    public void Offer(double powerKw, double setpointKw, double stirKw, double deadBandKw)
    {
        double stepKw = setpointKw - powerKw;
        if (step is not null || Math.Abs(stepKw) <= StandsOut * Math.Max(stirKw, deadBandKw))
            return;
        // One with a ramp has answered once it is clearly under way.
        double share = double.IsFinite(rampKwPerPoll) ? 1 / StandsOut : ArrivedShare;
        step = (powerKw, share * stepKw, deadBandKw);
        polls = 0;
        restingPolls = 0;
    }

    public void Observe(double powerKw, double setpointKw)
    {
        if (step is not var (fromKw, distanceKw, deadBandKw))
            return;
        double rampPolls = Math.Floor(Math.Abs(distanceKw) / rampKwPerPoll);
        bool hasArrived = (powerKw - fromKw) / distanceKw >= 1;
        bool isCalledOff = (setpointKw - fromKw) / distanceKw < 1;
        if (hasArrived)
        {
            int delayPolls = (int)Math.Max(0, polls - rampPolls);
            Seen.Note(delayPolls);
            SeenToBegin.Note(Math.Min(restingPolls, delayPolls));
        }
        polls++;
        if (Math.Abs(powerKw - fromKw) <= deadBandKw)
            restingPolls = polls;
        if (hasArrived || isCalledOff || polls > mostPolls + rampPolls)
            step = null;
    }

    public void Cancel() => step = null;
}
