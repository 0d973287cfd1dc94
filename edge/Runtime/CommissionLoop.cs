using Edge.Commissioning;
using Edge.Hardware.Links;
using Edge.Safety;
using Edge.Series;
using Edge.Site;

namespace Edge.Runtime;

/// <summary>Runs a commissioning on the real devices, with the same buses, leases and lines as the controller.</summary>
internal sealed class CommissionLoop : IDisposable
{
    // As in the supervisor's loop.
    private const double ReadShare = 0.6;
    private static readonly TimeSpan RestPatience = TimeSpan.FromSeconds(3);

    private readonly SiteConfig site;
    private readonly TimeProvider clock;
    private readonly Signals signals;
    private readonly Buses buses;

    public CommissionLoop(SiteConfig site, TimeProvider clock)
    {
        this.site = site;
        this.clock = clock;
        signals = new(site);
        buses = new(site, new(site.Entries, site.Safety, clock), clock);
    }

    /// <summary>What could not be told to rest at the end.</summary>
    public IReadOnlyList<string> Unreached { get; private set; } = [];

    public DeviceFacts FactsOf(int slot)
    {
        DeviceSpec spec = site.Entries[slot].Device!();
        bool IsSameUnit(Entry other) =>
            other.Device?.Invoke() is { } theirs && theirs.Link.Endpoint == spec.Link.Endpoint && theirs.Unit == spec.Unit
            && spec.Link.Bus == Hardware.Profiles.BusKind.Modbus;
        int[] sharing = [.. site.Entries.Index().Where(each => each.Index == slot || IsSameUnit(each.Item)).Select(each => each.Index)];

        // A SunSpec device says itself whether it has a timer.
        TimeSpan? confirmed = buses.Exchange.Health()[slot].HasRevertTimer == true ? spec.Revert : null;
        bool storesSetpoint = spec.Profile.Setpoint.Any(write => write is { Flash: true, CarriesPower: true });
        return new(spec.Profile.RevertsAfter(spec.Revert) ?? confirmed, sharing, storesSetpoint);
    }

    /// <summary>Returns why it ended early, or null.</summary>
    public string? Run(Procedure procedure, Action<string> showStage, CancellationToken stop)
    {
        TimeSpan poll = site.Control.Poll;
        TimeSpan began = clock.Uptime();
        GuardedSite guarded = procedure.Site;
        while (!procedure.IsDone)
        {
            TimeSpan wait = began + (guarded.Trace.Count * poll) - clock.Uptime();
            if (stop.WaitHandle.WaitOne(wait > TimeSpan.Zero ? wait : TimeSpan.Zero))
                return "it was interrupted";
            if (signals.IsStopPressed)
                return "the emergency stop is pressed";
            int polls = Math.Max(1, 1 + (int)((clock.Uptime() - began) / poll) - guarded.Trace.Count);
            buses.Read(ReadShare * poll);
            buses.Exchange.CopyReadingsTo(guarded.Readings);
            guarded.Snapshot.Contacts = signals.Contacts;
            string stage = procedure.Stage;
            procedure.Step(clock.Now(), clock.Uptime(), polls);

            buses.Exchange.Restrict(guarded.Contacts);
            buses.Send(guarded.CommandsKw, clock.Uptime() + site.Lease, guarded.Snapshot.Inputs);
            signals.Show(new(State.Manual, Cause.Operator), enabled: true);
            if (procedure.Stage != stage)
                showStage(procedure.Stage);
        }
        return null;
    }

    public void Dispose()
    {
        signals.Disable();
        Unreached = buses.Stop(RestPatience);
        signals.Dispose();
    }
}
