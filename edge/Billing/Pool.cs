using Edge.Series;

namespace Edge.Billing;

/// <summary>All the batteries as one, with the mean of their losses and wear. Energies are those above an empty pack.</summary>
internal sealed class Pool
{
    /// <summary>Of its energy, against a peak: nobody knows a day beforehand, so not all of it goes where it is needed.</summary>
    public const double UsableShare = 0.9;

    private double sizesKwh;

    public double StoredKwh { get; set; }

    public Bounds PowerKw { get; private set; }

    public double Efficiency { get; private set; } = 1;

    public double WearPerKwh { get; private set; }

    /// <summary>What it may hold at the end of the running quarter, and then at the end of each of the outlook's.</summary>
    public Bounds[] RoomKwh { get; } = new Bounds[Outlook.Quarters + 1];

    public bool IsEmpty => sizesKwh == 0;

    public void Clear()
    {
        sizesKwh = 0;
        StoredKwh = 0;
        PowerKw = default;
        Array.Clear(RoomKwh);
    }

    /// <summary>The caller adds its room.</summary>
    public void Add(double sizeKwh, double storedKwh, Bounds powerKw, double efficiency, double wearPerKwh)
    {
        sizesKwh += sizeKwh;
        StoredKwh += storedKwh;
        PowerKw += powerKw;
        double share = sizesKwh > 0 ? sizeKwh / sizesKwh : 0;
        Efficiency += share * (efficiency - Efficiency);
        WearPerKwh += share * (wearPerKwh - WearPerKwh);
    }

    public double StoredBy(double powerKw, double hours) => powerKw * hours * (powerKw > 0 ? Efficiency : 1 / Efficiency);
}
