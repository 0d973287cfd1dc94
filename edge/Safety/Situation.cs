using Edge.Control;
using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Responding;
using Edge.Site;
using Edge.Trust;

namespace Edge.Safety;

/// <summary>What the supervisor is told beside the snapshot.</summary>
/// <param name="EmergencyStop">Whether the stop circuit is open.</param>
/// <param name="ClockFault">Why the clock is known to be wrong, if it is.</param>
internal readonly record struct Conditions(bool EmergencyStop = false, string? ClockFault = null);

/// <summary>The device at fault, if one is, and what is wrong.</summary>
internal readonly record struct Blame(string? Device = null, string? Detail = null);

/// <summary>The facts of one poll, and the questions that the <see cref="StateTable"/> asks of them.</summary>
internal sealed class Situation
{
    private readonly SiteConfig site;
    private readonly bool isAgent, needsClock;
    private readonly (int Slot, Entry Entry)[] resources;
    private readonly Sleep sleep;

    public Situation(SiteConfig site)
    {
        this.site = site;
        isAgent = site.IsAgent;
        needsClock = !isAgent || site.Loads.Count > 0 || site.Batteries.Any(battery => battery.SocLimits.Length > 0);
        resources = [.. site.Entries.Index().Where(each => each.Item.DrawSign != 0)];
        sleep = new(site);
        Snapshot = new(site.Entries.Count);
        Proposal = new(site.Entries.Count);
    }

    public Snapshot Snapshot { get; private set; }

    public Setpoints Proposal { get; private set; }

    public Conditions Conditions { get; private set; }

    public Standing MeterStanding { get; set; }

    /// <summary>Whether a trial of the meter needs the batteries.</summary>
    public bool IsMeterTried { get; set; }

    public Cause? HeldBy { get; set; }

    public bool IsManual { get; set; }

    public bool IsControlStalled => !(Snapshot.Uptime - Proposal.MadeAt < site.Lease);

    public bool LacksPlan => !isAgent && !site.RunsForBill && Proposal.State.PlanKw is null;

    public bool LacksCoordinator => isAgent && !Proposal.Unled.AsSpan(1, resources.Length).Contains(false);

    public void Update(Snapshot snapshot, Setpoints proposal, in Conditions conditions)
    {
        Snapshot = snapshot;
        Proposal = proposal;
        Conditions = conditions;
        foreach ((int slot, _) in resources)
            sleep.Observe(snapshot, slot, proposal.State.PvAvailableKw ?? 0);
    }

    /// <summary>An agent's battery is watched by the agent, which also has its enable line.</summary>
    public Blame? AstrayBattery()
    {
        foreach ((int slot, Entry entry) in resources)
        {
            if (entry is BatteryEntry && Snapshot.Responses[slot].Conduct == Conduct.Astray)
                return new(entry.Name);
        }
        return null;
    }

    public Blame? LostMeter() => isAgent || Snapshot.Meter.IsGood ? null : new("meter", Snapshot.Meter.Fault);

    /// <summary>The first, if there are batteries and none can be used. On an agent, every resource counts as they do.</summary>
    public Blame? LastBatteryLost()
    {
        Blame? first = null;
        foreach ((int slot, Entry entry) in resources)
        {
            if (entry.Role != Role.Battery && !isAgent)
                continue;
            if (Snapshot.Inputs[slot].Fault is not { } fault)
                return null;
            first ??= new(entry.Name, fault);
        }
        return first;
    }

    public Blame? WrongClock() => needsClock && Conditions.ClockFault is { } fault ? new(Detail: fault) : null;

    public Blame? FailedControl() => Proposal.Failure is { } failure ? new(Detail: failure) : null;

    public Blame? SetpointThatIsNoNumber()
    {
        foreach ((int slot, Entry entry) in resources)
        {
            if (!double.IsFinite(Proposal.Kw[slot] ?? 0))
                return new(entry.Name);
        }
        return null;
    }

    public Blame? LostResource()
    {
        foreach ((int slot, Entry entry) in resources)
        {
            if (Snapshot.Inputs[slot].Fault is { } fault && !sleep.Explains(Snapshot, slot, entry))
                return new(entry.Name, fault);
        }
        return null;
    }

    /// <summary>A vehicle that takes less than it is offered is normal, so only a battery counts as derated.</summary>
    public Blame? UnreliableResource()
    {
        foreach ((int slot, Entry entry) in resources)
        {
            Conduct conduct = Snapshot.Responses[slot].Conduct;
            if (entry is BatteryEntry && conduct == Conduct.Derated)
                return new(entry.Name, "it does not deliver what it is told, so it is counted on only for what it gives");
            if (entry is CappedEntry && conduct == Conduct.Astray)
                return new(entry.Name, "it does not keep to its limit");
        }
        return Proposal.State.NotFollowing is { } name ? new(name, "it does not deliver what it is told") : null;
    }
}
