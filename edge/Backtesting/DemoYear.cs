using Edge.Forecasting;
using Edge.Meteo;
using Edge.Series;
using Edge.Simulation;
using Edge.Site;

namespace Edge.Backtesting;

/// <summary>A made-up year of a workshop with a roof of PV, on prices that dip at night and under the sun.</summary>
internal static class DemoYear
{
    private const int Days = 365, PerDay = Diary.QuartersPerDay;
    private const double PeakKw = 120;

    private static readonly DateTime Start = new(2026, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    public static SiteConfig Site { get; } = new()
    {
        Name = "Demo workshop",
        Tariff = new() { ImportFeePerKwh = 0.1, PeakPerKw = 10 },
        Prices = new(),
        Batteries = [new("bess", 160, 80) { Efficiency = 0.95, WearPerKwh = 0.02 }],
        Plants = [new("roof", PeakKw)],
    };

    public static (Past History, TimeSeries Prices) Make()
    {
        var random = new Random(Site.Simulation.Seed);
        List<double> loadKw = [], sunKw = [], perKwh = [];
        double machinesKw = 0;
        for (int day = 0; day < Days; day++)
        {
            double summer = (1 - Math.Cos(2 * Math.PI * (day + 10) / Days)) / 2;
            double clearness = 0.2 + (0.8 * random.NextDouble()), wind = random.NextDouble();
            double busy = Calendar.IsWorkday(Start.AddDays(day).DayOfWeek) ? 0.85 + (0.3 * random.NextDouble()) : 0.1;
            for (int quarter = 0; quarter < PerDay; quarter++)
            {
                double hour = (quarter + 0.5) / 4;
                double sun = clearness * (0.3 + (0.55 * summer)) * Math.Max(0, 1 - Math.Pow((hour - 12) / (4 + (3.5 * summer)), 2));
                machinesKw = (0.7 * machinesKw) + (8 * random.NextGaussian());
                double shift = DemoDay.Bell(hour, 9, 1.8) + (0.85 * DemoDay.Bell(hour, 14, 2));
                loadKw.Add(25 + (10 * (1 - summer)) + (busy * shift * (130 + machinesKw)));
                sunKw.Add(PeakKw * sun);
                double demand = (0.05 * DemoDay.Bell(hour, 8, 1.5)) + (0.09 * DemoDay.Bell(hour, 19, 1.8));
                perKwh.Add(0.11 - (0.06 * wind) + demand - (0.17 * sun));
            }
        }
        static TimeSeries Quarters(List<double> values) => TimeSeries.Regular(Start, Tariff.Quarter, values);
        return (new(Quarters(loadKw), Weather.Empty, "the demo") { PvAvailableKw = Quarters(sunKw) }, Quarters(perKwh));
    }
}
