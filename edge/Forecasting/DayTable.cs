using Edge.Series;

namespace Edge.Forecasting;

/// <summary>A history by local days, with a column for each step of the clock. What is not known is NaN.</summary>
internal sealed class DayTable
{
    // A day with less of its load known than this share would speak for only some of the hours.
    public const double MinKnownShare = 0.75;

    private readonly Calendar calendar;
    private readonly Dictionary<int, double[]> days = [];

    public DayTable(TimeSeries loadKw, Calendar calendar)
    {
        this.calendar = calendar;
        for (DateTime from = loadKw.Start.Floor(Step); from < loadKw.End; from += Step)
        {
            if (loadKw.MeanOfKnown(from, from + Step) is not { } kw)
                continue;
            (int day, int step) = Math.DivRem(NumberAt(from), StepsPerDay);
            if (!days.ContainsKey(day))
                days[day] = [.. Enumerable.Repeat(double.NaN, StepsPerDay)];
            days[day][step] = kw;
        }
        WholeDays = [.. days.Where(day => day.Value.Count(double.IsFinite) >= MinKnownShare * StepsPerDay).Select(day => day.Key).Order()];
    }

    public static TimeSpan Step => LoadFeatures.Step;

    public static int StepsPerDay => (int)(TimeSpan.FromDays(1) / Step);

    /// <summary>The numbers of the days that are known well enough to stand for another.</summary>
    public int[] WholeDays { get; }

    /// <summary>The load in a step, by its number.</summary>
    public double this[int number] => days.TryGetValue(number / StepsPerDay, out double[]? day) ? day[number % StepsPerDay] : double.NaN;

    /// <summary>Steps are numbered by the local clock, so the same time of day is always a whole number of days back.</summary>
    public int NumberAt(DateTime time) => (int)(time.ToLocal(calendar.Zone).Ticks / Step.Ticks);

    public DayOfWeek KindOf(int day) => calendar.DayOf(DateOnly.FromDayNumber(day));

    /// <summary>The mean square of the hourly differences between two stretches, or NaN if they have no hour in common.</summary>
    public double Distance(int first, int other, int hours)
    {
        int stepsPerHour = StepsPerDay / 24;
        double squares = 0;
        int count = 0;
        for (int hour = 0; hour < hours; hour++)
        {
            double sumKw = 0;
            for (int step = hour * stepsPerHour; step < (hour + 1) * stepsPerHour; step++)
                sumKw += this[first + step] - this[other + step];
            if (double.IsNaN(sumKw))
                continue;
            squares += Math.Pow(sumKw / stepsPerHour, 2);
            count++;
        }
        return squares / count;
    }
}
