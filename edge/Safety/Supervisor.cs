using Edge.Control;
using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Safety;

/// <summary>What the supervisor is told beside the snapshot.</summary>
/// <param name="EmergencyStop">Whether the stop circuit is open.</param>
/// <param name="ClockFault">Why the clock is known to be wrong, if it is.</param>
internal readonly record struct Conditions(bool EmergencyStop = false, string? ClockFault = null);

/// <summary>
/// Decides, at every poll, whether the controller's setpoints may reach the devices or the fallback does. It is a pure state
/// machine: no clock, no I/O, no thread.
/// </summary>
internal sealed class Supervisor
{
    private readonly SiteConfig site;
    private readonly BatteryGuard[] batteries;
    private readonly Entry[] entries;
    private readonly ResponseWatch response;
    private readonly double ratedKw;
    private readonly bool isAgent, needsClock;
    private readonly bool[] wasGood;
    private readonly double[] lastKw;
    private (double PowerKw, TimeSpan Until)? manual;
    private TimeSpan? faultAt, meterAt;
    private bool hasControlled;

    public Supervisor(SiteConfig site)
    {
        this.site = site;
        batteries = [.. site.Batteries.Select(battery => new BatteryGuard(site, battery))];
        response = new(site);
        needsClock = !site.IsAgent || site.Loads.Count > 0 || site.Batteries.Any(battery => battery.SocLimits.Length > 0);
        (entries, ratedKw, isAgent) = ([.. site.Entries], site.Batteries.Sum(battery => battery.PowerKw), site.IsAgent);
        CommandsKw = [.. site.Entries.Select(entry => entry.RestKw)];
        (wasGood, lastKw) = (new bool[CommandsKw.Length], new double[CommandsKw.Length]);
    }

    public Verdict Verdict { get; private set; } = new(State.Fallback, Cause.Meter, "meter", Screen.NotYetRead);

    /// <summary>By slot. Null hands control back to the device.</summary>
    public double?[] CommandsKw { get; }

    /// <summary>The uptime at which the commands lapse, and every device goes to rest.</summary>
    public TimeSpan LeaseEnd { get; private set; }

    /// <summary>A stop that waits to be acknowledged. It is settable so that it can outlive a restart.</summary>
    public Verdict? Latched { get; set; }

    /// <summary>Who holds the site at rest, if anyone.</summary>
    public Cause? HeldBy { get; private set; }

    public TimeSpan? ManualUntil => manual?.Until;

    /// <summary>Whether the enable line is up: while in control, or while a fallback power is held under watch.</summary>
    public bool IsEnabled => Verdict.InControl || Array.Exists(batteries, battery => CommandsKw[battery.Slot] is not (null or 0));

    public void Automatic() => (HeldBy, manual) = (null, null);

    public void Hold(Cause by) => (HeldBy, manual) = (HeldBy == Cause.Operator ? HeldBy : by, null);

    /// <summary>A hold is in force again afterwards.</summary>
    public void Manual(double powerKw, TimeSpan until) => manual = (powerKw, until);

    public void Acknowledge()
    {
        Latched = null;
        response.Reset();
    }

    public void Step(Snapshot snapshot, Setpoints proposal, in Conditions conditions)
    {
        TimeSpan now = snapshot.Uptime;
        double? gridKw = snapshot.Meter.Reading.PowerKw;
        Watch(snapshot, conditions);
        if (manual is { } order && (now >= order.Until || Latched is not null || site.GridKw.Excess(gridKw ?? 0) * order.PowerKw > 0))
            manual = null;

        Verdict? fault = FindFault(snapshot, proposal, conditions);
        faultAt = fault is null ? faultAt : now;
        bool settling = hasControlled && Verdict is { State: State.Fallback, Cause: not Cause.NoCoordinator }
            && now - faultAt < site.Safety.Resume;
        Verdict = Latched ?? (HeldBy is { } holder && manual is null ? new(State.Hold, holder)
            : fault ?? (settling ? Verdict : manual is not null ? new(State.Manual, Cause.Operator) : Health(snapshot, proposal)));
        hasControlled |= Verdict.InControl;

        Command(snapshot, proposal);
        LeaseEnd = now + site.Lease;
    }

    /// <summary>Looks for what must latch.</summary>
    private void Watch(Snapshot snapshot, in Conditions conditions)
    {
        double drawKw = 0;
        foreach (BatteryGuard battery in batteries)
        {
            ref readonly Input input = ref snapshot.Inputs[battery.Slot];
            if (!site.Control.DryRun && battery.IsReversed(input, CommandsKw[battery.Slot], snapshot.Uptime))
                Latched ??= new(State.Stopped, Cause.BatteryReversed, battery.Entry.Name);
        }
        for (int slot = 0; slot < entries.Length; slot++)
            drawKw += entries[slot].DrawSign * (snapshot.Inputs[slot].Reading.PowerKw ?? 0);
        for (int slot = 0; slot < wasGood.Length; slot++)
        {
            if (wasGood[slot] != (wasGood[slot] = snapshot.Inputs[slot].IsGood))
                response.Interrupt(drawKw);
        }
        if (snapshot.Meter.Reading.PowerKw is { } gridKw && !site.Control.DryRun)
            response.Observe(gridKw, drawKw, isFresh: meterAt != (meterAt = snapshot.Meter.At));
        if (response.IsReversed)
            Latched ??= new(State.Stopped, Cause.MeterReversed);
        if (conditions.EmergencyStop)
            Latched ??= new(State.Stopped, Cause.EmergencyStop);
    }

    private Verdict? FindFault(Snapshot snapshot, Setpoints proposal, in Conditions conditions)
    {
        static Verdict Fallback(Cause cause, string? device = null, string? detail = null) => new(State.Fallback, cause, device, detail);
        if (!snapshot.Meter.IsGood && !isAgent)
            return Fallback(Cause.Meter, "meter", snapshot.Meter.Fault);
        if (response.IsFrozen || response.IsSuspect)
            return Fallback(response.IsFrozen ? Cause.MeterFrozen : Cause.MeterSuspect);
        if (LastToFail() is { } lost)
            return Fallback(Cause.Device, entries[lost].Name, snapshot.Inputs[lost].Fault);

        // A manual power needs neither clock, plan nor controller.
        if (manual is not null)
            return null;
        if (conditions.ClockFault is not null && needsClock)
            return Fallback(Cause.Clock, detail: conditions.ClockFault);
        if (proposal.Failure is not null)
            return Fallback(Cause.ControlFailed, detail: proposal.Failure);
        if (!(snapshot.Uptime - proposal.MadeAt < site.Lease))
            return Fallback(Cause.ControlStalled);
        if (isAgent
            ? !proposal.Unled.AsSpan(1, site.Batteries.Count + site.Plants.Count + site.Loads.Count).Contains(false)
            : proposal.State.PlanKw is null)
            return Fallback(isAgent ? Cause.NoCoordinator : Cause.NoPlan);
        for (int slot = 0; slot < proposal.Kw.Length; slot++)
        {
            if (!double.IsFinite(proposal.Kw[slot] ?? 0))
                return Fallback(Cause.NotANumber, entries[slot].Name);
        }
        return null;
    }

    /// <summary>A battery's slot, if there are batteries and none of them can be used. An agent's resources stand each by itself.</summary>
    private int? LastToFail()
    {
        int? lost = null;
        for (int slot = entries.Length - 1; slot > 0; slot--)
        {
            if (entries[slot].Role != Role.Battery && !(isAgent && entries[slot].DrawSign != 0))
                continue;
            if (wasGood[slot])
                return null;
            lost = slot;
        }
        return lost;
    }

    private Verdict Health(Snapshot snapshot, Setpoints proposal)
    {
        for (int slot = 1; slot < entries.Length; slot++)
        {
            // Inverters sleep at night. Only one that vanished in the sun is missed. Their agents do not sleep.
            if (snapshot.Inputs[slot].Reading.PowerKw is { } powerKw)
                lastKw[slot] = CommandsKw[slot] is null ? powerKw : Math.Max(powerKw, proposal.State.PvAvailableKw ?? 0);
            bool asleep = entries[slot] is PvEntry plant ? lastKw[slot] <= 0.05 * plant.PeakKw
                : entries[slot].Role == Role.Pv && lastKw[slot] <= 0.5 && snapshot.Inputs[slot].Fault == Screen.AgentNotReady;
            if (snapshot.Inputs[slot].Fault is { } fault && entries[slot].DrawSign != 0 && !asleep)
                return new(State.Degraded, Cause.Device, entries[slot].Name, fault);
        }
        return proposal.State.NotFollowing is { } name
            ? new(State.Degraded, Cause.Device, name, "it does not deliver what it is told")
            : new(State.Automatic, Cause.None);
    }

    private void Command(Snapshot snapshot, Setpoints proposal)
    {
        bool tracking = Verdict.State is State.Automatic or State.Degraded;
        foreach (BatteryGuard battery in batteries)
        {
            BatteryEntry entry = battery.Entry;
            double? fallbackKw = proposal.MustRest || HeldBy is not null ? entry.RestKw : entry.FallbackKw;
            double? wantedKw = !wasGood[battery.Slot] ? entry.RestKw
                : tracking ? proposal.Unled[battery.Slot] ? fallbackKw : proposal.Kw[battery.Slot] ?? 0
                : Verdict.State == State.Manual ? manual!.Value.PowerKw * entry.PowerKw / ratedKw
                : Verdict is { State: State.Fallback, Cause: not Cause.MeterSuspect } ? fallbackKw
                : entry.RestKw;
            ref double? commandKw = ref CommandsKw[battery.Slot];
            commandKw = wantedKw is { } powerKw && wasGood[battery.Slot]
                ? battery.Clamp(powerKw, snapshot, commandKw, tracking && proposal.ProtectsGrid && GridNeeds(powerKw, snapshot)) : wantedKw;
        }
        for (int slot = 1 + batteries.Length; slot < entries.Length; slot++)
        {
            // An agent's own supervisor knows its limits.
            Bounds limitsKw = entries[slot] switch
            {
                PvEntry plant => new(0, plant.PeakKw),
                LoadEntry load => load.PowerKw with { Min = 0 },
                _ => new(-SiteConfig.MaxKw, SiteConfig.MaxKw),
            };
            CommandsKw[slot] = !tracking || !wasGood[slot] || proposal.Unled[slot] ? entries[slot].RestKw
                : proposal.Kw[slot] is { } wantedKw ? limitsKw.Clamp(wantedKw) : null;
        }
    }

    /// <summary>Whether, with the batteries idle, the grid would be beyond its limit on the side that this power relieves.</summary>
    private bool GridNeeds(double powerKw, Snapshot snapshot)
    {
        double idleGridKw = snapshot.Meter.Reading.PowerKw ?? 0;
        foreach (BatteryGuard battery in batteries)
            idleGridKw -= snapshot.Inputs[battery.Slot].Reading.PowerKw ?? 0;
        return site.GridKw.Excess(idleGridKw) * powerKw < 0;
    }
}
