using Edge.Series;
using Edge.Site;

namespace Edge.Simulation;

/// <summary>A made-up day on the paper's site. The offices use a little less than forecast, and the SOC ceiling falls at 20:00.</summary>
internal static class DemoDay
{
    public static readonly DateTime Start = new(2026, 9, 17, 0, 0, 0, DateTimeKind.Utc);

    private const double PeakKw = 13;

    public static SiteConfig Site { get; } = new()
    {
        Name = "Demo feeder",
        Batteries = [new("bess", 560, 720) { SocLimits = [new(Start.AddHours(20), DateTime.MaxValue, null, 63)] }],
        Plants = [new("roof", PeakKw)],
    };

    public static (Schedule Schedule, Measured Measured) Make()
    {
        var random = new Random(Site.Simulation.Seed);
        double[] loadKw = new double[86_400], sunKw = new double[86_400];
        double driftKw = 0, rippleKw = 0, cloud = 0;
        for (int second = 0; second < loadKw.Length; second++)
        {
            double hour = second / 3600.0;
            driftKw = Wander(driftKw, 7, 400, random);
            rippleKw = Wander(rippleKw, 2, 40, random);
            cloud = Wander(cloud, 0.07, 600, random);
            loadKw[second] = ForecastLoadKw(hour) - (7 * Bell(hour, 10, 4.5)) + (3 * Bell(hour, 22, 2)) + driftKw + rippleKw;
            sunKw[second] = ForecastSunKw(hour) * Math.Min(1 + cloud, 1.08);
        }

        var interval = TimeSpan.FromMinutes(5);
        TimeSeries Forecast(Func<double, double> at) =>
            TimeSeries.Regular(Start, interval, Enumerable.Range(0, 288).Select(j => at((j + 0.5) / 12)));
        return (
            new(Forecast(hour => ForecastLoadKw(hour) - ForecastSunKw(hour)), Forecast(ForecastLoadKw), [Forecast(ForecastSunKw)]),
            new(TimeSeries.Regular(Start, TimeSpan.FromSeconds(1), loadKw), TimeSeries.Regular(Start, TimeSpan.FromSeconds(1), sunKw)));
    }

    // Office hours, less what the uncontrolled roof PV takes off around noon.
    private static double ForecastLoadKw(double hour) =>
        88 + (62 * Bell(hour, 8.5, 2)) + (70 * Bell(hour, 15, 2.6)) - (1.5 * ForecastSunKw(hour));

    private static double ForecastSunKw(double hour) => 0.72 * PeakKw * Math.Pow(Math.Max(0, Math.Sin(Math.PI * (hour - 5.3) / 12.4)), 1.4);

    public static double Bell(double hour, double centre, double width) => Math.Exp(-Math.Pow((hour - centre) / width, 2) / 2);

    /// <summary>One second of a random walk that is pulled back to 0.</summary>
    private static double Wander(double value, double spread, double memoryS, Random random) =>
        (value * (1 - (1 / memoryS))) + (spread * Math.Sqrt(2 / memoryS) * random.NextGaussian());
}
