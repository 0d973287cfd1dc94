using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.Trust;

/// <summary>How many polls the site's devices may take over a step.</summary>
internal sealed class Patience
{
    private readonly int batteryDelayPolls;
    private readonly double rampPollsPerKw;

    public Patience(SiteConfig site)
    {
        ControlSettings control = site.Control;
        Entry[] batteries = [.. site.Entries.Where(entry => entry.Role == Role.Battery)];
        Entry[] capped = [.. site.Entries.Where(entry => entry.Role is Role.Pv or Role.Load)];
        MeterPolls = MeterEvidence.DelayPolls(site);
        batteryDelayPolls = control.PollsIn(batteries.Select(each => each.LongestDelay).DefaultIfEmpty().Max() + site.Lease + control.Tick);
        rampPollsPerKw = batteries.Select(each => 1 / (each.RampKwPerS * control.Poll.TotalSeconds) ?? 0).DefaultIfEmpty().Max();
        RoomPolls = control.PollsIn(capped.Select(each => each.LongestDelay + each.RampTime(each.RatedKw)).DefaultIfEmpty().Max());
    }

    /// <summary>For the meter to show it.</summary>
    public int MeterPolls { get; }

    /// <summary>For PV and loads to make room for it at the connection.</summary>
    public int RoomPolls { get; }

    /// <summary>For the batteries to be so far into it that they no longer count as still.</summary>
    public int BatteryPolls(double stepKw) => batteryDelayPolls + (int)(Stillness.StillShare * Math.Abs(stepKw) * rampPollsPerKw);
}
