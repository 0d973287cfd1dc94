using Edge.Hardware.Devices;
using Edge.Resources;
using Edge.Series;
using Edge.Site;

namespace Edge.Control;

/// <summary>
/// Whether batteries must charge each other. The solver sees no loss in that, and would do it merely to even out their wear.
/// </summary>
internal sealed class Transfers(IStore[] stores)
{
    // The answer's losses are only estimated, so missing it by this share of the capacity says nothing.
    private const double SlackShare = 0.005;

    private readonly BatteryUnit[] batteries = [.. stores.OfType<BatteryUnit>()];
    private readonly Split split = new(stores.OfType<BatteryUnit>().Count());
    private readonly double[] storedKwh = new double[stores.Length];

    /// <summary>Runs the answer's total forward with all batteries going one way, and returns whether that fails to deliver it.</summary>
    public bool AreNeeded(Horizon horizon)
    {
        // What an agent's battery can hold is not known here, so the answer stands.
        if (Array.Exists(stores, store => store is { IsPresent: true, Entry: AgentEntry { Role: Role.Battery } }))
            return true;
        if (batteries.Length < 2)
            return false;

        Array.Clear(storedKwh);
        double missedKwh = 0, capacityKwh = 0;
        for (int j = 0; j < horizon.Count; j++)
            missedKwh += RunInterval(j, horizon.IntervalH);
        foreach (BatteryUnit battery in batteries)
            capacityKwh += battery.Size;
        return missedKwh > SlackShare * capacityKwh;
    }

    /// <summary>Returns the energy that could not be delivered.</summary>
    private double RunInterval(int j, double hours)
    {
        double totalKw = 0;
        foreach (BatteryUnit battery in batteries)
            totalKw += battery.Resource.PowerKw[j];
        Bounds oneWayKw = new Bounds(totalKw, totalKw).Including(0);
        for (int i = 0; i < batteries.Length; i++)
        {
            split.Kw[i] = batteries[i].Resource.PowerKw[j];
            split.Sizes[i] = batteries[i].Size;
            split.Ranges[i] = oneWayKw.Within(batteries[i].Outlined.PowerWithinLimitsKw(j, storedKwh[i], hours));
        }
        split.Fit(totalKw);
        for (int i = 0; i < batteries.Length; i++)
            storedKwh[i] += batteries[i].Outlined.StoredKwhFor(split.Kw[i] * hours);
        return Math.Abs(totalKw - split.TotalKw) * hours;
    }
}
