using Edge.Site;

namespace Edge.Meteo;

/// <summary>Where the sun is. The azimuth is clockwise from north, and the apparent zenith includes refraction.</summary>
internal readonly record struct Sun(double ZenithDeg, double ApparentZenithDeg, double AzimuthDeg)
{
    // The series run on terrestrial time, which is about this far ahead of UTC.
    private const double TerrestrialAheadS = 69;

    // How much lower the sun stands from the earth's surface than from its centre.
    private const double ParallaxDeg = 0.00244;

    // Below this elevation the whole disc has set, even with refraction.
    private const double SunsetDeg = -0.8333;

    /// <summary>By the low-precision series of Meeus, Astronomical Algorithms, chapters 12, 22 and 25: about 0.01 degrees.</summary>
    public static Sun At(DateTime time, Location place)
    {
        double days = (time - new DateTime(2000, 1, 1, 12, 0, 0)).TotalDays;
        double centuries = (days + (TerrestrialAheadS / 86400.0)) / 36525;
        double anomaly = 357.52911 + (35999.05029 * centuries);
        double node = 125.04 - (1934.136 * centuries);
        double nutation = -0.00478 * Sin(node);
        double centre = ((1.914602 - (0.004817 * centuries)) * Sin(anomaly)) + (0.019993 * Sin(2 * anomaly))
            + (0.000289 * Sin(3 * anomaly));
        double longitude = 280.46646 + (36000.76983 * centuries) + centre - 0.00569 + nutation;
        double obliquity = 23.439291 - (0.0130042 * centuries) + (0.00256 * Cos(node));

        double ascension = Atan2(Cos(obliquity) * Sin(longitude), Cos(longitude));
        double declination = Asin(Sin(obliquity) * Sin(longitude));
        double hourAngle = 280.46061837 + (360.98564736629 * days) + (nutation * Cos(obliquity)) + place.LongitudeDeg - ascension;
        double elevation = Asin((Sin(place.LatitudeDeg) * Sin(declination)) + (Cos(place.LatitudeDeg) * Cos(declination) * Cos(hourAngle)));
        elevation -= ParallaxDeg * Cos(elevation);
        double azimuth = 180 + Atan2(
            Sin(hourAngle), (Cos(hourAngle) * Sin(place.LatitudeDeg)) - (Sin(declination) / Cos(declination) * Cos(place.LatitudeDeg)));

        return new(90 - elevation, 90 - elevation - RefractionDeg(elevation, place.AltitudeM), azimuth);
    }

    public static double Sin(double degrees) => double.SinPi(degrees / 180);

    public static double Cos(double degrees) => double.CosPi(degrees / 180);

    /// <summary>Saemundsson's formula, for standard pressure at this height and 12 C.</summary>
    private static double RefractionDeg(double elevationDeg, double altitudeM)
    {
        if (elevationDeg < SunsetDeg)
            return 0;
        double pressureHpa = Math.Pow(1 - (altitudeM / 44331.5), 5.25588) * 1013.25;
        double density = pressureHpa / 1010 * 283 / 285;
        return density * 1.02 / 60 / Math.Tan(double.DegreesToRadians(elevationDeg + (10.3 / (elevationDeg + 5.11))));
    }

    private static double Asin(double value) => 180 * double.AsinPi(Math.Clamp(value, -1, 1));

    private static double Atan2(double y, double x) => 180 * double.Atan2Pi(y, x);
}
