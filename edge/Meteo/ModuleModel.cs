using Edge.Site;

namespace Edge.Meteo;

/// <summary>What a PV module gives, by the single-diode equation with De Soto's corrections for light and heat.</summary>
internal static class ModuleModel
{
    /// <summary>The standard conditions, at which a module is rated.</summary>
    public const double StandardWM2 = 1000, StandardC = 25;

    private const double ZeroCelsiusK = 273.15, StandardK = 298.15;
    private const double BoltzmannEv = 8.617333262e-5;

    // Of silicon.
    private const double BandGapEv = 1.121, BandGapPerK = -0.0002677;

    // Enough for twelve digits of the voltage.
    private const int Bisections = 40;

    public static double RatedW(this PvModule module) => module.MaxPowerW(StandardWM2, StandardC);

    public static double MaxPowerW(this PvModule module, double irradianceWM2, double cellC)
    {
        if (irradianceWM2 <= 0)
            return 0;
        Diode reference = module.Reference;
        double kelvin = cellC + ZeroCelsiusK;
        double suns = irradianceWM2 / StandardWM2;
        double gapEv = BandGapEv * (1 + (BandGapPerK * (kelvin - StandardK)));
        double gapFactor = Math.Exp(((BandGapEv / StandardK) - (gapEv / kelvin)) / BoltzmannEv);
        var diode = new Diode(
            LightA: Math.Max(0, suns * (reference.LightA + (module.AlphaScAPerK * (kelvin - StandardK)))),
            SaturationA: reference.SaturationA * Math.Pow(kelvin / StandardK, 3) * gapFactor,
            SeriesOhm: reference.SeriesOhm,
            ShuntOhm: reference.ShuntOhm / suns,
            ThermalV: reference.ThermalV * kelvin / StandardK);
        return diode.MaxPowerW();
    }

    /// <summary>
    /// <c>I = IL - I0 (exp(Vd / a) - 1) - Vd / Rsh</c> and <c>V = Vd - I Rs</c> are both explicit in the diode's voltage, so the
    /// maximum is a bisection on that.
    /// </summary>
    public static double MaxPowerW(this Diode diode)
    {
        double lowV = 0;
        double highV = diode.ThermalV * Math.Log(1 + (diode.LightA / diode.SaturationA));
        double watts = 0;
        for (int i = 0; i < Bisections; i++)
        {
            double diodeV = (lowV + highV) / 2;
            double growth = Math.Exp(diodeV / diode.ThermalV);
            double amperes = diode.LightA - (diode.SaturationA * (growth - 1)) - (diodeV / diode.ShuntOhm);
            double volts = diodeV - (amperes * diode.SeriesOhm);
            double slope = -(diode.SaturationA * growth / diode.ThermalV) - (1 / diode.ShuntOhm);
            bool isRising = (volts * slope) + (amperes * (1 - (diode.SeriesOhm * slope))) > 0;
            if (isRising)
                lowV = diodeV;
            else
                highV = diodeV;
            watts = volts * amperes;
        }
        return watts;
    }
}
