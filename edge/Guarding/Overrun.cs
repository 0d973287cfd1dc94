using Edge.Site;

namespace Edge.Guarding;

/// <summary>Remembers that a limit of the connection was beyond keeping, for as long as a trial of the meter takes.</summary>
internal sealed class Overrun(SiteConfig site)
{
    // A trial makes this many steps, and each takes the meter's delay and a resource's.
    private const int TrialRounds = 3;

    // Noise can put a few readings in a row clearly past a limit at which the site stands.
    private const int LeastPolls = 5;

    private readonly TimeSpan trialTime = TrialRounds * (site.Meter.LongestDelay + site.LongestResourceDelay + site.Lease);
    private TimeSpan? lastAt;
    private int polls;

    public bool IsRecent(TimeSpan uptime) => uptime - lastAt <= trialTime;

    public void Observe(TimeSpan uptime, bool isBeyondKeeping)
    {
        polls = isBeyondKeeping ? Math.Min(polls + 1, LeastPolls) : 0;
        if (polls == LeastPolls)
            lastAt = uptime;
    }
}
