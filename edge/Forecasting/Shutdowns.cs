using Edge.Series;

namespace Edge.Forecasting;

/// <summary>Sets aside the days on which a site was shut, once it is back. While it is shut, they are what there is to go by.</summary>
internal static class Shutdowns
{
    // Shares of a busy workday's peak. Peaks are compared, since PV behind the meter moves a day's mean.
    private const double ShutShare = 0.5, BackShare = 0.7;

    // Of a day's rows, and of the workdays: high, but short of a spike.
    private const double HighQuantile = 0.9;

    // One quiet day is a holiday or a bridge day, from which there is something to learn.
    private const int LeastWorkdays = 2;

    public static Past Without(Past past, Calendar calendar)
    {
        DateOnly DayOf(SeriesRow row) => DateOnly.FromDateTime(row.Start.ToLocal(calendar.Zone));
        (DateOnly Day, double PeakKw)[] workdays = [.. past.LoadKw.Rows.GroupBy(DayOf)
            .Where(day =>
                Calendar.IsWorkday(calendar.DayOf(day.Key)) && day.Sum(row => (row.End - row.Start).TotalDays) > DayTable.MinKnownShare)
            .Select(day => (day.Key, day.Select(row => row.Value).Quantile(HighQuantile)))];
        double busyKw = workdays.Select(day => day.PeakKw).Quantile(HighQuantile);
        if (busyKw <= 0 || workdays[^1].PeakKw < BackShare * busyKw)
            return past;

        // Each runs from one open workday to the next, with the weekends between.
        int[] open = [.. Enumerable.Range(0, workdays.Length).Where(i => workdays[i].PeakKw >= ShutShare * busyKw)];
        (DateOnly First, DateOnly Last)[] shut = [.. open.Zip(open.Skip(1))
            .Where(pair => pair.Second - pair.First > LeastWorkdays)
            .Select(pair => (workdays[pair.First + 1].Day, workdays[pair.Second].Day.AddDays(-1)))];
        if (shut.Length == 0)
            return past;
        ILookup<bool, SeriesRow> rows =
            past.LoadKw.Rows.ToLookup(row => shut.Any(span => DayOf(row) >= span.First && DayOf(row) <= span.Last));
        return past with
        {
            LoadKw = new([.. rows[false]]),
            SetAside =
            [.. past.SetAside, ("the site seems to have been shut", [.. rows[true]])]
        };
    }
}
