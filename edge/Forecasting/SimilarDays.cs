using Edge.Hardware.Profiles;
using Edge.Series;

namespace Edge.Forecasting;

/// <summary>
/// The baseline, after Sossan, Namor, Cherkaoui and Paolone (2016): of the last ten days of the same kind, the mean of the five
/// nearest in irradiation. Their envelope is the band.
/// </summary>
internal static class SimilarDays
{
    private const int Candidates = 10, Chosen = 5;

    public static LoadForecast Forecast(Past past, Weather weather, Calendar calendar, Horizon horizon)
    {
        DateTime end = horizon.StartOf(horizon.Count), middle = horizon.StartOf(horizon.Count / 2);
        double? Irradiance(TimeSpan back) => weather.GhiWM2.MeanOfKnown(horizon.Start - back, end - back);
        double?[] Profile(TimeSpan back) =>
            [.. Enumerable.Range(0, horizon.Count).Select(j =>
                past.LoadKw.MeanOfKnown(horizon.StartOf(j) - back, horizon.StartOf(j + 1) - back))];

        // The same hour on the local clock, which is not a whole number of days back across a clock change.
        TimeSpan Back(int days) => TimeSpan.FromDays(days)
            + TimeSpan.FromHours(Math.IEEERemainder(calendar.At(middle.AddDays(-days)).Hour - calendar.At(middle).Hour, 24));
        var days = Enumerable.Range(1, Past.Memory.Days).Select(Back).Select(back => (Back: back, LoadKw: Profile(back)))
            .Where(day => day.LoadKw.Count(kw => kw is not null) >= 0.9 * horizon.Count).ToArray();
        var alike = days.Where(day => Calendar.IsWorkday(calendar.At(middle - day.Back).Day) == Calendar.IsWorkday(calendar.At(middle).Day))
            .ToArray();
        double?[][] profiles = [.. (alike.Length > 0 ? alike : days).Take(Candidates)
            .OrderBy(day => Math.Abs(Irradiance(day.Back) - Irradiance(TimeSpan.Zero) ?? 1e9)).Take(Chosen).Select(day => day.LoadKw)];

        double overallKw = past.LoadKw.Rows.Average(row => row.Value);
        double?[][] byInterval = [.. Enumerable.Range(0, horizon.Count).Select(j => profiles.Select(profile => profile[j]).ToArray())];
        return new([.. byInterval.Select(values => values.Average() ?? overallKw)],
            [.. byInterval.Select(values => (values.Max() - values.Min()) / 2 ?? 0)]);
    }
}
