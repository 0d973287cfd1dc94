using Edge.Meteo;
using Edge.Series;

namespace Edge.Forecasting;

/// <summary>What the load is taken to depend on: the time of day for each kind of day, the sun, and the temperature.</summary>
internal sealed class LoadFeatures
{
    /// <summary>The step at which history is fitted.</summary>
    public static readonly TimeSpan Step = TimeSpan.FromMinutes(15);

    private const int StepsPerDay = 96;

    // Weather must be known for most of this much load: the last two weeks, which weigh most in the fit.
    private const int RecentSteps = 14 * StepsPerDay;

    // Buildings follow the air slowly: their rooms in three hours, and their walls in a day.
    private const int RoomLagSteps = 12;
    private const int WallLagSteps = StepsPerDay;

    // A profile has a knot for each hour.
    private const int Knots = 24;

    // Where each group of coefficients starts. The first of all is the constant.
    private const int Profile = 1;
    private const int Workday = Profile + Knots;
    private const int Saturday = Workday + Knots;
    private const int Weekday = Saturday + Knots;
    private const int Others = Weekday + 5;

    // The usual base of cooling degree days, and the middle of a working day.
    private const double CoolingFromC = 18;
    private const double BusiestHour = 13;

    // These bring the weather's terms to about 1, which the shrinkage assumes.
    private const double SunScaleWM2 = 1000;
    private const double WarmthScaleK = 5;

    /// <summary>
    /// How hard each coefficient is pulled to 0, in samples. With little history the fit falls back on the plain profile.
    /// </summary>
    public static readonly double[] Shrinkage =
    [
        1e-6, // the constant
        .. Enumerable.Repeat(0.01, Knots), // every day's profile
        .. Enumerable.Repeat(0.3, Knots), // what a workday adds
        .. Enumerable.Repeat(10.0, Knots), // what a Saturday adds
        .. Enumerable.Repeat(100.0, 5), // Monday to Friday
        0.01, 3, 3, // the sun
        10, 10, 30, 30, 30, // the temperature
    ];

    private readonly Calendar calendar;
    private readonly DateTime start;
    private readonly TimeSeries ghiWM2;
    private readonly double[] filledGhi, hoursC, dayC;
    private readonly double meanC;

    /// <summary>Irradiance or temperature counts only if it is known for most of the recent load, and of the time to forecast.</summary>
    public LoadFeatures(Calendar calendar, Weather weather, DateTime start, TimeSeries loadKw, DateTime forecastFrom, DateTime end)
    {
        this.calendar = calendar;
        this.start = start;
        int[] recent = [.. Enumerable.Range(0, IndexOf(loadKw.End))
            .Where(i => loadKw.MeanOfKnown(StartOf(i), StartOf(i + 1)) is not null)
            .TakeLast(RecentSteps)];
        int steps = IndexOf(end) + 1;

        double[]? ghi = Filled(weather.GhiWM2, recent, forecastFrom, end);
        ghiWM2 = ghi is null ? TimeSeries.Empty : weather.GhiWM2;
        filledGhi = ghi ?? new double[steps];

        double[] airC = Filled(weather.AirTempC, recent, forecastFrom, end) ?? new double[steps];
        hoursC = Smoothed(airC, RoomLagSteps);
        dayC = Smoothed(airC, WallLagSteps);
        meanC = recent.Select(i => hoursC[i]).DefaultIfEmpty().Average();
    }

    public bool LacksSun => ghiWM2.IsEmpty;

    public Terms At(DateTime from, DateTime to)
    {
        DateTime middle = from + ((to - from) / 2);
        (DayOfWeek day, double hour) = calendar.At(middle);
        double busy = Calendar.IsWorkday(day) ? Math.Max(0, double.CosPi((hour - BusiestHour) / 12)) : 0;

        Terms terms = [(0, 1)];
        AddProfile(terms, Profile, hour);
        if (day != DayOfWeek.Sunday)
            AddProfile(terms, day == DayOfWeek.Saturday ? Saturday : Workday, hour);
        if (busy > 0)
            terms.Add((Weekday + (int)day - 1, busy));

        int step = IndexOf(middle);
        double sun = (ghiWM2.Mean(from, to) ?? filledGhi[step]) / SunScaleWM2;
        double warmth = (hoursC[step] - meanC) / WarmthScaleK;
        double dayWarmth = (dayC[step] - meanC) / WarmthScaleK;
        double cooling = Math.Max(0, hoursC[step] - CoolingFromC) / WarmthScaleK;
        // The sun's terms stand for PV behind the meter, with its orientation and its losses.
        double[] others = [sun, sun * double.SinPi(hour / 12), sun * sun, warmth, dayWarmth, cooling, cooling * busy, warmth * busy];
        terms.AddRange(others.Select((value, i) => (Others + i, value)));
        return terms;
    }

    /// <summary>Shares a sample between the profile's knots on either side of its hour.</summary>
    private static void AddProfile(Terms terms, int firstKnot, double hour)
    {
        double position = hour * Knots / 24;
        int knot = (int)position;
        double nextShare = position - knot;
        terms.Add((firstKnot + knot, 1 - nextShare));
        terms.Add((firstKnot + ((knot + 1) % Knots), nextShare));
    }

    private int IndexOf(DateTime time) => (int)((time - start) / Step);

    private DateTime StartOf(int step) => start + (step * Step);

    /// <summary>A value for each step, or null if too little is known.</summary>
    private double[]? Filled(TimeSeries series, int[] recent, DateTime forecastFrom, DateTime end)
    {
        double?[] known = [.. Enumerable.Range(0, IndexOf(end) + 1).Select(i => series.Mean(StartOf(i), StartOf(i + 1)))];
        int forecastStart = IndexOf(forecastFrom);
        int forecastEnd = Math.Max(IndexOf(end), forecastStart + 1);
        if (!IsMostlyKnown([.. recent.Select(i => known[i])]) || !IsMostlyKnown(known[forecastStart..forecastEnd]))
            return null;

        double[] filled = new double[known.Length];
        for (int i = 0; i < known.Length; i++)
        {
            // A gap takes the day before or, failing that, the step before.
            filled[i] = known[i] ?? i switch
            {
                >= StepsPerDay => filled[i - StepsPerDay],
                > 0 => filled[i - 1],
                _ => known.First(value => value is not null)!.Value,
            };
        }
        return filled;
    }

    private static bool IsMostlyKnown(double?[] values) => values.Count(value => value is not null) > values.Length / 2;

    private static double[] Smoothed(double[] values, double steps)
    {
        double[] smooth = [.. values];
        for (int i = 1; i < smooth.Length; i++)
            smooth[i] = smooth[i - 1] + ((values[i] - smooth[i - 1]) / steps);
        return smooth;
    }
}
