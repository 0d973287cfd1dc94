using Edge.Series;
using Edge.Site;

namespace Edge.Forecasting;

/// <summary>The site's load and available PV power in each quarter hour of the last weeks. It allocates nothing once it is made.</summary>
/// <remarks>Quarters are numbered by the local clock, so the same time of day is always a whole number of days back.</remarks>
internal sealed class Diary(TimeZoneInfo zone)
{
    public const int QuartersPerDay = 96, Days = 44;

    private const int Length = Days * QuartersPerDay;

    private readonly (long Number, float LoadKw, float PvKw)[] quarters = new (long, float, float)[Length];
    private (DateTime Quarter, long Number, double LoadKw, double PvKw, int Count) sums;
    private Measured? recalled;

    public long NumberAt(DateTime time) => time.ToLocal(zone).Ticks / Tariff.Quarter.Ticks;

    public static DateOnly DayOf(long number) => DateOnly.FromDayNumber((int)(number / QuartersPerDay));

    /// <summary>Both are NaN if the quarter is not known.</summary>
    public (double LoadKw, double PvKw) this[long number]
    {
        get
        {
            (long held, float loadKw, float pvKw) = quarters[number % Length];
            return held == number ? (loadKw, pvKw) : (double.NaN, double.NaN);
        }
    }

    public void Note(DateTime quarter, double loadKw, double pvKw)
    {
        long number = NumberAt(quarter);
        quarters[number % Length] = (number, (float)loadKw, (float)pvKw);
    }

    /// <summary>Counts a poll into its quarter's mean.</summary>
    public void Add(DateTime time, double loadKw, double pvKw)
    {
        DateTime quarter = time.Floor(Tariff.Quarter);
        if (quarter != sums.Quarter)
            sums = (quarter, NumberAt(quarter), 0, 0, 0);
        sums.LoadKw += loadKw;
        sums.PvKw += pvKw;
        sums.Count++;
        quarters[sums.Number % Length] = (sums.Number, (float)(sums.LoadKw / sums.Count), (float)(sums.PvKw / sums.Count));
    }

    /// <summary>Makes it ready to draw scenarios from: a new past is taken in, and the last polls stand for the running quarter.</summary>
    public (double LoadKw, double PvKw) Open(DateTime now, Measured? past)
    {
        if (past is not null && !ReferenceEquals(past, recalled))
            Recall(past, Utc.Min(now.Floor(Tariff.Quarter), sums.Quarter));
        recalled = past;
        (double loadKw, double pvKw) = (sums.LoadKw / sums.Count, sums.PvKw / sums.Count);
        Note(now, loadKw, pvKw);
        return (loadKw, pvKw);
    }

    /// <summary>Takes in what was measured before a time.</summary>
    public void Recall(Measured past, DateTime until)
    {
        for (DateTime from = until.Floor(Tariff.Quarter).AddDays(-Days); from + Tariff.Quarter <= until; from += Tariff.Quarter)
        {
            if (past.LoadKw.MeanOfKnown(from, from + Tariff.Quarter) is { } loadKw)
                Note(from, loadKw, past.PvAvailableKw.MeanOfKnown(from, from + Tariff.Quarter) ?? 0);
        }
    }
}
