using Edge.Site;

namespace Edge.Guarding;

/// <summary>Remembers that a limit of the connection was beyond keeping, for as long as a trial of the meter takes.</summary>
internal sealed class Overrun(SiteConfig site)
{
    // A trial makes this many steps, and each takes the meter's delay and a resource's.
    private const int TrialRounds = 3;

    // Noise does not stay on one side for long enough to add up to this many noticeable moves. Nor does a single wild reading.
    private const double NoticeableToCount = 1.5, MostOfOnePoll = 0.5;

    private readonly TimeSpan trialTime = TrialRounds * (site.Meter.LongestDelay + site.LongestResourceDelay + site.Lease);
    private TimeSpan? lastAt;
    private double sumKw;

    public bool IsRecent(TimeSpan uptime) => uptime - lastAt <= trialTime;

    /// <param name="excessKw">How far the meter is beyond a limit that the resources cannot keep.</param>
    public void Observe(TimeSpan uptime, double excessKw, double noticeableKw)
    {
        sumKw = excessKw > 0 ? sumKw + Math.Min(excessKw, MostOfOnePoll * noticeableKw) : 0;
        if (sumKw > 0 && sumKw >= (NoticeableToCount * noticeableKw) - Guard.NothingKw)
            lastAt = uptime;
    }
}
