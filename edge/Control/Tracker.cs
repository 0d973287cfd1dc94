using Edge.Hardware.Devices;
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
/// priorities: SOC limits and deadlines, the plan, PV yield. It aims inside the connection's limits, but it is the guard that keeps them.
/// </summary>
internal sealed class Tracker(IStore[] stores, IPlant[] plants)
{
    // A cloud can clear within a tick, so PV is capped before the cap binds, once the room left is under this share of its output.
    private const double EarlyCapShare = 0.5;

    private readonly Headroom[] headroom = new Headroom[stores.Length];
    private readonly Bounds[] corridors = new Bounds[stores.Length];
    private readonly double[] askedKw = new double[stores.Length];
    private readonly Split split = new(stores.Length);

    /// <summary>Unless <paramref name="mayTransfer"/>, one battery charges another only where a corridor demands it.</summary>
    public void Track(in Tick tick, Bounds gridKw, bool mayTransfer, Setpoints setpoints)
    {
        Bounds allowedKw = (gridKw - tick.LoadKw).Within(gridKw - tick.LatestLoadKw);
        double needKw = allowedKw.Clamp(tick.TargetKw + tick.CatchUpKw - tick.LoadKw);
        double pvKw = 0;
        foreach (IPlant plant in plants)
            pvKw += Expected(plant, plant.PlannedLimitKw);
        for (int i = 0; i < stores.Length; i++)
        {
            headroom[i] = stores[i].IsPresent ? stores[i].Headroom(tick.Now, tick.End) : default;
            split.Sizes[i] = stores[i].Size;
        }

        // A derated store is still asked for its share, but the others count only on what it gives.
        Bounds corridorKw = FindCorridors(needKw + pvKw, tick);
        Distribute(corridorKw.Clamp(needKw + pvKw));
        if (!mayTransfer)
            CancelTransfers();
        split.Kw.CopyTo(askedKw, 0);
        corridorKw = HoldToAbility();

        pvKw = SteerPlants(corridorKw - needKw, pvKw, setpoints);
        double totalKw = (allowedKw + pvKw).Clamp(corridorKw.Clamp(needKw + pvKw));
        Distribute(totalKw);
        if (!mayTransfer)
            CancelTransfers();
        SteerStores((allowedKw + pvKw - totalKw).Including(0), tick, setpoints);
    }

    private static bool Obeys(IPlant plant) => plant is { CanLimit: true, IsFollowing: true };

    private static double Expected(IPlant plant, double? limitKw) =>
        Obeys(plant) ? Math.Min(plant.AvailableKw, limitKw ?? double.PositiveInfinity) : -plant.DrawKw;

    private static double HeldBackKw(IPlant plant) => Expected(plant, null) - Expected(plant, plant.PlannedLimitKw);

    /// <summary>
    /// Widens each corridor so that getting inside it costs at most <c>recovery_kw</c> of the plan, and returns their sum.
    /// Standing still is always open to a store, so none is let further outside.
    /// </summary>
    private Bounds FindCorridors(double totalKw, in Tick tick)
    {
        for (int i = 0; i < stores.Length; i++)
            split.Ranges[i] = headroom[i].Limits;
        Share(totalKw);
        double unmetKw = (totalKw - split.TotalKw) / stores.Length;
        Bounds sumKw = default;
        for (int i = 0; i < stores.Length; i++)
        {
            // The first term bounds the interval's mean. The second keeps an unused allowance from ending in a burst.
            double recoveryKw = headroom[i].RecoveryKw;
            double downKw = Math.Max(0, Math.Min(recoveryKw * tick.Stretch, recoveryKw + tick.CatchUpKw));
            double upKw = Math.Max(0, Math.Min(recoveryKw * tick.Stretch, recoveryKw - tick.CatchUpKw));
            double shareKw = split.Kw[i] + unmetKw;
            Bounds wanted = headroom[i].Corridor;
            var affordable = new Bounds(Math.Min(wanted.Min, shareKw + upKw), Math.Max(wanted.Max, shareKw - downKw));
            corridors[i] = affordable.Within(wanted.Including(0)).Within(headroom[i].Limits);
            sumKw += corridors[i];
        }
        return sumKw;
    }

    private Bounds HoldToAbility()
    {
        Bounds sumKw = default;
        for (int i = 0; i < stores.Length; i++)
        {
            corridors[i] = corridors[i].Within(stores[i].AbleKw);
            headroom[i] = headroom[i] with { Limits = headroom[i].Limits.Within(stores[i].AbleKw) };
            sumKw += corridors[i];
        }
        return sumKw;
    }

    /// <summary>Keeps to the coordination's limits unless the stores cannot balance them, and returns the PV power to expect.</summary>
    private double SteerPlants(Bounds absorbableKw, double plannedKw, Setpoints setpoints)
    {
        double limitableKw = 0, heldBackKw = 0;
        foreach (IPlant plant in plants)
        {
            limitableKw += Obeys(plant) ? Expected(plant, plant.PlannedLimitKw) : 0;
            heldBackKw += HeldBackKw(plant);
        }
        double roomKw = absorbableKw.Max - plannedKw;
        double lackKw = absorbableKw.Min - plannedKw;
        double totalKw = 0;
        foreach (IPlant plant in plants)
        {
            double? limitKw = LiftedLimit(plant, lackKw, heldBackKw);
            if (roomKw < EarlyCapShare * limitableKw)
            {
                double expectedKw = Expected(plant, plant.PlannedLimitKw);
                double share = limitableKw > 0 ? expectedKw / limitableKw : 1.0 / plants.Length;
                limitKw = Math.Min(limitKw ?? double.PositiveInfinity, expectedKw + (share * roomKw));
            }
            setpoints.Kw[plant.Slot] = plant.Steer(limitKw);
            totalKw += Expected(plant, setpoints.Kw[plant.Slot]);
        }
        return totalKw;
    }

    /// <summary>A plant's planned limit, raised by its part of the power that the stores lack.</summary>
    private static double? LiftedLimit(IPlant plant, double lackKw, double allHeldBackKw)
    {
        if (lackKw <= 0)
            return plant.PlannedLimitKw;
        if (lackKw >= allHeldBackKw)
            return null;
        return plant.PlannedLimitKw + (HeldBackKw(plant) * lackKw / allHeldBackKw);
    }

    /// <summary>Each store's moves may use an equal part of what the connection has to spare.</summary>
    private void SteerStores(Bounds spareKw, in Tick tick, Setpoints setpoints)
    {
        var partKw = new Bounds(spareKw.Min / stores.Length, spareKw.Max / stores.Length);
        for (int i = 0; i < stores.Length; i++)
        {
            bool isAtItsBest = stores[i].AbleKw.Excess(askedKw[i]) != 0 && stores[i].AbleKw.Clamp(askedKw[i]) == split.Kw[i];
            double meanKw = isAtItsBest ? askedKw[i] : split.Kw[i];
            setpoints.Kw[stores[i].Slot] = stores[i].Steer(meanKw, partKw + meanKw, tick.Now, tick.End);
        }
    }

    /// <summary>Shares a total within the corridors, and beyond them only as far as it must.</summary>
    private void Distribute(double totalKw)
    {
        corridors.CopyTo(split.Ranges, 0);
        if (Share(totalKw))
            return;
        for (int i = 0; i < stores.Length; i++)
            split.Ranges[i] = Beyond(split.Kw[i], headroom[i].Limits, totalKw);
        Share(totalKw);
    }

    private Bounds Beyond(double fromKw, Bounds outer, double totalKw) =>
        totalKw > split.TotalKw ? outer with { Min = fromKw } : outer with { Max = fromKw };

    /// <summary>Shares a total within the ranges, starting from the coordination's split. Returns whether it all fitted.</summary>
    private bool Share(double totalKw)
    {
        for (int i = 0; i < stores.Length; i++)
            split.Kw[i] = stores[i].PlannedKw;
        return split.Fit(totalKw);
    }

    /// <summary>Takes as much from the batteries that charge as from those that discharge, which leaves the total as it is.</summary>
    private void CancelTransfers()
    {
        double chargingKw = 0, dischargingKw = 0;
        for (int i = 0; i < stores.Length; i++)
        {
            chargingKw += Math.Max(0, OptionalKw(i));
            dischargingKw += Math.Max(0, -OptionalKw(i));
        }
        double transferKw = Math.Min(chargingKw, dischargingKw);
        if (transferKw == 0)
            return;
        for (int i = 0; i < stores.Length; i++)
        {
            double optionalKw = OptionalKw(i);
            split.Kw[i] -= optionalKw * transferKw / (optionalKw > 0 ? chargingKw : dischargingKw);
        }
    }

    /// <summary>The part of a battery's power that its corridor does not demand.</summary>
    private double OptionalKw(int i) =>
        stores[i].Entry.Role == Role.Battery ? split.Kw[i] - corridors[i].Including(split.Kw[i]).Clamp(0) : 0;
}
