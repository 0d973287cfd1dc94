using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Meteo;
using Edge.Series;
using Edge.Site;

namespace Edge.Planning;

/// <summary>A plan, with the forecast that it was made from.</summary>
internal sealed record DayPlan(Horizon Horizon, double[] PowerKw, LoadForecast Load, double[] PvKw, Offset Offset)
{
    /// <summary>What of the history was not believed, in sentences.</summary>
    public string[] SetAside { get; init; } = [];

    /// <summary>The end of what was believed.</summary>
    public DateTime HistoryEnd { get; init; }

    public TimeSeries Plan => TimeSeries.Regular(Horizon.Start, Horizon.Interval, PowerKw);

    public TimeSeries LoadKw => TimeSeries.Regular(Horizon.Start, Horizon.Interval, Load.LoadKw);

    public string? Risk => Offset switch
    {
        { CapCostsSoc: true } =>
            "the cap, or the batteries' power, keeps the SOC from where it should be, so part of the plan is likely to be missed",
        { OutsideUntil: { } until } =>
            $"the batteries start outside their SOC limits, and the plan takes until {until.Iso()} to bring them back",
        { AtRiskFrom: { } from } =>
            $"from {from.Iso()} the forecast's band is wider than the batteries. The plan centres them, but may be missed",
        _ => null,
    };

    public string ToCsv()
    {
        var csv = new StringWriter();
        csv.WriteLine("time,power_kw,load_kw");
        for (int j = 0; j < Horizon.Count; j++)
            csv.WriteRow(Horizon.StartOf(j), Math.Round(PowerKw[j], 3), Math.Round(Load.LoadKw[j], 3));
        return csv.ToString();
    }
}

/// <summary>What is known when a plan is made.</summary>
/// <param name="At">The moment. History from after it is not looked at.</param>
/// <param name="Past">The site's history.</param>
/// <param name="Forecast">The weather to come.</param>
/// <param name="SocPct">The SOC of all batteries together, at <paramref name="SocAt"/>.</param>
/// <param name="InForce">The plan that runs from then until the new one starts.</param>
internal sealed record Knowledge(DateTime At, Past Past, Weather Forecast, double SocPct, DateTime SocAt, TimeSeries InForce)
{
    public TimeSeries Prices { get; init; } = TimeSeries.Empty;

    /// <summary>The highest quarter hour so far in the billing period in which the plan begins.</summary>
    public double PeakKw { get; init; }
}

/// <summary>Makes plans: the load forecast, less the available PV, plus the offset that restores the batteries.</summary>
internal sealed class Planner(SiteConfig site)
{
    // A day, less room for a few gaps.
    private static readonly TimeSpan LeastHistory = TimeSpan.FromHours(20);

    // The forecast looks at the weather before its start too, which the history may not reach.
    private const int EarlierWeatherDays = 2;

    private readonly Calendar calendar = new(site.Zone, site.Planner.Country, site.Planner.Holidays);

    private Blend Blend => field ??= new(calendar);

    /// <exception cref="InputException">There is too little history.</exception>
    public DayPlan Plan(DateTime from, DateTime to, Knowledge known)
    {
        // The forecast starts where the SOC is known, so that it also tells what the SOC will be when the plan begins.
        TimeSpan interval = site.Control.Interval;
        DateTime start = Utc.Min(known.SocAt, from).Floor(interval);
        Past past = known.Past.KnownAt(Utc.Min(known.At, start));
        if (past.LoadKw.Rows.Sum(row => (row.End - row.Start).TotalHours) < LeastHistory.TotalHours)
            throw new InputException(
                $"{known.Past.Origin}: there is less than a day of load in the {Past.Memory.Days} days before {known.At.Iso()}. "
                    + "A plan needs one, and a week is better. Start later.");

        DateTime historyEnd = past.LoadKw.End;
        if (site.Planner.Method == Method.Regression)
            past = Shutdowns.Without(past, calendar);

        var whole = new Horizon(start, interval, (int)((to.Ceiling(interval) - start) / interval));
        DateTime end = whole.StartOf(whole.Count);
        Weather coming = known.Forecast.Between(start.AddDays(-EarlierWeatherDays), end);
        Weather weather = new(coming.GhiWM2.Overlaid(past.Weather.GhiWM2), coming.AirTempC.Overlaid(past.Weather.AirTempC));
        LoadForecast load = site.Planner.Method == Method.Regression
            ? Blend.Forecast(past, weather, whole) : SimilarDays.Forecast(past, weather, calendar, whole);
        TimeSeries[] plants = [.. site.Plants.Select(plant => plant.Array.AvailableKw(weather.Between(start, end)))];
        double[] pvKw = [.. Enumerable.Range(0, whole.Count).Select(j =>
            plants.Sum(plant => plant.MeanOfKnown(whole.StartOf(j), whole.StartOf(j + 1)) ?? 0))];
        double[] netKw =
            [.. load.LoadKw.Select((loadKw, j) => loadKw - pvKw[j] + site.Loads.Sum(flexible => flexible.EvenKw(whole.StartOf(j), site)))];

        int skip = (int)((from.Floor(interval) - start) / interval);
        double storedKwh = known.SocPct * site.Batteries.Sum(battery => battery.CapacityKwh) / 100;
        for (int j = 0; j < skip; j++)
        {
            double? plannedKw = known.InForce.Mean(whole.StartOf(j), whole.StartOf(j + 1));
            double batteryKw = (plannedKw - netKw[j]) ?? 0;
            Bounds limitsKwh = Offset.LimitsKwh(site.Batteries, whole.StartOf(j + 1)).Including(storedKwh);
            storedKwh = limitsKwh.Clamp(storedKwh + (batteryKw * whole.IntervalH));
        }

        var horizon = new Horizon(whole.StartOf(skip), interval, whole.Count - skip);
        var capKw = new Bounds(double.NegativeInfinity, site.Planner.CapKw);
        Bounds[] allowedKw = [.. netKw[skip..].Select((kw, j) =>
            capKw.Within(
                site.GridKwAhead(known.At, horizon.StartOf(j), horizon.StartOf(j + 1), load.LoadKw[skip + j] - pvKw[skip + j])) - kw)];
        // The band fails one time in ten. Each revision is a chance to regain the most room either way, so it is taken.
        DateTime? centredBy = site.Planner.ReviseEvery is { } period ? Utc.Min(from + period, to) : null;
        Offset offset = site.Planner.Method == Method.Regression
            ? Offset.Robust(site.Batteries, storedKwh, horizon, load.BandKw[skip..], allowedKw, centredBy,
                CheapOffset.For(site, known, horizon, netKw[skip..]))
            : Offset.Flat(site.Batteries, storedKwh, horizon, allowedKw);
        double[] planKw = [.. netKw[skip..].Zip(offset.Kw, (forecastKw, offsetKw) => forecastKw + offsetKw)];
        LoadForecast plannedLoad = load with { LoadKw = load.LoadKw[skip..], BandKw = load.BandKw[skip..] };
        return new(horizon, planKw, plannedLoad, pvKw[skip..], offset)
        {
            SetAside = [.. past.SetAsideIn(site.Zone)],
            HistoryEnd = historyEnd,
        };
    }
}
