using Edge.Series;
using Edge.Site;

namespace Edge.Resources;

/// <summary>The room that batteries will take to get back to their coming floors. The guard gives them that before any load.</summary>
internal sealed class Returns(BatteryUnit[] batteries, int longest)
{
    private readonly Bounds[] leftKw = new Bounds[longest];

    /// <summary>What they leave of each later interval's room, if each turns back as late as the guard lets it.</summary>
    public ReadOnlySpan<Bounds> RoomLeft(Horizon horizon, ReadOnlySpan<Bounds> roomKw)
    {
        roomKw[..horizon.Count].CopyTo(leftKw);
        double sizes = 0;
        foreach (BatteryUnit battery in batteries)
            sizes += battery.Size;
        foreach (BatteryUnit battery in batteries)
            Take(battery, battery.Size / sizes, horizon, roomKw);
        return leftKw;
    }

    private void Take(BatteryUnit battery, double share, Horizon horizon, ReadOnlySpan<Bounds> roomKw)
    {
        double owedKwh = 0;
        for (int j = horizon.Count - 1; j > 0; j--)
        {
            owedKwh = Math.Max(owedKwh, battery.KwhToRisingFloor(horizon.StartOf(j + 1), horizon.Interval));
            double mostKw = Math.Clamp(share * roomKw[j].Max, 0, battery.PowerKw.Max);
            double takenKw = Math.Min(BatteryEntry.ReturnShare * mostKw, owedKwh / horizon.IntervalH);
            leftKw[j] -= takenKw;
            owedKwh -= takenKw * horizon.IntervalH;
        }
    }
}
