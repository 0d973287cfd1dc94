using Edge.Cycles;
using Edge.Hardware.Devices;
using Edge.Series;
using Edge.Site;

namespace Edge.Runtime;

/// <summary>One device as its bus's thread sees it: how it is doing, and when to try it again if it is not answering.</summary>
internal sealed class DeviceLink(Entry entry, int slot, IDevice device, SiteConfig site, TimeProvider clock)
{
    // Control waits for a meter or a battery, so they are never left for long.
    private const double LongestPauseS = 2, LongestPvOrSensorPauseS = 10;

    // Keeps the doubling of the pause from overflowing.
    private const int MaxSilences = 20;

    private readonly double shareOfLimits = SharedBms.ShareOf(entry, site);
    private int silences;
    private TimeSpan retryAt;

    public Entry Entry => entry;

    public int Slot => slot;

    public LinkHealth Health { get; private set; }

    public bool TakesCommands => !site.Control.DryRun && (entry.TakesSetpoint || entry is CompanionEntry { KeepAlive: true });

    /// <summary>Whether it has stopped answering. It is then tried only after the others, and less and less often.</summary>
    public bool IsBackedOff => silences > 0;

    public bool IsRetryDue => IsBackedOff && clock.Uptime() >= retryAt;

    /// <summary>Returns why it failed, or null.</summary>
    public string? Read(out Reading reading)
    {
        Reading read = default;
        string? failure = Attempt(() => read = device.Read());
        reading = read.WithShareOfLimits(shareOfLimits);
        return failure;
    }

    /// <summary>Returns why it failed, or null.</summary>
    public string? Apply(DeviceCommand command, Reading latest) => Attempt(() => device.Apply(command, latest));

    private string? Attempt(Action exchange)
    {
        TimeSpan start = clock.Uptime();
        string? failure = null;
        bool answered = true;
        try
        {
            exchange();
        }
        catch (Exception e)
        {
            // Even a bug in a driver must cost only that device.
            failure = e.Message;
            answered = e is DeviceException { Failure: Failure.Refused or Failure.Unsuitable };
        }

        silences = answered ? 0 : Math.Min(silences + 1, MaxSilences);
        retryAt = clock.Uptime() + Pause();
        long failures = failure is null ? Health.Failures : Health.Failures + 1;
        TimeSpan latency = failure is null ? clock.Uptime() - start : Health.Latency;
        Health = new(Health.Requests + 1, failures, latency, failure, device.Identity, device.HasRevertTimer, device.Warning);
        return failure;
    }

    /// <summary>One miss is tried again at once. After more, it waits 1, 3, 7 polls and so on.</summary>
    private TimeSpan Pause()
    {
        double longestS = entry.Role is Role.Pv or Role.Sensor ? LongestPvOrSensorPauseS : LongestPauseS;
        double pauseS = site.Control.Poll.TotalSeconds * ((1 << silences) - 2) / 2;
        return TimeSpan.FromSeconds(Math.Min(longestS, pauseS));
    }
}
