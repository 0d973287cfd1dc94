using Edge.Forecasting;
using Edge.Series;
using Edge.Site;

namespace Edge.Hedging;

/// <summary>
/// The ways in which the coming load and sun may part from what is expected: as on earlier days or, without those, by a prior.
/// </summary>
internal sealed class Doubt
{
    public const int MostPaths = Scenarios.Most;

    // With fewer earlier days than this, the rare one that matters is unlikely to be among them.
    private const int LeastDays = 7;

    // The prior: a forecast of load is off by this share, and its error is forgotten in this time. The sun is less sure.
    private const double LoadShare = 0.07, MemoryH = 2, SunShare = 0.2;

    // Most of what sets earlier days apart is in the forecast already. This share of it is taken for the forecast's error.
    private const double ErrorShare = 0.25;

    // A day's horizon, which may begin in mid-quarter.
    private const int Quarters = Diary.QuartersPerDay + 1;

    // The middles of 15 equally likely parts of the normal distribution.
    private static readonly double[] Deviates =
        [-1.834, -1.282, -0.967, -0.728, -0.524, -0.341, -0.168, 0, 0.168, 0.341, 0.524, 0.728, 0.967, 1.282, 1.834];

    private readonly Scenarios scenarios;
    private readonly Scenario mean = new(Quarters);
    private readonly long[] numbers = new long[Quarters];
    private readonly double[] growth;
    private DateTime drawnFor;

    public Doubt(SiteConfig site)
    {
        Diary = new(site.Zone);
        scenarios = new(Diary, new(site.Zone, site.Planner.Country, site.Planner.Holidays), Quarters);
        double hours = site.Control.Interval.TotalHours;
        growth = [.. Enumerable.Range(0, site.Control.LongestHorizon).Select(j => (SpreadH((j + 1) * hours) - SpreadH(j * hours)) / hours)];
    }

    public Diary Diary { get; }

    public int Paths => HasHistory ? scenarios.All.Length : Deviates.Length;

    private bool HasHistory => scenarios.Days >= LeastDays;

    public void Look(DateTime now)
    {
        DateTime quarter = now.Floor(Tariff.Quarter);
        if (quarter == drawnFor)
            return;
        drawnFor = quarter;
        for (int q = 0; q < Quarters; q++)
            numbers[q] = Diary.NumberAt(quarter + ((q + 1) * Tariff.Quarter));
        scenarios.Draw(Diary.NumberAt(now), numbers);
        scenarios.Average(mean);
    }

    public double Weight(int path) => HasHistory ? scenarios.All[path].Weight : 1.0 / Deviates.Length;

    /// <summary>How much more load and sun there is than expected, on one path in one interval.</summary>
    public (double LoadKw, double SunKw) Error(int path, Horizon horizon, int j, double loadKw, double sunKw)
    {
        if (!HasHistory)
            return (Deviates[path] * LoadShare * growth[j] * Math.Abs(loadKw), -Deviates[path] * SunShare * growth[j] * sunKw);
        int q = Math.Clamp((int)((horizon.StartOf(j) - drawnFor) / Tariff.Quarter) - 1, 0, Quarters - 1);
        Scenario scenario = scenarios.All[path];
        double sunError = mean.PvKw[q] > 0 ? Math.Min(1, (scenario.PvKw[q] / mean.PvKw[q]) - 1) : 0;
        return (ErrorShare * (scenario.LoadKw[q] - mean.LoadKw[q]), ErrorShare * sunError * sunKw);
    }

    // The standard deviation of the integral of an error of size 1 with memory m:  m sqrt(2 (t/m - 1 + exp(-t/m)))
    private static double SpreadH(double hours) => MemoryH * Math.Sqrt(2 * Math.Max(0, (hours / MemoryH) - 1 + Math.Exp(-hours / MemoryH)));
}
