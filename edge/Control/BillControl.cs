using Edge.Billing;
using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Resources;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Control;

/// <summary>
/// The controller's part at a site with a tariff. It always keeps the bill. Where there is no plan, it steers for it too.
/// </summary>
internal sealed class BillControl
{
    private readonly SiteConfig site;
    private readonly IStore[] stores;
    private readonly TimeProvider stopwatch;
    private readonly IAgents? agents;
    private readonly BillKeeper keeper;
    private readonly (BillCoordinator Coordinator, BillTracker Tracker)? layers;
    private readonly Action coordinate;
    private (DateTime Now, Schedule? Schedule, ulong Contacts) asked;
    private DateTime coordinatedAt, trackedTick;
    private bool hasPolled, isUnbroken;

    public BillControl(SiteConfig site, Tariff tariff, IStore[] stores, IPlant[] plants, TimeProvider stopwatch, IAgents? agents,
        BillAccount? recalled)
    {
        this.site = site;
        this.stores = stores;
        this.stopwatch = stopwatch;
        this.agents = agents;
        keeper = new(site, tariff, recalled);
        coordinate = Coordinate;
        if (!site.RunsForBill)
            return;
        var coordinator = new BillCoordinator(site, tariff, keeper, stores, agents);
        layers = (coordinator, new(site, tariff, keeper, coordinator, stores, plants));
    }

    public Intent? Intent => layers?.Coordinator.Intent;

    public Coordination Last { get; private set; }

    public BillState? State => (hasPolled, layers) switch
    {
        (false, _) => null,
        (_, ({ Number: > 0 } coordinator, var tracker)) => keeper.State with
        {
            Motive = tracker.Motive,
            StoredPerKwh = tracker.StoredPerKwh,
            HistoryDays = coordinator.Outlook.Scenarios.Days,
        },
        _ => keeper.State,
    };

    /// <summary>Has the next step coordinate anew.</summary>
    public void Forget() => asked.Schedule = null;

    /// <param name="followsLast">Whether this poll follows the last one that had a meter's reading.</param>
    public void Observe(Snapshot snapshot, Schedule schedule, bool followsLast, double pvAvailableKw)
    {
        if (snapshot.Meter.Reading.PowerKw is null)
            return;
        double withoutKw = snapshot.Load.SampleKw - pvAvailableKw, wearPerH = 0;
        foreach (IStore store in stores)
        {
            withoutKw += store.Entry.Role == Role.Load ? store.DrawKw : 0;
            double wearPerKwh =
                store.Entry switch { BatteryEntry own => own.WearPerKwh, AgentEntry agent => agent.Costs.WearPerKwh, _ => 0 };
            wearPerH += wearPerKwh * Math.Max(0, -store.DrawKw);
        }
        isUnbroken = followsLast;
        keeper.Observe(snapshot, schedule.Prices, followsLast, withoutKw, wearPerH);
        layers?.Coordinator.Observe(snapshot.Time, snapshot.Load.SampleKw, pvAvailableKw);
        hasPolled = true;
    }

    public void Steer(Snapshot snapshot, Schedule schedule, double loadKw, TimeSpan leastLeft, Setpoints setpoints)
    {
        if (layers is not var (coordinator, tracker) || snapshot.Meter.Reading.PowerKw is not { } gridKw)
            return;
        // An interval's first tick shows how its load begins, which says much about what follows.
        DateTime now = snapshot.Time, seen = now - site.Control.Tick;
        DateTime dueAt = Utc.Max(seen.Floor(site.Control.Interval), seen.Floor(Tariff.Quarter));
        if (dueAt != coordinatedAt || !isUnbroken || !ReferenceEquals(asked.Schedule, schedule) || asked.Contacts != snapshot.Contacts)
        {
            coordinatedAt = dueAt;
            asked = (now, schedule, snapshot.Contacts);
            trackedTick = default;
            if (agents is null)
                Coordinate();
            else
                agents.RunBeside(coordinate);
        }
        bool isDue = trackedTick != now.Floor(site.Control.Tick) || snapshot.GridKw(site.GridKw).Excess(gridKw) != 0;
        if (!isDue || coordinator.Number == 0)
            return;
        tracker.Track(snapshot, loadKw, leastLeft, setpoints);
        trackedTick = now.Floor(site.Control.Tick);
    }

    private void Coordinate()
    {
        if (asked.Schedule is not { } schedule)
            return;
        long startedAt = stopwatch.GetTimestamp();
        layers!.Value.Coordinator.Coordinate(asked.Now, schedule, asked.Contacts);
        Last = new(Last.Number + 1, new(SolveStatus.Solved, 0, 0), stopwatch.GetElapsedTime(startedAt), null, null);
    }
}
