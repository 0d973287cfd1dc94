using Edge.Control;
using Edge.Guarding;
using Edge.Observing;
using Edge.Resources;
using Edge.Safety;
using Edge.Series;
using Edge.Site;
using Edge.Trust;

namespace Edge.Cycles;

/// <summary>
/// One poll, from readings and a time to commands and a frame: screen, observer, controller, supervisor. The live service, replays
/// and the fault campaign all run this. It has no clock, I/O or thread, and a step allocates nothing.
/// </summary>
internal sealed class Cycle
{
    // The last time seen is stored only this coarsely, since each change is written to the card.
    private static readonly TimeSpan StoredTimeStep = TimeSpan.FromMinutes(5);

    private readonly SiteConfig site;
    private readonly ControlStep control;
    private readonly ClockCheck clockCheck;
    private readonly Supervisor supervisor;
    private readonly Memory recalled;
    private readonly SiteObserver observer;
    private readonly Entry[] entries;

    // What control goes by. It is the snapshot itself, except in a dry run.
    private readonly Snapshot believed;
    private Schedule schedule = Schedule.Empty;

    /// <param name="control">Live, this answers with its last setpoints if the controller is late, so that nothing waits for it.</param>
    /// <param name="memory">What an earlier process left.</param>
    /// <param name="earliest">A clock that shows a time before this one is wrong.</param>
    public Cycle(SiteConfig site, ControlStep control, Memory memory, DateTime earliest)
    {
        this.site = site;
        this.control = control;
        recalled = memory;
        clockCheck = new(memory.Time, earliest);
        supervisor = new(site);
        Readings = new(site.Entries, site.Safety);
        Snapshot = new(site.Entries.Count);
        believed = site.Control.DryRun ? new(site.Entries.Count) : Snapshot;
        Proposal = new(site.Entries.Count);
        observer = new(site);
        entries = [.. site.Entries];
        // An order may come before the first poll.
        Freeze(earliest, TimeSpan.Zero);

        if (memory.Latched is { } cause)
            supervisor.Latched = new(State.Stopped, cause, memory.LatchedDevice);
        if (memory.Held || memory.HeldByFailsafe)
            supervisor.Hold(memory.Held ? Cause.Operator : Cause.Failsafe);
        supervisor.Recall(memory.Caps ?? []);
    }

    /// <summary>Where the devices' readings go before a step.</summary>
    public Screen Readings { get; }

    public Snapshot Snapshot { get; }

    public Setpoints Proposal { get; private set; }

    public Verdict Verdict => supervisor.Verdict;

    /// <summary>By slot. Null hands control back to the device.</summary>
    public ReadOnlySpan<double?> CommandsKw => supervisor.CommandsKw;

    /// <summary>By slot: what was proposed, what is sent, and why they differ.</summary>
    public ReadOnlySpan<Decision> Decisions => supervisor.Decisions;

    /// <summary>The uptime at which the commands lapse, and every device goes to rest.</summary>
    public TimeSpan LeaseEnd => supervisor.LeaseEnd;

    public bool IsEnableLineUp => supervisor.IsEnabled;

    /// <param name="contacts">A bit for each of the site file's limits that its contact puts in force.</param>
    public void Step(DateTime time, TimeSpan uptime, Schedule inForce, bool isStopPressed = false, ulong contacts = 0)
    {
        schedule = inForce;
        Snapshot.Contacts = contacts;
        Freeze(time, uptime);
        observer.Observe(believed, CommandsKw);
        ObserveMeter();
        Proposal = control(believed, schedule, CommandsKw);
        Supervise(isStopPressed);
    }

    /// <summary>Carries an order out between two polls, and gives new commands at once.</summary>
    public void Obey(Order order, TimeSpan uptime, bool isStopPressed = false)
    {
        switch (order.Ask)
        {
            case Ask.Auto:
                supervisor.Automatic();
                break;
            case Ask.Manual:
                supervisor.Manual(order.PowerKw, uptime + TimeSpan.FromSeconds(order.Seconds));
                break;
            case Ask.Acknowledge:
                if (supervisor.Latched?.Cause == Cause.MeterReversed)
                    observer.ForgetMeter();
                supervisor.Acknowledge();
                clockCheck.Accept();
                break;
            default:
                supervisor.Hold(order.Ask == Ask.Failsafe ? Cause.Failsafe : Cause.Operator);
                break;
        }
        Supervise(isStopPressed);
    }

    /// <summary>A copy of the last step, which other threads may keep.</summary>
    public Frame ToFrame() => new(site, Snapshot.Time, Snapshot.Uptime, Verdict, Proposal.State, [.. Snapshot.Inputs], [.. CommandsKw])
    {
        Decisions = [.. Decisions],
        Schedule = schedule,
        Moving = believed.Moving,
        LimitsKw = believed.GridKw(site.GridKw),
        ManualLeft = supervisor.ManualUntil - Snapshot.Uptime,
        Memory = ToMemory(),
    };

    private void Freeze(DateTime time, TimeSpan uptime)
    {
        Readings.Freeze(Snapshot, time, uptime);
        if (!site.Control.DryRun)
            return;
        believed.CopyFrom(Snapshot);
        DryRun.PretendObeyed(believed, entries, CommandsKw);
    }

    private void ObserveMeter()
    {
        bool wasSuspect = supervisor.MeterStanding == Standing.Suspect;
        supervisor.Observe(believed);
        if (wasSuspect && supervisor.MeterStanding == Standing.Believed)
            observer.ForgetMeter();
    }

    private void Supervise(bool isStopPressed) =>
        supervisor.Decide(believed, Proposal, new(isStopPressed, clockCheck.Fault(Snapshot.Time)));

    private Memory ToMemory() => new()
    {
        Latched = supervisor.Latched?.Cause,
        LatchedDevice = supervisor.Latched?.Device,
        Held = supervisor.HeldBy == Cause.Operator,
        HeldByFailsafe = supervisor.HeldBy == Cause.Failsafe,
        Caps = supervisor.KeptCaps,
        Time = clockCheck.Latest?.Floor(StoredTimeStep),
        // Until the controller has answered, what was recalled is all that is known.
        Mark = Proposal.MadeAt is null ? recalled.Mark : Proposal.State.Mark,
        Bill = Proposal.State.Bill?.Account ?? recalled.Bill,
        Deliveries = Proposal.MadeAt is null ? recalled.Deliveries ?? [] : [.. Proposal.Deliveries.OfType<Delivery>()],
    };
}
