using static Edge.Meteo.Sun;

namespace Edge.Meteo;

/// <summary>Global horizontal irradiance, split into its parts and turned onto a panel. All are in W/m2.</summary>
internal readonly record struct Sky(double Global, double BeamNormal, double Diffuse, double Extraterrestrial)
{
    // The share of light that ordinary ground reflects.
    private const double Albedo = 0.2;

    private const double SolarConstantWM2 = 1366.1;

    // Near the horizon, dividing by the zenith's cosine would turn a sensor's offset into a beam. Each of these stops one such division.
    private const double MinClearnessCosine = 0.065;
    private const double MaxBeamZenithDeg = 87;
    private const double MaxCircumsolarZenithDeg = 89;

    /// <summary>By the correlation of Erbs, Klein and Duffie (1982), with Spencer's series for the distance to the sun.</summary>
    public static Sky Split(double ghi, double zenithDeg, int dayOfYear)
    {
        double angle = 360.0 * (dayOfYear - 1) / 365;
        double nearness = 1.00011 + (0.034221 * Cos(angle)) + (0.00128 * Sin(angle)) + (0.000719 * Cos(2 * angle))
            + (0.000077 * Sin(2 * angle));
        double extra = SolarConstantWM2 * nearness;
        double clearness = Math.Clamp(ghi / (extra * Math.Max(Cos(zenithDeg), MinClearnessCosine)), 0, 1);
        double diffuseShare = zenithDeg > MaxBeamZenithDeg ? 1 : ErbsDiffuseShare(clearness);
        double beam = diffuseShare < 1 ? ghi * (1 - diffuseShare) / Cos(zenithDeg) : 0;
        return new(ghi, beam, ghi * diffuseShare, extra);
    }

    /// <summary>By Hay and Davies (1980): the clearer the sky, the more of its light comes from around the sun.</summary>
    public double OnPlane(Sun sun, double tiltDeg, double azimuthDeg)
    {
        double zenith = sun.ApparentZenithDeg;
        double nearSun = BeamNormal / Extraterrestrial;
        double facing = Math.Max(0, (Cos(tiltDeg) * Cos(zenith)) + (Sin(tiltDeg) * Sin(zenith) * Cos(sun.AzimuthDeg - azimuthDeg)));
        double evenSky = Math.Max(0, 1 - nearSun) * (1 + Cos(tiltDeg)) / 2;
        double circumsolar = nearSun * facing / Math.Max(Cos(zenith), Cos(MaxCircumsolarZenithDeg));
        double fromGround = Global * Albedo * (1 - Cos(tiltDeg)) / 2;
        return (BeamNormal * facing) + (Diffuse * (evenSky + circumsolar)) + fromGround;
    }

    /// <summary>The published fit, for an overcast, a mixed and a clear sky.</summary>
    private static double ErbsDiffuseShare(double clearness) => clearness switch
    {
        <= 0.22 => 1 - (0.09 * clearness),
        <= 0.8 => 0.9511 + (clearness * (-0.1604 + (clearness * (4.388 + (clearness * (-16.638 + (clearness * 12.336))))))),
        _ => 0.165,
    };
}
