using Edge.Site;

namespace Edge.Commissioning;

/// <summary>How long a commissioning waits for things, in polls.</summary>
internal sealed class Patience(SiteConfig site)
{
    // Twice and half again what safety assumes of a device that declares nothing, so that a slower one is found.
    private static readonly TimeSpan ForDevice = TimeSpan.FromSeconds(40), ForMeter = TimeSpan.FromSeconds(30);

    private const int LeastWindow = 5;

    public TimeSpan Poll => site.Control.Poll;

    /// <summary>A level is the mean over this long.</summary>
    public int Window { get; } = Math.Max(LeastWindow, site.Control.PollsIn(site.Control.Tick / 2));

    /// <summary>For a resource to begin a step.</summary>
    public int Device { get; } = site.Control.PollsIn(Longer(ForDevice, site.LongestResourceDelay));

    /// <summary>For the meter to show a step that has been made. It is shortened once the meter has been timed.</summary>
    public int Meter { get; set; } = site.Control.PollsIn(Longer(ForMeter, site.Meter.LongestDelay));

    /// <summary>How far the resting meter moves from one level to the next.</summary>
    public double WanderKw { get; set; }

    /// <summary>The poll by which the test in hand should end. Past it, doubt is no reason for more steps.</summary>
    public int DoneBy { get; set; }

    public int PollsIn(TimeSpan time) => site.Control.PollsIn(time);

    private static TimeSpan Longer(TimeSpan one, TimeSpan other) => one > other ? one : other;
}
