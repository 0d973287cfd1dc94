using Edge.Site;

namespace Edge.Observing;

/// <summary>Tells whether a device delivers its setpoint. An accepted write does not prove that.</summary>
internal sealed class Follower(ControlSettings control, double ratedKw, TimeSpan delay)
{
    private readonly double patiencePolls = ((3 * control.Tick) + delay) / control.Poll;
    private readonly double[] recentKw = new double[(int)Math.Min(300, (control.Tick + delay) / control.Poll) + 1];
    private int pollsAdrift;

    public bool IsFollowing => pollsAdrift < patiencePolls;

    public void Observe(double? powerKw, double setpointKw)
    {
        // Being at 0 when told 0 proves nothing, so only a real setpoint clears the doubt.
        double slackKw = (0.2 * Math.Abs(setpointKw)) + (0.005 * ratedKw);
        recentKw.Push(setpointKw);
        // A late reading, or a ramp, shows as a power among the recent setpoints.
        if (powerKw is not null && Math.Abs(powerKw.Value - setpointKw) > slackKw)
            pollsAdrift += IsFollowing && Math.Abs(recentKw.Range().Excess(powerKw.Value)) > slackKw ? 1 : 0;
        else if (IsFollowing || powerKw is null || Math.Abs(setpointKw) > 2 * slackKw)
            pollsAdrift = 0;
    }
}
