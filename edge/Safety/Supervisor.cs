using Edge.Control;
using Edge.Guarding;
using Edge.Observing;
using Edge.Series;
using Edge.Site;
using Edge.Trust;

namespace Edge.Safety;

/// <summary>
/// At every poll it finds the state in the <see cref="StateTable"/>, takes the proposals of whoever that state names, and passes them
/// through the <see cref="Guard"/>. It has no clock, no I/O and no thread.
/// </summary>
internal sealed class Supervisor(SiteConfig site)
{
    private readonly Situation now = new(site);
    private readonly MeterTrust trust = new(site);
    private readonly Proposals proposals = new(site);
    private readonly Guard guard = new(site);
    private readonly int localBatteries = site.Batteries.Count;
    private (double PowerKw, TimeSpan Until)? manual;
    private TimeSpan? faultAt;
    private (bool MustRest, int Halts) lastTold;
    private bool hasControlled, hasMeter;

    public Verdict Verdict { get; private set; } = new(State.Fallback, Cause.Meter, "meter", Screen.NotYetRead);

    /// <summary>By slot. Null hands control back to the device.</summary>
    public double?[] CommandsKw { get; } = [.. site.Entries.Select(entry => entry.RestKw)];

    public ReadOnlySpan<Decision> Decisions => guard.Decisions;

    /// <summary>The uptime at which the commands lapse, and every device goes to rest.</summary>
    public TimeSpan LeaseEnd { get; private set; }

    /// <summary>A stop that waits to be acknowledged. It is settable so that it can outlive a restart.</summary>
    public Verdict? Latched { get; set; }

    /// <summary>Who holds the site at rest, if anyone.</summary>
    public Cause? HeldBy { get; private set; }

    /// <inheritdoc cref="Proposals.KeptCaps"/>
    public KeptCap[]? KeptCaps => proposals.KeptCaps(Verdict.State);

    public Standing MeterStanding => trust.Standing;

    public TimeSpan? ManualUntil => manual?.Until;

    /// <summary>Whether the enable line is up: in control, and in a fallback in which the batteries have work or may get some.</summary>
    public bool IsEnabled
    {
        get
        {
            if (Verdict.State != State.Fallback || HeldBy is not null)
                return Verdict.InControl;
            if (now.LastBatteryLost() is not null)
                return false;
            return (hasMeter && now.Snapshot.GridKw(site.GridKw) != Bounds.All) || now.IsMeterTried || IsABatteryRunning();
        }
    }

    public void Recall(KeptCap[] caps) => proposals.Recall(caps);

    public void Automatic()
    {
        HeldBy = null;
        manual = null;
    }

    public void Hold(Cause by)
    {
        if (HeldBy != Cause.Operator)
            HeldBy = by;
        manual = null;
    }

    /// <summary>A hold is in force again afterwards.</summary>
    public void Manual(double powerKw, TimeSpan until) => manual = (powerKw, until);

    public void Acknowledge()
    {
        Latched = null;
        trust.Reset();
    }

    /// <summary>Takes what a new poll says of the meter. Call it once for each, before <see cref="Decide"/>.</summary>
    public void Observe(Snapshot snapshot) => trust.Observe(snapshot, guard.BatteriesKw, guard.IsTrustSpent);

    public void Decide(Snapshot snapshot, Setpoints proposal, in Conditions conditions)
    {
        // A coordinator's hold or stop ends a manual power on its agent, as it does its own.
        bool isNewlyToldToRest = proposal.MustRest && lastTold != (proposal.MustRest, proposal.Halts);
        lastTold = (proposal.MustRest, proposal.Halts);
        if (snapshot.Uptime >= manual?.Until || Latched is not null || isNewlyToldToRest)
            manual = null;
        now.Update(snapshot, proposal, conditions);
        now.MeterStanding = trust.Standing;
        now.IsMeterTried = trust.IsTrying && snapshot.Meter.IsGood;
        now.HeldBy = HeldBy;
        now.IsManual = manual is not null;
        Verdict = Latched ?? Settled(StateTable.Judge(now), snapshot.Uptime);
        if (Verdict.State == State.Stopped)
            Latched = Verdict;
        hasControlled |= Verdict.InControl;

        // The stop for a reversed meter outlives a restart, and the trust's own verdict does not.
        bool isBelieved = trust.Standing is Standing.Believed or Standing.OnTrial && Verdict.Cause != Cause.MeterReversed;
        hasMeter = snapshot.Meter.IsGood && isBelieved;
        Budget budget = snapshot.Meter.IsGood
            ? new(trust.BatteriesKw, trust.OutermostKw, trust.PressedKw, trust.StepBackKw)
            : Budget.Within(Bounds.All);
        guard.Step(snapshot, proposals.For(Verdict, now, hasMeter, manual?.PowerKw ?? 0), hasMeter, budget);
        for (int slot = 0; slot < CommandsKw.Length; slot++)
            CommandsKw[slot] = guard.Decisions[slot].SentKw;
        proposals.NoteSent(Verdict, CommandsKw);
        LeaseEnd = snapshot.Uptime + site.Lease;
    }

    /// <summary>
    /// A fallback lasts until its cause has stayed away for <c>resume_s</c>, but not at the start, nor for a coordinator.
    /// </summary>
    private Verdict Settled(Verdict found, TimeSpan uptime)
    {
        if (found.State == State.Fallback)
            faultAt = uptime;
        bool wasFault = hasControlled && Verdict is { State: State.Fallback, Cause: not Cause.NoCoordinator };
        return found.InControl && wasFault && uptime - faultAt < site.Safety.Resume ? Verdict : found;
    }

    private bool IsABatteryRunning()
    {
        foreach (double? commandKw in CommandsKw.AsSpan(1, localBatteries))
        {
            if (commandKw is not (null or 0))
                return true;
        }
        return false;
    }
}
