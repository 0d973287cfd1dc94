using Edge.Forecasting;
using Edge.Simulation;

namespace Edge.Tests.Planning;

/// <summary>A made-up office in Zurich: 60 kW, 80 more in working hours, and 50 kWp of roof PV behind the meter.</summary>
internal static class Office
{
    public static readonly TimeZoneInfo Zone = TimeZoneInfo.FindSystemTimeZoneById("Europe/Zurich");

    public static SiteConfig Site { get; } = new() { StatedZone = Zone, Batteries = [Story.Bess] };

    public static double Ghi(DateTime time) =>
        Math.Max(0, -double.CosPi(time.TimeOfDay.TotalHours / 12)) * (200 + (time.DayOfYear * 271 % 700));

    public static double LoadKw(DateTime time) => 60 - (0.05 * Ghi(time))
        + (time.ToLocal(Zone) is { DayOfWeek: not (DayOfWeek.Saturday or DayOfWeek.Sunday) } local
            ? 80 * Math.Clamp(6 - Math.Abs(local.TimeOfDay.TotalHours - 13), 0, 1)
            : 0);

    public static Past History(DateTime from, int days, double noiseKw = 2)
    {
        var random = new Random(1);
        TimeSeries Every(Func<DateTime, double> value) => TimeSeries.Regular(from, TimeSpan.FromMinutes(15),
            Enumerable.Range(0, 96 * days).Select(i => value(from.AddMinutes((15 * i) + 7.5))));
        return new(Every(time => LoadKw(time) + (noiseKw * random.NextGaussian())), new(Every(Ghi), Every(_ => 10)));
    }

    public static string Csv(Past past) => "time,load_kw,ghi_w_m2,air_temp_c\n" + string.Concat(
        past.LoadKw.Rows.Zip(past.Weather.GhiWM2.Rows, (load, sun) => $"{load.Start.Iso()},{load.Value:0.00},{sun.Value:0.0},10\n"));
}
