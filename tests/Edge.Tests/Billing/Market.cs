using Edge.Reporting;
using Edge.Simulation;

namespace Edge.Tests.Billing;

/// <summary>A site that is run for its bill, told by what the price, the load and the sun are at each hour since a midnight.</summary>
internal sealed record Market
{
    private const int PastDays = 21;

    public static BatteryEntry Bess { get; } = new("bess", 100, 50) { Efficiency = 0.95, WearPerKwh = 0.02 };

    public SiteConfig Site { get; init; } = new()
    {
        Batteries = [Bess],
        Tariff = new() { ImportFeePerKwh = 0.1 },
        Prices = new(),
        Control = new() { Poll = TimeSpan.FromSeconds(10) },
        Safety = new() { Stale = TimeSpan.FromSeconds(30) },
    };

    public double Hours { get; init; } = 24;

    public Func<double, double> Price { get; init; } = _ => 0.1;

    /// <summary>Negative hours are the history.</summary>
    public Func<double, double> LoadKw { get; init; } = _ => 60;

    public Func<double, double> SunKw { get; init; } = _ => 0;

    public bool HasHistory { get; init; } = true;

    public Schedule Schedule => Schedule.Empty with
    {
        Prices = Series(Price, 0, Hours + 48, Tariff.Quarter),
        Past = HasHistory ? Between(-24 * PastDays, 0, Tariff.Quarter) : null,
    };

    /// <summary>A value that is another in the same hours of each day.</summary>
    public static Func<double, double> Daily(double usual, params (double From, double Until, double Value)[] spans) => hour =>
    {
        double ofDay = hour - (24 * Math.Floor(hour / 24));
        return spans.Where(span => ofDay >= span.From && ofDay < span.Until).Select(span => span.Value).FirstOrDefault(usual);
    };

    public Market With(Tariff tariff) => this with { Site = Site with { Tariff = tariff } };

    public Market From(double socPct) => this with { Site = Site with { Simulation = new() { InitialSocPct = socPct } } };

    public Market WithPv(Func<double, double> sunKw) => this with { Site = Site with { Plants = [new("roof", 200)] }, SunKw = sunKw };

    public IntervalRecord[] Run()
    {
        Schedule schedule = Schedule;
        TimeSpan interval = Site.Control.Interval;
        var replay = new Replay(Site, Between(0, Hours, TimeSpan.FromMinutes(1)), Mode.Coordinated, Site.Control.Poll);
        return [.. Enumerable.Range(0, (int)(Hours / interval.TotalHours))
            .Select(j => Story.Start + (j * interval))
            .Select(start => replay.Run(start, schedule)! with { Rates = Site.RatesOver(schedule.Prices, start, start + interval) })];
    }

    private Measured Between(double fromH, double untilH, TimeSpan step) =>
        new(Series(LoadKw, fromH, untilH, step), Series(SunKw, fromH, untilH, step));

    private static TimeSeries Series(Func<double, double> at, double fromH, double untilH, TimeSpan step) => TimeSeries.Regular(
        Story.Start.AddHours(fromH), step,
        Enumerable.Range(0, (int)Math.Round((untilH - fromH) / step.TotalHours)).Select(j => at(fromH + ((j + 0.5) * step.TotalHours))));
}

internal static class MarketRecords
{
    public static IntervalRecord[] In(this IntervalRecord[] records, double fromH, double untilH) =>
        [.. records.Where(record => record.Start >= Story.Start.AddHours(fromH) && record.Start < Story.Start.AddHours(untilH))];

    /// <summary>The positive part of a power, over intervals of five minutes.</summary>
    public static double Kwh(this IntervalRecord[] records, Func<IntervalRecord, double?> powerKw) =>
        records.Sum(record => Math.Max(0, powerKw(record) ?? 0)) / 12;
}
