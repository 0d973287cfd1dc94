using Edge.Series;
using Edge.Site;

namespace Edge.Meteo;

/// <summary>The paper's chain from weather to a plant's available power: sun, sky, panel, cell, module, inverter.</summary>
internal static class PvChain
{
    // Typical of crystalline silicon, for an array whose module is not known.
    private const double PowerPerK = -0.004;

    // For weather that comes without a temperature.
    private const double UsualAirC = 15;

    // The conditions at which a module's nominal cell temperature (NOCT) is measured.
    private const double NoctAirC = 20, NoctWM2 = 800;

    // The sun moves in an hour, so a longer row is cut into these.
    private static readonly TimeSpan Step = TimeSpan.FromMinutes(5);

    public static double PlaneIrradiance(this PvArray array, DateTime time, double ghiWM2)
    {
        if (array.Place is null || array.TiltDeg == 0 || ghiWM2 <= 0)
            return Math.Max(0, ghiWM2);
        var sun = Sun.At(time, array.Place);
        return Sky.Split(ghiWM2, sun.ZenithDeg, time.DayOfYear).OnPlane(sun, array.TiltDeg, array.AzimuthDeg);
    }

    public static double PowerKw(this PvArray array, DateTime time, double ghiWM2, double airC)
    {
        PvModule? module = array.Module?.Value;
        double planeWM2 = array.PlaneIrradiance(time, ghiWM2);
        double noctC = module?.NoctC ?? PvModule.DefaultNoctC;
        double cellC = airC + ((noctC - NoctAirC) * planeWM2 / NoctWM2);
        double share = module is not null
            ? module.MaxPowerW(planeWM2, cellC) / module.RatedW()
            : planeWM2 / ModuleModel.StandardWM2 * (1 + (PowerPerK * (cellC - ModuleModel.StandardC)));
        return Math.Clamp(array.InverterEfficiency * array.PeakKw * share, 0, array.InverterKw);
    }

    /// <summary>The available power wherever the irradiance is known.</summary>
    public static TimeSeries AvailableKw(this PvArray array, Weather weather)
    {
        var rows = new List<SeriesRow>();
        foreach (SeriesRow row in weather.GhiWM2.Rows)
        {
            for (DateTime start = row.Start; start < row.End; start += Step)
            {
                DateTime end = Utc.Min(start + Step, row.End);
                DateTime middle = start + ((end - start) / 2);
                double airC = weather.AirTempC.Mean(start, end) ?? UsualAirC;
                rows.Add(new(start, end, array.PowerKw(middle, row.Value, airC)));
            }
        }
        return new([.. rows]);
    }
}
