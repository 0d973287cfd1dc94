using Edge.Observing;
using Edge.Responding;
using Edge.Safety;
using Edge.Tests.Guarding;

namespace Edge.Tests.Safety;

/// <summary>A supervisor with one battery of 100 kW that obeys at once, and a fixed proposal in place of the tracker.</summary>
internal sealed class Supervised
{
    private readonly SiteObserver observer;
    private readonly Snapshot snapshot = new(2) { Time = Story.Start };
    private int polls;

    /// <param name="isLimited">Whether the site may export only 50 kW and import 200.</param>
    public Supervised(double? fallbackKw = 0, bool isLimited = false)
    {
        TimeSpan delay = TimeSpan.FromSeconds(1);
        SiteConfig site = Sites.Of(Guarded.A with { FallbackKw = fallbackKw, Delay = delay }) with
        {
            GridKw = isLimited ? new(-50, 200) : Bounds.All,
            Meter = new() { Delay = delay },
        };
        observer = new(site);
        Supervisor = new(site);
    }

    public Supervisor Supervisor { get; }

    public Setpoints Proposal { get; } = new(2) { State = new() { PlanKw = 100 } };

    public Conditions Conditions { get; set; }

    /// <summary>What the meter reads when the battery draws so much. Null is no answer.</summary>
    public Func<double, double?> Meter { get; set; } = batteryKw => 100 + batteryKw;

    public bool IsBatteryLost { get; set; }

    public TimeSpan Uptime => snapshot.Uptime;

    public Verdict Verdict => Supervisor.Verdict;

    public double? SentKw => Supervisor.CommandsKw[1];

    public Supervised Proposes(double kw)
    {
        Proposal.Kw[1] = kw;
        return this;
    }

    public Supervised Run(int seconds = 1)
    {
        for (int second = 0; second < seconds; second++)
            Poll();
        return this;
    }

    public Supervised RunUntil(Cause cause)
    {
        for (int second = 0; second < 300 && Verdict.Cause != cause; second++)
            Poll();
        Assert.Equal(cause, Verdict.Cause);
        return this;
    }

    private void Poll()
    {
        polls++;
        snapshot.Uptime = TimeSpan.FromSeconds(polls);
        // The last digit of a live meter flickers.
        snapshot.Inputs[0] = Read(Meter(SentKw ?? 0) + (polls % 2 * 0.001));
        snapshot.Inputs[1] = Read(IsBatteryLost ? null : SentKw ?? 0);
        Proposal.MadeAt = Uptime;
        observer.Observe(snapshot, Supervisor.CommandsKw);
        Supervisor.Observe(snapshot);
        Supervisor.Decide(snapshot, Proposal, Conditions);
    }

    private Input Read(double? powerKw) => powerKw is null
        ? new() { Fault = "no answer" }
        : new() { Reading = new() { PowerKw = powerKw, SocPct = 50 }, At = Uptime, IsFresh = true };
}
