using Edge.Meteo;
using Edge.Series;

namespace Edge.Forecasting;

/// <summary>
/// The baseline, after Sossan, Namor, Cherkaoui and Paolone (2016): of the last ten days of the same kind, the mean of the five
/// nearest in irradiation. Their envelope is the band.
/// </summary>
internal static class SimilarDays
{
    private const int Candidates = 10;
    private const int Chosen = 5;

    // A day with less of its load known than this share would speak for only some of the hours.
    private const double MinKnownShare = 0.9;

    // Beyond any real difference, so that a day whose irradiance is not known comes last.
    private const double UnknownDistanceWM2 = 1e9;

    public static LoadForecast Forecast(Past past, Weather weather, Calendar calendar, Horizon horizon)
    {
        DateTime middle = horizon.StartOf(horizon.Count / 2);
        PastDay[] days = [.. Enumerable.Range(1, Past.Memory.Days)
            .Select(daysAgo => BackToSameHour(middle, daysAgo, calendar))
            .Select(back => new PastDay(back, LoadKwThen(past, horizon, back)))
            .Where(day => day.LoadKw.Count(kw => kw is not null) >= MinKnownShare * horizon.Count)];

        bool IsWorkday(DateTime time) => Calendar.IsWorkday(calendar.At(time).Day);
        PastDay[] alike = Array.FindAll(days, day => IsWorkday(middle - day.Back) == IsWorkday(middle));
        if (alike.Length == 0)
            alike = days;
        PastDay[] chosen = [.. alike.Take(Candidates).OrderBy(day => DistanceWM2(weather, horizon, day.Back)).Take(Chosen)];

        double overallKw = past.LoadKw.Rows.Average(row => row.Value);
        var forecast = new LoadForecast(new double[horizon.Count], new double[horizon.Count]);
        for (int j = 0; j < horizon.Count; j++)
        {
            double?[] loadsKw = [.. chosen.Select(day => day.LoadKw[j])];
            double? rangeKw = loadsKw.Max() - loadsKw.Min();
            forecast.LoadKw[j] = loadsKw.Average() ?? overallKw;
            forecast.BandKw[j] = (rangeKw ?? 0) / 2;
        }
        return forecast;
    }

    /// <summary>The same hour on the local clock is not a whole number of days back across a clock change.</summary>
    private static TimeSpan BackToSameHour(DateTime time, int days, Calendar calendar)
    {
        double shiftH = Math.IEEERemainder(calendar.At(time.AddDays(-days)).Hour - calendar.At(time).Hour, 24);
        return TimeSpan.FromDays(days) + TimeSpan.FromHours(shiftH);
    }

    private static double?[] LoadKwThen(Past past, Horizon horizon, TimeSpan back) =>
        [.. Enumerable.Range(0, horizon.Count)
            .Select(j => past.LoadKw.MeanOfKnown(horizon.StartOf(j) - back, horizon.StartOf(j + 1) - back))];

    private static double DistanceWM2(Weather weather, Horizon horizon, TimeSpan back)
    {
        DateTime end = horizon.StartOf(horizon.Count);
        double? thenWM2 = weather.GhiWM2.MeanOfKnown(horizon.Start - back, end - back);
        double? expectedWM2 = weather.GhiWM2.MeanOfKnown(horizon.Start, end);
        return Math.Abs((thenWM2 - expectedWM2) ?? UnknownDistanceWM2);
    }

    private sealed record PastDay(TimeSpan Back, double?[] LoadKw);
}
