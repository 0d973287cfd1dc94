using Edge.Control;
using Edge.Cycles;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Mqtt;
using Edge.Resources;
using Edge.Runtime;
using Edge.Safety;
using Edge.Series;
using Edge.Site;

namespace Edge.Agents;

/// <summary>The coordinator's side of its agents: their states come in, their setpoints go out, and coordinations get a thread.</summary>
internal sealed class AgentHub : IAgents, IDisposable
{
    // Long enough for a busy host to catch up, and short enough that its resource is soon of use again.
    private const double LongestPenanceS = 30;

    // Nothing wakes the thread for a stop, so it looks for one this often.
    private const int StopCheckMs = 1000;

    private readonly object gate = new();
    private readonly SiteConfig site;
    private readonly Connection connection;
    private readonly Topics topics;
    private readonly TimeProvider clock;
    private readonly RemoteUnit[] units;
    private Action? waiting;
    private Exception? failure;
    private bool stopping, resting;
    private State lastState;
    private int halts;
    private long setpoints;

    public AgentHub(SiteConfig site, Connection connection, Exchange exchange, TimeProvider clock)
    {
        this.site = site;
        this.connection = connection;
        topics = new(site.Name);
        this.clock = clock;
        units = [.. site.Agents.Select(NewUnit)];
        foreach (RemoteUnit unit in units)
        {
            exchange.Withdraw(unit.Slot, "its agent has not been heard from");
            connection.On(topics.From(unit.Entry.Name, "state"), payload => Take(Wire.Read<AgentState>(payload), unit, exchange));
        }
        new Thread(Coordinate) { IsBackground = true, Name = "rounds" }.Start();
    }

    public bool HasMiss => Array.Exists(units, unit => unit.Remote.Missed && unit.LeftOutAt is null);

    /// <summary>How long an agent that missed a deadline is left out.</summary>
    private TimeSpan Penance => TimeSpan.FromSeconds(Math.Min(LongestPenanceS, site.Control.Interval.TotalSeconds));

    public bool TakeMiss()
    {
        bool any = HasMiss;
        foreach (RemoteUnit unit in units.Where(unit => unit.Remote.Missed))
            unit.LeftOutAt ??= clock.Uptime();
        return any;
    }

    public IUnit UnitFor(AgentEntry entry) => units.Single(unit => ReferenceEquals(unit.Entry, entry));

    public void RunBeside(Action coordinate)
    {
        waiting = coordinate;
        Monitor.PulseAll(gate);
    }

    /// <summary>The step, taking turns with the coordination. A failure of that is a failure of the step.</summary>
    public ControlStep TakingTurns(ControlStep step) => (snapshot, schedule, sentKw) =>
    {
        lock (gate)
        {
            Exception? failed = Interlocked.Exchange(ref failure, null);
            if (failed is not null)
                throw failed;
            return step(snapshot, schedule, sentKw);
        }
    };

    /// <summary>Sends what the supervisor has let through. It takes no lock, and does not wait.</summary>
    public void Command(Frame frame)
    {
        bool isTracking = Proposals.ProposerIn(frame.Verdict.State) == Proposer.Tracker;
        // A hold is back in force when a manual power falls back.
        bool isHeld = frame.Verdict.State == State.Fallback && (frame.Memory.Held || frame.Memory.HeldByFailsafe);
        bool keepsCaps = frame.Verdict.State is State.Hold or State.Stopped;
        resting = isHeld || keepsCaps || frame.Verdict.Cause is Cause.MeterSuspect or Cause.MeterBlind;
        if (keepsCaps && frame.Verdict.State != lastState)
            halts++;
        lastState = frame.Verdict.State;
        foreach (RemoteUnit unit in units)
        {
            // Outside tracking, no setpoint leaves it to its own fallback.
            double? powerKw = frame.CommandsKw[unit.Slot];
            bool isLed = frame.Inputs[unit.Slot].IsGood && !site.Control.DryRun && (isTracking || powerKw is not null);
            if (isLed)
                unit.CapKw = unit.Entry.Role == Role.Battery ? null : powerKw;
            else if (!keepsCaps || frame.Inputs[unit.Slot].IsGood)
                unit.CapKw = null;
            // One that is left out may still obey, and a hold or a stop frees nothing.
            Send(unit, frame.Time, isLed || unit.CapKw is not null, isLed ? powerKw : unit.CapKw);
        }
    }

    public void Dispose()
    {
        Array.ForEach(units, unit => Send(unit, clock.Now(), active: false, null));
        Volatile.Write(ref stopping, true);
    }

    private RemoteUnit NewUnit(AgentEntry entry)
    {
        var resource = new RemoteResource(connection, topics, entry.Name, site.Control.LongestHorizon,
            couplesIntervals: entry.Role != Role.Pv, site.Mqtt!.RoundTimeout, gate);
        return RemoteUnit.For(site, entry, resource);
    }

    private void Send(RemoteUnit unit, DateTime time, bool active, double? powerKw)
    {
        if (unit.State is not { } state)
            return;
        long number = Interlocked.Increment(ref setpoints);
        var setpoint =
            new Setpoint(Topics.Version, state.Boot, state.Number, number, time, active, active ? powerKw : null, resting, halts);
        connection.Publish(topics.To(unit.Entry.Name, "setpoint"), Wire.Write(setpoint));
    }

    private bool Take(AgentState? state, RemoteUnit unit, Exchange exchange)
    {
        lock (gate)
        {
            if (state is null || (state.Boot == unit.State?.Boot && state.Number <= unit.State.Number))
                return false;
            if (Mismatch(state, unit) is { } mismatch)
            {
                exchange.Withdraw(unit.Slot, mismatch);
                return false;
            }
            unit.State = state;
            if (clock.Uptime() - unit.LeftOutAt > Penance)
            {
                unit.Remote.Missed = false;
                unit.LeftOutAt = null;
            }
            if (!state.Ready)
                exchange.Withdraw(unit.Slot, Screen.AgentNotReady);
            else if (unit.Remote.Missed)
                exchange.Withdraw(unit.Slot, "its agent missed a round's deadline");
            else
                exchange.Offer(unit.Slot, ReadingOf(state, unit.Entry));
            return true;
        }
    }

    /// <summary>No other host may take a battery past its SOC limits, so those are all that its equipment allows.</summary>
    private static Reading ReadingOf(AgentState state, Entry entry)
    {
        var reading = new Reading { PowerKw = entry.DrawSign * state.DrawKw };
        if (entry.Role == Role.Pv)
            return reading with { DischargeLimitKw = state.AvailableKw };
        double[] reachKw = state.BurstKw ?? state.LimitsKw!;
        return reading with { ChargeLimitKw = Math.Max(0, reachKw[1]), DischargeLimitKw = Math.Max(0, -reachKw[0]) };
    }

    private string? Mismatch(AgentState state, RemoteUnit unit)
    {
        if (state.Kind != Names<Role>.Of(unit.Entry.Role))
            return "its agent serves another kind of resource by this name";
        if (state.IntervalS is { } seconds && seconds != site.Control.Interval.TotalSeconds)
            return $"its agent has interval_s = {seconds}. Give both site files the same [control]";
        return null;
    }

    private void Coordinate()
    {
        lock (gate)
        {
            while (!Volatile.Read(ref stopping))
            {
                try
                {
                    Action? coordinate = Interlocked.Exchange(ref waiting, null);
                    if (coordinate is not null)
                        coordinate();
                    else
                        Monitor.Wait(gate, StopCheckMs);
                }
                catch (Exception e)
                {
                    failure = e;
                }
            }
        }
    }
}
