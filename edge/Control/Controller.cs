using Edge.Observing;
using Edge.Resources;
using Edge.Series;
using Edge.Site;

namespace Edge.Control;

/// <summary>
/// A deterministic step from a snapshot to setpoints, taken at every poll. It keeps the interval's account, coordinates when an
/// interval begins and tracks when a tick does. Without agents it allocates nothing, and knows only what the snapshot and the schedule say.
/// </summary>
internal sealed class Controller
{
    private readonly SiteConfig site;
    private readonly ControlSettings control;
    private readonly IStore[] stores;
    private readonly IPlant[] plants;
    private readonly IUnit[] units;
    private readonly IAgents? agents;
    private readonly LoadObserver load;
    private readonly LoadOutlook outlook;
    private readonly IntervalAccount account = new();
    private readonly Coordinator coordinator;
    private readonly Tracker tracker;
    private (TimeSpan Uptime, TimeSpan MeterAt)? lastMeasured;
    private (DateTime Time, TimeSpan Uptime) lastStep;
    private DateTime trackedTick;
    private Schedule? coordinatedFor;
    private double? planKw;

    /// <summary>The mark and the deliveries are what an earlier process left, so that their energies need not be lost.</summary>
    public Controller(SiteConfig site, TimeProvider stopwatch, TimeSpan? solveBudget = null, IAgents? agents = null,
        CounterMark? mark = null, Delivery[]? deliveries = null)
    {
        (this.site, control, this.agents, account.Mark) = (site, site.Control, agents, mark);
        units = [.. LocalUnits(site, deliveries ?? []), .. site.Agents.Select(entry => agents!.UnitFor(entry))];
        (stores, plants) = ([.. units.OfType<IStore>()], [.. units.OfType<IPlant>()]);
        (load, outlook) = (new(control), new(control));
        coordinator = new(control, stores, plants, stopwatch, solveBudget, agents);
        tracker = new(site.GridKw, stores, plants);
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
        (double drawKw, double pvAvailableKw) = Observe(snapshot, sentKw);
        Account(snapshot, schedule, drawKw, pvAvailableKw);

        // A plan that is revised in mid-interval does not change the running interval's target.
        planKw ??= schedule.Plan.Mean(account.Start, account.Start + control.Interval)
            ?? schedule.Plan.Mean(snapshot.Time, account.Start + control.Interval);
        if (planKw is { } targetKw && snapshot.Meter.Reading.PowerKw is { } gridKw)
        {
            if (!ReferenceEquals(coordinatedFor, schedule))
            {
                (coordinatedFor, trackedTick) = (schedule, default);
                if (agents is null)
                    Coordinate();
                else
                    agents.RunBeside(Coordinate);
            }
            // A fuse does not wait for the next tick.
            if (trackedTick != snapshot.Time.Floor(control.Tick) || site.GridKw.Excess(gridKw) != 0 || Setpoints.ProtectsGrid)
                Track(snapshot.Time, targetKw + (control.Shortfall == ShortfallPolicy.Spread ? coordinator.DeviationKw : 0));
        }
        Publish(snapshot, pvAvailableKw);
        return Setpoints;
    }

    private void Coordinate()
    {
        if (planKw is { } targetKw && coordinatedFor is { } schedule)
            coordinator.Coordinate(account.Start, targetKw, schedule, outlook);
    }

    private (double DrawKw, double PvAvailableKw) Observe(Snapshot snapshot, ReadOnlySpan<double?> sentKw)
    {
        double drawKw = 0, pvAvailableKw = 0;
        foreach (IUnit unit in units)
        {
            (bool wasPresent, double lastDrawKw) = (unit.IsPresent, unit.DrawKw);
            unit.Observe(snapshot, sentKw[unit.Slot]);
            if (unit.IsPresent != wasPresent)
            {
                load.Regroup(unit.DrawKw - lastDrawKw);
                coordinatedFor = null;
            }
            drawKw += unit.DrawKw;
        }
        foreach (IPlant plant in plants)
            pvAvailableKw += plant.AvailableKw;
        return (drawKw, pvAvailableKw);
    }

    private void Account(Snapshot snapshot, Schedule schedule, double drawKw, double pvAvailableKw)
    {
        ref readonly Input meter = ref snapshot.Meter;
        DateTime now = snapshot.Time, start = now.Floor(control.Interval);
        bool jumped = ((now - lastStep.Time) - (snapshot.Uptime - lastStep.Uptime)).Duration() > control.Poll + TimeSpan.FromSeconds(1);
        // A reading that was held for over a tick may have missed a step of the load, which a trusted counter has not.
        bool recounts = meter.At - lastMeasured?.MeterAt > control.Tick + control.Poll && account.HasMark;
        bool unbroken = meter.IsGood && !jumped && !recounts && snapshot.Uptime - lastMeasured?.Uptime <= site.Safety.Stale;
        if (jumped && lastStep != default)
            account.Mark = null;
        lastStep = (now, snapshot.Uptime);

        double? counterKwh = meter.Reading.NetImportKwh;
        if (unbroken)
        {
            load.Observe(meter.At != lastMeasured?.MeterAt ? meter.Reading.PowerKw : null, drawKw);
            account.Add(Utc.Min(now, account.Start + control.Interval), load.DrawKw,
                Utc.Min(now - load.Lag, account.Start + control.Interval),
                load.SampleKw);
            outlook.Observe(load.SampleKw, pvAvailableKw);
        }
        if (start > account.Start || jumped)
        {
            outlook.EndInterval(account.Start, planKw, schedule);
            account.Begin(start, unbroken ? counterKwh - (meter.Reading.PowerKw * (now - start).TotalHours) : null, load.SampleKw);
            (planKw, coordinatedFor) = (null, null);
        }
        if (meter.Reading.PowerKw is not { } gridKw)
            return;
        if (!unbroken)
        {
            account.Bridge(now - control.Poll, counterKwh - (gridKw * control.Poll.TotalHours), load.SampleKw, site.Meter.PlausibleKw);
            load.Restart(gridKw, drawKw);
            outlook.Observe(load.SampleKw, pvAvailableKw);
            coordinatedFor = null;
        }
        account.Add(now, load.DrawKw, now - load.Lag, load.SampleKw);
        lastMeasured = (snapshot.Uptime, meter.At);
    }

    private void Track(DateTime now, double targetKw)
    {
        DateTime end = account.Start + control.Interval;
        double leftH = (end - now).TotalHours,
            errorKwh = account.EnergyKwh(load.EstimateKw, targetKw) - (targetKw * (now - account.Start).TotalHours);
        // Between ticks, a sliver of time must not be asked to cancel the whole error.
        double catchUpH = Math.Max(leftH, control.Tick.TotalHours / 2);
        tracker.Track(
            new(now, end, load.EstimateKw, load.SampleKw, targetKw, -errorKwh / catchUpH, (account.KnownH + leftH) / leftH), Setpoints);
        trackedTick = now.Floor(control.Tick);
    }

    private void Publish(Snapshot snapshot, double pvAvailableKw)
    {
        string? notFollowing = null;
        foreach (IUnit unit in units)
        {
            notFollowing ??= unit.IsFollowing ? null : unit.Entry.Name;
            Setpoints.Deliveries[unit.Slot] = unit.Delivery;
        }
        Setpoints.MadeAt = snapshot.Uptime;
        Setpoints.State = new()
        {
            IntervalStart = account.Start,
            PlanKw = planKw,
            MeanGridKw = account.MeanKw(load.EstimateKw),
            PvAvailableKw = pvAvailableKw,
            MeterLag = load.Lag,
            Gap = account.Gap,
            Mark = account.Mark,
            Coordination = coordinator.Last,
            NotFollowing = notFollowing,
        };
    }
}
