using Edge.Series;

namespace Edge.Forecasting;

/// <summary>Leaves a gap where a logger wrote zeros, froze, or read nonsense.</summary>
internal static class LoggerFaults
{
    // What a site does in more than this share of its time is what it really does.
    private const double HabitShare = 0.3;

    // A busy day's peak is the upper quartile of the days' peaks. No site draws this many times that.
    private const double BusyQuantile = 0.75, NonsensePeaks = 20;

    // No live meter shows the very same power for so long.
    private static readonly TimeSpan FrozenSpan = TimeSpan.FromHours(6);

    /// <summary>The load that can be believed, and what was not.</summary>
    public static (TimeSeries LoadKw, (string Fault, SeriesRow[] Rows)[] SetAside) Screen(TimeSeries loadKw)
    {
        (string Fault, Func<TimeSeries, TimeSeries> Without)[] screens =
        [
            ("the logger seems to have written zeros", WithoutFalseZeros),
            ("the logger seems to have frozen", WithoutFrozen),
            ("the logger seems to have read nonsense", WithoutNonsense),
        ];
        List<(string, SeriesRow[])> setAside = [];
        foreach ((string fault, Func<TimeSeries, TimeSeries> without) in screens)
        {
            TimeSeries rest = without(loadKw);
            if (rest.Rows.Count < loadKw.Rows.Count)
                setAside.Add((fault, [.. loadKw.Rows.Except(rest.Rows)]));
            loadKw = rest;
        }
        return (loadKw, [.. setAside]);
    }

    /// <summary>
    /// Loggers write 0 for a reading that they missed. It is believed only where a site is often at exactly 0, on days when it also runs.
    /// </summary>
    public static TimeSeries WithoutFalseZeros(TimeSeries loadKw)
    {
        SeriesRow[] ofRunningDays = [.. Days(loadKw).Where(day => day.Any(row => row.Value != 0)).SelectMany(day => day)];
        bool isOftenOff = ofRunningDays.Count(row => row.Value == 0) >= HabitShare * ofRunningDays.Length;
        return isOftenOff ? loadKw : loadKw.Where(kw => kw != 0);
    }

    /// <summary>
    /// One value for hours is believed only where that is usual on days when the load also moves, as with a coarse meter.
    /// </summary>
    private static TimeSeries WithoutFrozen(TimeSeries loadKw)
    {
        HashSet<SeriesRow> still = [.. StillRows(loadKw.Rows)];
        if (still.Count == 0)
            return loadKw;
        IGrouping<DateTime, SeriesRow>[] moving = [.. Days(loadKw).Where(day => day.DistinctBy(row => row.Value).Skip(1).Any())];
        bool isOftenStill = moving.Count(day => day.Any(still.Contains)) >= HabitShare * moving.Length;
        return isOftenStill ? loadKw : new([.. loadKw.Rows.Where(row => !still.Contains(row))]);
    }

    private static IEnumerable<SeriesRow> StillRows(IReadOnlyList<SeriesRow> rows)
    {
        int first = 0;
        for (int next = 1; next <= rows.Count; next++)
        {
            if (next < rows.Count && rows[next].Value == rows[first].Value)
                continue;
            bool isStill = next - first > 1 && rows[first].Value != 0 && rows[next - 1].End - rows[first].Start >= FrozenSpan;
            for (int i = first; isStill && i < next; i++)
                yield return rows[i];
            first = next;
        }
    }

    private static TimeSeries WithoutNonsense(TimeSeries loadKw)
    {
        // A day's peak is taken short of its very top, which may be the nonsense itself.
        const double PeakQuantile = 0.95;
        double[] peaksKw =
            [.. Days(loadKw).Select(day => day.Select(row => Math.Abs(row.Value)).Quantile(PeakQuantile)).Where(kw => kw > 0)];
        double limitKw = NonsensePeaks * peaksKw.Quantile(BusyQuantile);
        if (peaksKw.Length == 0)
            return loadKw;
        bool IsSane(SeriesRow row) => Math.Abs(row.Value) <= limitKw;
        // Where nonsense is the habit, what looks sane between is luck.
        return new([.. Days(loadKw).Where(day => day.Count(row => !IsSane(row)) <= HabitShare * day.Count()).SelectMany(day =>
            day.Where(IsSane))]);
    }

    private static IEnumerable<IGrouping<DateTime, SeriesRow>> Days(TimeSeries loadKw) => loadKw.Rows.GroupBy(row => row.Start.Date);
}
