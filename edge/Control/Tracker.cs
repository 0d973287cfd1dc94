using Edge.Resources;
using Edge.Series;

namespace Edge.Control;

/// <summary>What a tick has to achieve.</summary>
/// <param name="Now">The time of the tick.</param>
/// <param name="End">The end of the interval.</param>
/// <param name="LoadKw">The load to expect.</param>
/// <param name="LatestLoadKw">Its latest sample. For the site's limits, the worse of the two counts.</param>
/// <param name="TargetKw">The interval's mean grid power.</param>
/// <param name="CatchUpKw">What must be added to that, from now on, to cancel the energy error so far.</param>
/// <param name="Stretch">The measured part of the interval and the time left, as a multiple of the time left.</param>
internal readonly record struct Tick(DateTime Now, DateTime End, double LoadKw, double LatestLoadKw, double TargetKw, double CatchUpKw,
    double Stretch);

/// <summary>
/// The lower layer. It works out the mean power that meets the interval's energy, and shares it out in the order of the
/// priorities: equipment, the site's limits, SOC limits, the plan, PV yield.
/// </summary>
internal sealed class Tracker(Bounds gridKw, IStore[] stores, IPlant[] plants)
{
    private readonly Headroom[] headroom = new Headroom[stores.Length];
    private readonly Bounds[] ranges = new Bounds[stores.Length], corridors = new Bounds[stores.Length];
    private readonly double[] meansKw = new double[stores.Length], askedKw = new double[stores.Length];

    public void Track(in Tick tick, Setpoints setpoints)
    {
        Bounds allowedKw = (gridKw - tick.LoadKw).Within(gridKw - tick.LatestLoadKw);
        double needKw = allowedKw.Clamp(tick.TargetKw + tick.CatchUpKw - tick.LoadKw), pvKw = 0;
        foreach (IPlant plant in plants)
            pvKw += Expected(plant, plant.PlannedLimitKw);
        for (int i = 0; i < stores.Length; i++)
            headroom[i] = stores[i].IsPresent ? stores[i].Headroom(tick.Now, tick.End) : default;

        // A store that does not follow is still asked for its share, but the others do not count on it.
        Bounds corridorKw = FindCorridors(needKw + pvKw, tick);
        Distribute(corridorKw.Clamp(needKw + pvKw));
        meansKw.CopyTo(askedKw, 0);
        corridorKw = PinLaggards();

        pvKw = SteerPlants(corridorKw - needKw, pvKw, setpoints);
        double totalKw = (allowedKw + pvKw).Clamp(corridorKw.Clamp(needKw + pvKw));
        setpoints.ProtectsGrid = Distribute(totalKw);

        Bounds spareKw = (allowedKw + pvKw - totalKw).Including(0);
        for (int i = 0; i < stores.Length; i++)
        {
            double meanKw = stores[i].IsFollowing ? meansKw[i] : askedKw[i];
            var roomKw = new Bounds(meanKw + (spareKw.Min / stores.Length), meanKw + (spareKw.Max / stores.Length));
            setpoints.Kw[stores[i].Slot] = stores[i].Steer(meanKw, roomKw, setpoints.ProtectsGrid, tick.Now, tick.End);
        }
    }

    private static double Expected(IPlant plant, double? limitKw) =>
        plant is { CanLimit: true, IsFollowing: true } ? Math.Min(plant.AvailableKw, limitKw ?? double.PositiveInfinity) : -plant.DrawKw;

    /// <summary>Widens each corridor so that heading for it costs at most <c>recovery_kw</c> of the plan, and returns their sum.</summary>
    private Bounds FindCorridors(double totalKw, in Tick tick)
    {
        for (int i = 0; i < stores.Length; i++)
            ranges[i] = headroom[i].Limits;
        Share(totalKw);
        double unmetKw = (totalKw - Sum(meansKw)) / stores.Length;
        Bounds sumKw = default;
        for (int i = 0; i < stores.Length; i++)
        {
            // The first term bounds the interval's mean. The second keeps an unused allowance from ending in a burst.
            double recoveryKw = headroom[i].RecoveryKw;
            double downKw = Math.Max(0, Math.Min(recoveryKw * tick.Stretch, recoveryKw + tick.CatchUpKw));
            double upKw = Math.Max(0, Math.Min(recoveryKw * tick.Stretch, recoveryKw - tick.CatchUpKw));
            double shareKw = meansKw[i] + unmetKw;
            Bounds wanted = headroom[i].Corridor;
            sumKw += corridors[i] = new Bounds(Math.Min(wanted.Min, shareKw + upKw), Math.Max(wanted.Max, shareKw - downKw))
                .Within(ranges[i]);
        }
        return sumKw;
    }

    private Bounds PinLaggards()
    {
        Bounds sumKw = default;
        for (int i = 0; i < stores.Length; i++)
        {
            if (!stores[i].IsFollowing)
            {
                corridors[i] = new(stores[i].DrawKw, stores[i].DrawKw);
                headroom[i] = new(corridors[i], corridors[i], corridors[i], 0);
            }
            sumKw += corridors[i];
        }
        return sumKw;
    }

    /// <summary>Keeps to the coordination's limits unless the stores cannot balance them, and returns the PV power to expect.</summary>
    private double SteerPlants(Bounds absorbableKw, double plannedKw, Setpoints setpoints)
    {
        double limitableKw = 0, heldBackKw = 0, totalKw = 0;
        foreach (IPlant plant in plants)
        {
            limitableKw += plant is { CanLimit: true, IsFollowing: true } ? Expected(plant, plant.PlannedLimitKw) : 0;
            heldBackKw += Expected(plant, null) - Expected(plant, plant.PlannedLimitKw);
        }
        double roomKw = absorbableKw.Max - plannedKw, lackKw = absorbableKw.Min - plannedKw;
        foreach (IPlant plant in plants)
        {
            double expectedKw = Expected(plant, plant.PlannedLimitKw),
                share = limitableKw > 0 ? expectedKw / limitableKw : 1.0 / plants.Length;
            double? limitKw = lackKw <= 0 ? plant.PlannedLimitKw
                : lackKw >= heldBackKw ? null
                : plant.PlannedLimitKw + ((Expected(plant, null) - expectedKw) * lackKw / heldBackKw);
            // With little room left the cap is set before it binds, since a cloud can clear within a tick.
            if (roomKw < 0.5 * limitableKw)
                limitKw = Math.Min(limitKw ?? double.PositiveInfinity, expectedKw + (share * roomKw));
            totalKw += Expected(plant, setpoints.Kw[plant.Slot] = plant.Steer(limitKw));
        }
        return totalKw;
    }

    /// <summary>
    /// Shares a total within the corridors, and beyond them only as far as it must. Returns whether a SOC limit had to yield.
    /// </summary>
    private bool Distribute(double totalKw)
    {
        corridors.CopyTo(ranges, 0);
        if (Share(totalKw))
            return false;
        for (int i = 0; i < stores.Length; i++)
            ranges[i] = Beyond(meansKw[i], headroom[i].Limits, totalKw);
        if (Share(totalKw))
            return false;
        for (int i = 0; i < stores.Length; i++)
            ranges[i] = Beyond(meansKw[i], headroom[i].Equipment, totalKw);
        Share(totalKw);
        return true;
    }

    private Bounds Beyond(double fromKw, Bounds outer, double totalKw) =>
        totalKw > Sum(meansKw) ? outer with { Min = fromKw } : outer with { Max = fromKw };

    /// <summary>
    /// Starts from the coordination's split, and spreads the rest by size among those with room. Returns whether it all fitted.
    /// </summary>
    private bool Share(double totalKw)
    {
        for (int i = 0; i < stores.Length; i++)
            meansKw[i] = ranges[i].Clamp(stores[i].PlannedKw);
        for (int pass = 0; pass <= stores.Length; pass++)
        {
            double restKw = totalKw - Sum(meansKw), sizes = 0;
            if (Math.Abs(restKw) < 1e-6)
                return true;
            for (int i = 0; i < stores.Length; i++)
                sizes += ranges[i].Clamp(meansKw[i] + restKw) != meansKw[i] ? stores[i].Size : 0;
            for (int i = 0; i < stores.Length && sizes > 0; i++)
                meansKw[i] = ranges[i].Clamp(meansKw[i] + (restKw * stores[i].Size / sizes));
        }
        return false;
    }

    private static double Sum(double[] values)
    {
        double sum = 0;
        foreach (double value in values)
            sum += value;
        return sum;
    }
}
