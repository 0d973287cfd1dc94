using Edge.Control;
using Edge.Cycles;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Mqtt;
using Edge.Observing;
using Edge.Resources;
using Edge.Safety;
using Edge.Series;
using Edge.Site;

namespace Edge.Agents;

/// <summary>
/// What an agent runs in place of the controller. It has the same units, but their powers come from the coordinator, each under a
/// lease that is measured on this host's clock alone.
/// </summary>
internal sealed class AgentController
{
    // The next poll has ended by then, even if it is half a poll late.
    private const double NextPollWithinPolls = 1.5;

    private readonly object gate = new();
    private readonly string boot = Guid.NewGuid().ToString("N")[..12];
    private readonly SiteConfig site;
    private readonly Connection connection;
    private readonly Topics topics;
    private readonly TimeProvider clock;
    private readonly Served[] served;
    private readonly Setpoints setpoints;

    // When each recent state was sent, by its number.
    private readonly (long Number, TimeSpan At)[] sent;
    private Schedule schedule = Schedule.Empty;
    private long states;
    private volatile bool mayServe;

    public AgentController(SiteConfig site, Delivery[] deliveries, Connection connection, TimeProvider clock)
    {
        this.site = site;
        this.connection = connection;
        topics = new(site.Name);
        this.clock = clock;
        setpoints = new(site.Entries.Count);
        sent = new (long, TimeSpan)[(int)(site.Mqtt!.Lease / site.Control.Poll) + 2];
        served = [.. Controller.LocalUnits(site, deliveries).Select(unit => new Served(unit))];
        foreach (Served each in served)
        {
            new ResourceServer(each.Unit.Resource, question => Outline(each.Unit, question))
                .Serve(connection, topics, each.Unit.Entry.Name, gate);
            connection.On(topics.To(each.Unit.Entry.Name, "setpoint"), payload => Take(each, Wire.Read<Setpoint>(payload)));
        }
    }

    /// <summary>Notes whether this host's own supervisor would let a setpoint through.</summary>
    public void Observe(Frame frame) =>
        mayServe = !site.Control.DryRun && frame.Verdict is { State: State.Automatic or State.Degraded } or { Cause: Cause.NoCoordinator };

    public Setpoints Step(Snapshot snapshot, Schedule now, ReadOnlySpan<double?> sentKw)
    {
        lock (gate)
        {
            schedule = now;
            states++;
            sent[states % sent.Length] = (states, snapshot.Uptime);
            double availableKw = 0;
            int halts = 0;
            foreach (Served each in served)
            {
                each.Unit.Observe(snapshot, sentKw[each.Unit.Slot]);
                setpoints.Deliveries[each.Unit.Slot] = each.Unit.Delivery;
                setpoints.DueKw[each.Unit.Slot] = each.Unit.DueKw;
                availableKw += (each.Unit as IPlant)?.AvailableKw ?? 0;
                FollowAndReport(each, snapshot, sentKw[each.Unit.Slot]);
                halts = Math.Max(halts, each.Last?.Halts ?? 0);
            }
            setpoints.MustRest = Array.Exists(served, each => each.Last?.Rest == true);
            setpoints.Halts = halts;
            setpoints.MadeAt = snapshot.Uptime;
            setpoints.State = new() { IntervalStart = snapshot.Time.Floor(site.Control.Interval), PvAvailableKw = availableKw };
            return setpoints;
        }
    }

    /// <summary>
    /// The coordinator's guard has found room for the power that it sent and no more, so a store does not overshoot to make up for its
    /// delay. An order beyond what a battery could keep up is for the connection, which cannot wait for a plan of moves.
    /// </summary>
    public static double Follow(IStore store, double orderedKw, double sentKw, DateTime time, DateTime end)
    {
        Bounds lastingKw = store.Headroom(time, end).Limits;
        double allowedKw = lastingKw.Clamp(orderedKw);
        if (store is BatteryUnit battery && allowedKw != orderedKw)
            return battery.BurstKw(time, lastingKw).Clamp(orderedKw);
        return store.Steer(allowedKw, Bounds.At(sentKw).Including(allowedKw), time, end);
    }

    private void FollowAndReport(Served each, Snapshot snapshot, double? sentKw)
    {
        // Intervals are the coordinator's, so its time is used while it is fresh.
        bool leased = each.Last is not null && snapshot.Uptime < each.LeaseEnd;
        DateTime time = leased ? each.Last!.Time + (snapshot.Uptime - each.ReceivedAt).Duration() : snapshot.Time;
        DateTime end = time.Floor(site.Control.Interval) + site.Control.Interval;
        Steer(each, leased && each.Last!.Active, sentKw ?? 0, time, end);
        connection.Publish(topics.From(each.Unit.Entry.Name, "state"), Wire.Write(StateOf(each.Unit, time)));
    }

    private void Steer(Served each, bool active, double sentKw, DateTime time, DateTime end)
    {
        int slot = each.Unit.Slot;
        setpoints.Unled[slot] = !active;
        (DateTime, double?)? order = active ? (each.Last!.Time.Floor(site.Control.Tick), each.Last.PowerKw) : null;
        if (order is not null && order != each.Steered)
        {
            double? wantedKw = each.Last!.PowerKw;
            setpoints.Kw[slot] = each.Unit is IStore store
                ? Follow(store, wantedKw ?? 0, sentKw, time, end)
                : ((IPlant)each.Unit).Steer(wantedKw);
        }
        each.Steered = order;
    }

    private AgentState StateOf(IUnit unit, DateTime time)
    {
        var state = new AgentState(Topics.Version, boot, states, Names<Role>.Of(unit.Entry.Role), mayServe && unit.IsPresent, unit.DrawKw,
            unit.IsFollowing)
        {
            IntervalS = site.Control.Interval.TotalSeconds,
        };
        if (unit is IPlant plant)
            return state with { AvailableKw = plant.AvailableKw, CanLimit = plant.CanLimit };
        // The coordinator uses this at its next poll, which may be in the next interval.
        time += NextPollWithinPolls * site.Control.Poll;
        Headroom room = ((IStore)unit).Headroom(time, time.Floor(site.Control.Interval) + site.Control.Interval);
        Bounds burstKw = unit is BatteryUnit battery ? battery.BurstKw(time, room.Limits) : room.Limits;
        return state with
        {
            LimitsKw = [room.Limits.Min, room.Limits.Max],
            BurstKw = [burstKw.Min, burstKw.Max],
            CorridorKw = [room.Corridor.Min, room.Corridor.Max],
            RecoveryKw = room.RecoveryKw,
        };
    }

    private bool Outline(IUnit unit, Question question)
    {
        var horizon = new Horizon(question.Start!.Value, site.Control.Interval, question.Intervals);
        if (question.StepS != site.Control.Interval.TotalSeconds)
            return false;
        double[] nothing = new double[horizon.Count];
        if (unit is IPlant plant)
        {
            plant.Outline(horizon, schedule.PvOf(unit.Slot - 1 - site.Batteries.Count), nothing, nothing);
            return true;
        }
        ReadOnlySpan<double> needKw = question.NeedKw is null ? nothing : Wire.Unpack(question.NeedKw);
        ReadOnlySpan<double> pvKw = question.PvKw is null ? nothing : Wire.Unpack(question.PvKw);
        // An agent is not told the connection's limits.
        Bounds[] roomKw = [.. Enumerable.Repeat(Bounds.All, horizon.Count)];
        ((IStore)unit).Outline(horizon, needKw, pvKw, roomKw, question.Share ?? 1);
        return true;
    }

    /// <summary>A setpoint counts only if it answers a recent state of this very process, and is newer than the last.</summary>
    private bool Take(Served each, Setpoint? setpoint)
    {
        lock (gate)
        {
            if (setpoint is not { State: > 0 } || setpoint.Boot != boot)
                return false;
            (long number, TimeSpan at) = sent[setpoint.State % sent.Length];
            if (number != setpoint.State)
                return false;
            if (each.Last is { } last && !IsNewer(setpoint, last))
                return false;
            each.Last = setpoint;
            each.ReceivedAt = clock.Uptime();
            // It lapses early enough for the next poll to have the device at its fallback within the lease.
            each.LeaseEnd = at + site.Mqtt!.Lease - (NextPollWithinPolls * site.Control.Poll);
            return true;
        }
    }

    private static bool IsNewer(Setpoint setpoint, Setpoint last) =>
        setpoint.State > last.State || (setpoint.State == last.State && setpoint.Number > last.Number);

    private sealed class Served(IUnit unit)
    {
        public IUnit Unit => unit;

        public Setpoint? Last { get; set; }

        public TimeSpan ReceivedAt { get; set; }

        public TimeSpan LeaseEnd { get; set; }

        public (DateTime Tick, double? PowerKw)? Steered { get; set; }
    }
}
