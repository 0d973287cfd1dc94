using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.Responding;

/// <summary>How far from its setpoint a resource of this rating may be.</summary>
internal readonly record struct Margins(Entry Entry, double RatedKw)
{
    // Dead bands where none is declared, as shares of the rating. Inverters and vehicles keep to a cap only roughly.
    private const double BatteryDeadBandShare = 0.005, CappedDeadBandShare = 0.02;

    // A converter's own measurement and losses can put it off by this share of its power.
    private const double GainErrorShare = 0.05;

    // Less than this share of the rating beyond its band does no quick harm: the others cover it as they do the load.
    private const double AstrayShare = 0.05;

    public double DeadBandKw => Entry.DeadBandKw ?? UndeclaredDeadBandKw;

    /// <summary>A smaller change of its reading is no move.</summary>
    public double LeastMoveKw => Math.Min(DeadBandKw, UndeclaredDeadBandKw);

    /// <summary>Further than this beyond its band, it is astray.</summary>
    public double AstrayKw => DeadBandKw + (AstrayShare * RatedKw);

    private double UndeclaredDeadBandKw => RatedKw * (Entry.Role == Role.Battery ? BatteryDeadBandShare : CappedDeadBandShare);

    /// <summary>By how much a sound resource may miss this power.</summary>
    public double ToleranceKw(double powerKw) => DeadBandKw + (GainErrorShare * Math.Abs(powerKw));
}
