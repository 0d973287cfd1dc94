using Edge.Hardware.Profiles;
using Edge.Series;

namespace Edge.Forecasting;

/// <summary>What the load is taken to depend on: the time of day for each kind of day, the sun, and the temperature.</summary>
internal sealed class LoadFeatures
{
    /// <summary>The step at which history is fitted.</summary>
    public static readonly TimeSpan Step = TimeSpan.FromMinutes(15);

    private const int Knots = 24, Profile = 1, Workday = Profile + Knots, Saturday = Workday + Knots, Weekday = Saturday + Knots,
        Others = Weekday + 5;
    private const double CoolingFromC = 18;

    /// <summary>
    /// How hard each coefficient is pulled to 0, in samples. With little history the fit falls back on the plain profile.
    /// </summary>
    public static readonly double[] Shrinkage =
    [
        1e-6, .. Enumerable.Repeat(0.01, Knots), .. Enumerable.Repeat(0.3, Knots), .. Enumerable.Repeat(10.0, Knots),
        .. Enumerable.Repeat(100.0, 5),
        0.01, 3, 3, 10, 10, 30, 30, 30,
    ];

    private readonly Calendar calendar;
    private readonly DateTime start;
    private readonly TimeSeries ghiWM2;
    private readonly double[] filledGhi, hoursC, dayC;
    private readonly double meanC;

    /// <summary>Irradiance or temperature counts only if it is known for most of the recent load, and of the time to forecast.</summary>
    public LoadFeatures(Calendar calendar, Weather weather, DateTime start, TimeSeries loadKw, DateTime forecastFrom, DateTime end)
    {
        (this.calendar, this.start) = (calendar, start);
        int[] recent = [.. Enumerable.Range(0, IndexOf(loadKw.End))
            .Where(i => loadKw.MeanOfKnown(start + (i * Step), start + ((i + 1) * Step)) is not null).TakeLast(14 * 96)];
        double[]? ghi = Filled(weather.GhiWM2, recent, forecastFrom, end), airC = Filled(weather.AirTempC, recent, forecastFrom, end);
        int steps = IndexOf(end) + 1;
        (ghiWM2, filledGhi) = (ghi is null ? TimeSeries.Empty : weather.GhiWM2, ghi ?? new double[steps]);
        // Buildings follow the air slowly.
        (hoursC, dayC) = (Smoothed(airC ?? new double[steps], 12), Smoothed(airC ?? new double[steps], 96));
        meanC = recent.Select(i => hoursC[i]).DefaultIfEmpty().Average();
    }

    public bool LacksSun => ghiWM2.IsEmpty;

    public Terms At(DateTime from, DateTime to)
    {
        DateTime middle = from + ((to - from) / 2);
        (DayOfWeek day, double hour) = calendar.At(middle);
        int step = IndexOf(middle), knot = (int)(hour * Knots / 24);
        double next = (hour * Knots / 24) - knot, busy = Calendar.IsWorkday(day) ? Math.Max(0, double.CosPi((hour - 13) / 12)) : 0;
        double sun = (ghiWM2.Mean(from, to) ?? filledGhi[step]) / 1000, warmth = (hoursC[step] - meanC) / 5,
            cooling = Math.Max(0, hoursC[step] - CoolingFromC) / 5;

        Terms terms = [(0, 1), (Profile + knot, 1 - next), (Profile + ((knot + 1) % Knots), next)];
        if (day != DayOfWeek.Sunday)
        {
            int own = day == DayOfWeek.Saturday ? Saturday : Workday;
            terms.AddRange((own + knot, 1 - next), (own + ((knot + 1) % Knots), next));
        }
        if (busy > 0)
            terms.Add((Weekday + (int)day - 1, busy));
        // The sun's terms stand for PV behind the meter, with its orientation and its losses.
        double[] others =
            [sun, sun * double.SinPi(hour / 12), sun * sun, warmth, (dayC[step] - meanC) / 5, cooling, cooling * busy, warmth * busy];
        terms.AddRange(others.Select((value, i) => (Others + i, value)));
        return terms;
    }

    private int IndexOf(DateTime time) => (int)((time - start) / Step);

    /// <summary>A gap takes the day before or, failing that, the step before.</summary>
    private double[]? Filled(TimeSeries series, int[] recent, DateTime forecastFrom, DateTime end)
    {
        double?[] known = [.. Enumerable.Range(0, IndexOf(end) + 1).Select(i => series.Mean(start + (i * Step), start + ((i + 1) * Step)))];
        static bool Mostly(double?[] part) => part.Count(value => value is not null) > part.Length / 2;
        if (!Mostly([.. recent.Select(i => known[i])])
            || !Mostly(known[IndexOf(forecastFrom)..Math.Max(IndexOf(end), IndexOf(forecastFrom) + 1)]))
            return null;
        double[] filled = new double[known.Length];
        for (int i = 0; i < known.Length; i++)
            filled[i] = known[i] ?? (i >= 96 ? filled[i - 96] : i > 0 ? filled[i - 1] : known.First(value => value is not null)!.Value);
        return filled;
    }

    private static double[] Smoothed(double[] values, double steps)
    {
        double[] smooth = [.. values];
        for (int i = 1; i < smooth.Length; i++)
            smooth[i] = smooth[i - 1] + ((values[i] - smooth[i - 1]) / steps);
        return smooth;
    }
}
