using Edge.Billing;
using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Resources;
using Edge.Responding;
using Edge.Series;
using Edge.Site;
using Edge.Solver.Billing;

namespace Edge.Control;

/// <summary>
/// The lower layer of a site that is run for its bill: at each tick it makes the <see cref="Choice"/>, and shares it out.
/// </summary>
internal sealed class BillTracker(SiteConfig site, Tariff tariff, BillKeeper keeper, BillCoordinator coordinator, IStore[] stores,
    IPlant[] plants)
{
    // Of its rating: a plant that is held at a cap may have more to give, and only asking for it shows that.
    private const double HopedShare = 0.05;

    // A cloud can clear within a tick, so PV is capped once the room left is under this share of its output.
    private const double EarlyCapShare = 0.5;

    // From further ahead, the guard can bring back even a battery with a slow ramp.
    private static readonly TimeSpan NearLimits = TimeSpan.FromMinutes(30);

    private readonly IStore[] batteries = Array.FindAll(stores, store => store.Entry.Role == Role.Battery);
    private readonly IStore[] loads = Array.FindAll(stores, store => store.Entry.Role == Role.Load);
    private readonly Split split = new(stores.Count(store => store.Entry.Role == Role.Battery));
    private readonly Bounds[] loadRangesKw = new Bounds[stores.Length];

    public Motive Motive { get; private set; }

    public double StoredPerKwh { get; private set; }

    /// <param name="leastLeft">An error in the quarter is made up over no less than this.</param>
    public void Track(Snapshot snapshot, double loadKw, TimeSpan leastLeft, Setpoints setpoints)
    {
        DateTime now = snapshot.Time;
        DateTime quarterEnd = now.Floor(Tariff.Quarter) + Tariff.Quarter;
        DateTime end = Utc.Min(quarterEnd, now.Floor(site.Control.Interval) + site.Control.Interval);
        (double pvKw, double curtailableKw) = Sun(snapshot);
        Bounds loadsKw = LoadsKw(now, end);
        Bounds rangeKw = BatteriesKw(now, quarterEnd);

        double hours = Math.Max((quarterEnd - now).TotalHours, leastLeft.TotalHours);
        double extraH = hours - (quarterEnd - now).TotalHours;
        GridStep rest = tariff.Step(hours, loadKw - pvKw + loadsKw.Max, curtailableKw, keeper.Rates, snapshot.GridKw(site.GridKw));
        var choice = new Choice(rest, keeper.QuarterKwh - (extraH * keeper.PeakKw), keeper.PeakKw, coordinator.Pool, coordinator.Worth,
            coordinator.Risk);
        double batteryKw = choice.BestKw(rangeKw);

        // Loads that can wait give way where the peak or the limit would otherwise be passed.
        double likelyKw = choice.CapKw + Math.Max(0, (coordinator.Risk?.LikelyKw ?? 0) - keeper.PeakKw);
        double cutKw = Math.Clamp(choice.GridKw(batteryKw) - Math.Min(likelyKw, rest.MaxKw), 0, loadsKw.Width);
        if (cutKw > 0)
        {
            choice = choice with { Rest = rest with { NetKw = rest.NetKw - cutKw } };
            batteryKw = choice.BestKw(rangeKw);
        }
        Motive = choice.MotiveFor(batteryKw);
        StoredPerKwh = choice.StoredPerKwh();

        for (int i = 0; i < loads.Length; i++)
        {
            double powerKw = loadRangesKw[i].Max - (cutKw > 0 ? cutKw * loadRangesKw[i].Width / loadsKw.Width : 0);
            setpoints.Kw[loads[i].Slot] = loads[i].Steer(powerKw, Bounds.All, now, end);
        }
        SteerBatteries(batteryKw, now, quarterEnd, setpoints);
        double roomKw = choice.Rest.NetKw + batteryKw - choice.Rest.CheapestKw(choice.CapKw);
        SteerPlants(snapshot, roomKw, curtailableKw, setpoints);
    }

    private static double AvailableKw(IPlant plant, Snapshot snapshot)
    {
        ref readonly Response response = ref snapshot.Responses[plant.Slot];
        return response.IsHeld ? Math.Max(plant.AvailableKw, (HopedShare * response.RatedKw) - plant.DrawKw) : plant.AvailableKw;
    }

    private static bool Obeys(IPlant plant) => plant is { CanLimit: true, IsFollowing: true };

    private (double AllKw, double CurtailableKw) Sun(Snapshot snapshot)
    {
        double fixedKw = 0, curtailableKw = 0;
        foreach (IPlant plant in plants)
        {
            if (Obeys(plant))
                curtailableKw += AvailableKw(plant, snapshot);
            else
                fixedKw -= plant.DrawKw;
        }
        return (fixedKw + curtailableKw, curtailableKw);
    }

    /// <summary>From what their deadlines need now to their pace.</summary>
    private Bounds LoadsKw(DateTime now, DateTime end)
    {
        Bounds allKw = default;
        for (int i = 0; i < loads.Length; i++)
        {
            Bounds corridorKw = loads[i].IsPresent ? loads[i].Headroom(now, end).Corridor : default;
            loadRangesKw[i] = new(corridorKw.Min, corridorKw.Clamp(loads[i].PlannedKw));
            allKw += loadRangesKw[i].Within(loads[i].AbleKw);
        }
        return allKw;
    }

    private Bounds BatteriesKw(DateTime now, DateTime end)
    {
        Bounds allKw = default;
        for (int i = 0; i < batteries.Length; i++)
        {
            split.Ranges[i] = batteries[i].IsPresent ? batteries[i].Headroom(now, end).Limits.Within(batteries[i].AbleKw) : default;
            if (batteries[i] is BatteryUnit { IsPresent: true } battery)
                split.Ranges[i] = NoFurtherOutKw(battery, now, end).Within(split.Ranges[i]);
            split.Sizes[i] = batteries[i].Size;
            allKw += split.Ranges[i];
        }
        // A limit on the SOC that begins with the next quarter must be met by then.
        Pool pool = coordinator.Pool;
        Bounds roomKwh = pool.RoomKwh[0] - pool.StoredKwh;
        double hours = (end - now).TotalHours;
        bool isFresh = coordinator.Outlook.Horizon.Start == end;
        var dueKw = new Bounds(roomKwh.Min > 0 ? roomKwh.Min / hours / pool.Efficiency : allKw.Min,
            roomKwh.Max < 0 ? roomKwh.Max / hours : allKw.Max);
        return isFresh ? dueKw.Within(allKw) : allKw;
    }

    /// <summary>The pool's limits hide each battery's own, so none is led away from a SOC limit that is near.</summary>
    private static Bounds NoFurtherOutKw(BatteryUnit battery, DateTime now, DateTime end)
    {
        var entry = (BatteryEntry)battery.Entry;
        Bounds roomKwh = entry.KwhOf(entry.SocDuring(now, end + NearLimits)).Including(battery.StoredKwh) - battery.StoredKwh;
        double hours = (end - now).TotalHours;
        return new(roomKwh.Min * entry.Efficiency / hours, roomKwh.Max / entry.Efficiency / hours);
    }

    /// <summary>
    /// All go the same way, by their size. One that is derated is asked for its share, so that it can show when it has recovered.
    /// </summary>
    private void SteerBatteries(double totalKw, DateTime now, DateTime end, Setpoints setpoints)
    {
        Array.Clear(split.Kw);
        split.Fit(totalKw);
        for (int i = 0; i < batteries.Length; i++)
        {
            bool isAtItsBest = split.Kw[i] != 0 && batteries[i].AbleKw.Excess(split.Kw[i] * (1 + HopedShare)) != 0;
            double meanKw = isAtItsBest ? split.Kw[i] * (1 + (2 * HopedShare)) : split.Kw[i];
            setpoints.Kw[batteries[i].Slot] = batteries[i].Steer(meanKw, Bounds.At(0).Including(meanKw), now, end);
        }
    }

    /// <param name="roomKw">How much more PV would still pay. Negative if there is too much.</param>
    private void SteerPlants(Snapshot snapshot, double roomKw, double curtailableKw, Setpoints setpoints)
    {
        foreach (IPlant plant in plants)
        {
            double availableKw = AvailableKw(plant, snapshot);
            double share = curtailableKw > 0 ? availableKw / curtailableKw : 1.0 / plants.Length;
            bool isCapped = roomKw < EarlyCapShare * curtailableKw;
            setpoints.Kw[plant.Slot] = plant.Steer(isCapped ? Math.Max(0, availableKw + (share * roomKw)) : null);
        }
    }
}
