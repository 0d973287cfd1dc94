namespace Edge.Site;

internal sealed record Location(double LatitudeDeg, double LongitudeDeg, double AltitudeM = 0);

/// <summary>The parameters of the single-diode equation.</summary>
internal readonly record struct Diode(double LightA, double SaturationA, double SeriesOhm, double ShuntOhm, double ThermalV);

/// <summary>A module by the five parameters of De Soto, Klein and Beckman (2006), at 1,000 W/m2 and 25 C.</summary>
internal sealed record PvModule(Diode Reference, double AlphaScAPerK, double NoctC)
{
    public const double DefaultNoctC = 45;
}

/// <summary>How a plant is built.</summary>
/// <param name="PeakKw">The array's DC power at standard conditions, to which the module is scaled.</param>
internal sealed record PvArray(double PeakKw)
{
    /// <summary>Needed unless the array lies flat.</summary>
    public Location? Place { get; init; }

    public double TiltDeg { get; init; }

    public double AzimuthDeg { get; init; } = 180;

    public Lazy<PvModule>? Module { get; init; }

    public double InverterEfficiency { get; init; } = 0.96;

    public double InverterKw { get; init; } = PeakKw;
}
