using Edge.Billing;
using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Resources;
using Edge.Responding;
using Edge.Series;
using Edge.Site;

namespace Edge.Control;

/// <summary>
/// A deterministic step from a snapshot to setpoints, taken at every poll. It keeps the interval's account, coordinates when an
/// interval begins and tracks when a tick does. Without agents it allocates nothing, and knows only what the snapshot and the schedule say.
/// </summary>
internal sealed class Controller
{
    // A load wanders, so its newest estimate says most, but a meter is noisy too. Smoothing lasts this share of a tick.
    private const double SmoothingTicks = 0.2;

    // An error is made up over no less than half a tick, and no less than twice what a move takes to act.
    private const double LeastCatchUpTicks = 0.5, LeastCatchUpDelays = 2;

    // The clock has jumped if it parts from the uptime by a poll and this much, which is more than a time server slews it.
    private static readonly TimeSpan ClockSlack = TimeSpan.FromSeconds(1);

    private readonly SiteConfig site;
    private readonly ControlSettings control;
    private readonly IStore[] stores;
    private readonly IPlant[] plants;
    private readonly IUnit[] units;
    private readonly IAgents? agents;
    private readonly LoadOutlook outlook;
    private readonly IntervalAccount account = new();
    private readonly Coordinator coordinator;
    private readonly Tracker tracker;
    private readonly BillControl? bill;
    private (TimeSpan Uptime, TimeSpan MeterAt)? lastMeasured;
    private (DateTime Time, TimeSpan Uptime) lastStep;
    private DateTime trackedTick;
    private Schedule? coordinatedFor;
    private double? planKw;
    private double expectedLoadKw;

    /// <summary>The mark, the deliveries and the bill are what an earlier process left, so that their energies need not be lost.</summary>
    public Controller(SiteConfig site, TimeProvider stopwatch, TimeSpan? solveBudget = null, IAgents? agents = null,
        CounterMark? mark = null, Delivery[]? deliveries = null, BillAccount? billSoFar = null)
    {
        this.site = site;
        control = site.Control;
        this.agents = agents;
        account.Mark = mark;
        units = [.. LocalUnits(site, deliveries ?? []), .. site.Agents.Select(entry => agents!.UnitFor(entry))];
        stores = [.. units.OfType<IStore>()];
        plants = [.. units.OfType<IPlant>()];
        outlook = new(control, site.GridKw);
        coordinator = new(site, stores, plants, stopwatch, solveBudget, agents);
        tracker = new(stores, plants);
        bill = site.Tariff is { } tariff ? new(site, tariff, stores, plants, stopwatch, agents, billSoFar) : null;
        Setpoints = new(site.Entries.Count);
    }

    /// <summary>The answer to the last step. It is the same object each time.</summary>
    public Setpoints Setpoints { get; }

    public static IUnit[] LocalUnits(SiteConfig site, Delivery[] deliveries) =>
    [
        .. site.Batteries.Select(battery => new BatteryUnit(site, battery)),
        .. site.Plants.Select(plant => new PvUnit(site, plant)),
        .. site.Loads.Select(flexible => new LoadUnit(site, flexible, Array.Find(deliveries, each => each.Name == flexible.Name))),
    ];

    /// <summary>Takes a step. <paramref name="sentKw"/> is what the supervisor sent to the devices after the last one.</summary>
    public Setpoints Step(Snapshot snapshot, Schedule schedule, ReadOnlySpan<double?> sentKw)
    {
        double pvAvailableKw = Observe(snapshot, sentKw);
        Account(snapshot, schedule, pvAvailableKw);

        // A plan that is revised in mid-interval does not change the running interval's target.
        planKw ??= schedule.Plan.Mean(account.Start, account.Start + control.Interval)
            ?? schedule.Plan.Mean(snapshot.Time, account.Start + control.Interval);
        if (planKw is { } targetKw && snapshot.Meter.Reading.PowerKw is { } gridKw)
        {
            if (!ReferenceEquals(coordinatedFor, schedule) || coordinator.Contacts != snapshot.Contacts)
                CoordinateFor(schedule, snapshot.Contacts);
            bool isNewTick = trackedTick != snapshot.Time.Floor(control.Tick);
            // The guard would act at once, but it knows nothing of the plan.
            bool isGridAtRisk = snapshot.GridKw(site.GridKw).Excess(gridKw) != 0;
            double spreadKw = control.Shortfall == ShortfallPolicy.Spread ? coordinator.DeviationKw : 0;
            if (isNewTick || isGridAtRisk)
                Track(snapshot, targetKw + spreadKw);
        }
        if (site.RunsForBill)
            bill!.Steer(snapshot, schedule, expectedLoadKw, LeastCatchUp(snapshot), Setpoints);
        Publish(snapshot, pvAvailableKw);
        return Setpoints;
    }

    private void CoordinateFor(Schedule schedule, ulong contacts)
    {
        coordinator.Contacts = contacts;
        coordinatedFor = schedule;
        trackedTick = default;
        if (agents is null)
            Coordinate();
        else
            agents.RunBeside(Coordinate);
    }

    private void Coordinate()
    {
        if (planKw is { } targetKw && coordinatedFor is { } schedule)
            coordinator.Coordinate(account.Start, targetKw, schedule, outlook);
    }

    /// <summary>Returns the PV power that is available.</summary>
    private double Observe(Snapshot snapshot, ReadOnlySpan<double?> sentKw)
    {
        double pvAvailableKw = 0;
        foreach (IUnit unit in units)
        {
            bool wasPresent = unit.IsPresent;
            double lastDrawKw = unit.DrawKw;
            unit.Observe(snapshot, sentKw[unit.Slot]);
            if (unit.IsPresent != wasPresent)
            {
                expectedLoadKw -= unit.DrawKw - lastDrawKw;
                coordinatedFor = null;
                bill?.Forget();
            }
        }
        foreach (IPlant plant in plants)
            pvAvailableKw += plant.AvailableKw;
        return pvAvailableKw;
    }

    private void Account(Snapshot snapshot, Schedule schedule, double pvAvailableKw)
    {
        LoadEstimate load = snapshot.Load;
        ref readonly Input meter = ref snapshot.Meter;
        DateTime now = snapshot.Time;
        DateTime start = now.Floor(control.Interval);
        bool jumped = HasClockJumped(snapshot);
        bool unbroken = !jumped && FollowsLastMeasurement(snapshot);
        if (jumped && lastStep != default)
            account.Mark = null;
        lastStep = (now, snapshot.Uptime);
        bill?.Observe(snapshot, schedule, unbroken, pvAvailableKw);

        double? counterKwh = meter.Reading.NetImportKwh;
        if (unbroken)
        {
            expectedLoadKw += Math.Min(1, control.Poll / control.Tick / SmoothingTicks) * (load.Kw - expectedLoadKw);
            DateTime end = account.Start + control.Interval;
            account.Add(Utc.Min(now, end), snapshot.Totals.DrawKw, Utc.Min(now - load.Lag, end), load.SampleKw);
            outlook.Observe(load.SampleKw, pvAvailableKw);
        }
        if (start > account.Start || jumped)
        {
            outlook.EndInterval(account.Start, planKw, schedule);
            double? counterAtStartKwh = unbroken ? counterKwh - (meter.Reading.PowerKw * (now - start).TotalHours) : null;
            account.Begin(start, counterAtStartKwh, load.SampleKw);
            planKw = null;
            coordinatedFor = null;
        }
        if (meter.Reading.PowerKw is not { } gridKw)
            return;
        if (!unbroken)
        {
            account.Bridge(now - control.Poll, counterKwh - (gridKw * control.Poll.TotalHours), load.SampleKw, site.Meter.PlausibleKw);
            expectedLoadKw = load.Kw;
            outlook.Observe(load.SampleKw, pvAvailableKw);
            coordinatedFor = null;
        }
        account.Add(now, snapshot.Totals.DrawKw, now - load.Lag, load.SampleKw);
        coordinator.Observe(now, load.SampleKw, pvAvailableKw);
        lastMeasured = (snapshot.Uptime, meter.At);
    }

    private bool HasClockJumped(Snapshot snapshot)
    {
        TimeSpan byClock = snapshot.Time - lastStep.Time;
        TimeSpan byUptime = snapshot.Uptime - lastStep.Uptime;
        return (byClock - byUptime).Duration() > control.Poll + ClockSlack;
    }

    private bool FollowsLastMeasurement(Snapshot snapshot)
    {
        if (!snapshot.Meter.IsGood || lastMeasured is not { } last)
            return false;
        // A reading that was held for over a tick may have missed a step of the load, which a trusted counter has not.
        if (account.HasMark && snapshot.Meter.At - last.MeterAt > control.Tick + control.Poll)
            return false;
        return snapshot.Uptime - last.Uptime <= site.Safety.Stale;
    }

    private void Track(Snapshot snapshot, double targetKw)
    {
        DateTime now = snapshot.Time;
        DateTime end = account.Start + control.Interval;
        double leftH = (end - now).TotalHours;
        double errorKwh = account.EnergyKwh(expectedLoadKw, targetKw) - (targetKw * (now - account.Start).TotalHours);
        double catchUpH = Math.Max(leftH, LeastCatchUp(snapshot).TotalHours);
        double stretch = (account.KnownH + leftH) / leftH;
        var tick = new Tick(now, end, expectedLoadKw, snapshot.Load.Kw, targetKw, -errorKwh / catchUpH, stretch);
        tracker.Track(tick, snapshot.GridKw(site.GridKw), coordinator.NeedsTransfers, Setpoints);
        trackedTick = now.Floor(control.Tick);
    }

    /// <summary>A sliver of time must not be asked to cancel the whole error, least of all by a move that would come too late.</summary>
    private TimeSpan LeastCatchUp(Snapshot snapshot)
    {
        TimeSpan least = LeastCatchUpTicks * control.Tick;
        foreach (IStore store in stores)
        {
            if (store.Entry.Role == Role.Battery
                && LeastCatchUpDelays * snapshot.Responses[store.Slot].UsualDelay is { } time && time > least)
                least = time;
        }
        return least;
    }

    private void Publish(Snapshot snapshot, double pvAvailableKw)
    {
        string? notFollowing = null;
        foreach (IUnit unit in units)
        {
            if (unit.Entry is AgentEntry && !unit.IsFollowing)
                notFollowing ??= unit.Entry.Name;
            Setpoints.Deliveries[unit.Slot] = unit.Delivery;
            Setpoints.DueKw[unit.Slot] = unit.DueKw;
        }
        Setpoints.MadeAt = snapshot.Uptime;
        Setpoints.State = new()
        {
            IntervalStart = account.Start,
            PlanKw = planKw,
            MeanGridKw = account.MeanKw(expectedLoadKw),
            PvAvailableKw = pvAvailableKw,
            MeterLag = snapshot.Load.Lag,
            Gap = account.Gap,
            Mark = account.Mark,
            Coordination = site.RunsForBill ? bill!.Last : coordinator.Last,
            Intent = site.RunsForBill ? bill!.Intent : coordinator.Intent,
            Bill = bill?.State,
            NotFollowing = notFollowing,
        };
    }
}
