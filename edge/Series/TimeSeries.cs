namespace Edge.Series;

/// <summary>The mean of a quantity from <paramref name="Start"/> until <paramref name="End"/>.</summary>
internal readonly record struct SeriesRow(DateTime Start, DateTime End, double Value);

/// <summary>Means over spans of time, in order and not overlapping. Where there is no row, nothing is known.</summary>
internal sealed class TimeSeries(SeriesRow[] rows)
{
    public static TimeSeries Empty { get; } = new([]);

    public IReadOnlyList<SeriesRow> Rows => rows;

    public bool IsEmpty => rows.Length == 0;

    public DateTime Start => rows[0].Start;

    public DateTime End => rows[^1].End;

    public static TimeSeries Regular(DateTime start, TimeSpan step, IEnumerable<double> values) =>
        new([.. values.Select((value, i) => new SeriesRow(start.AddTicks(i * step.Ticks), start.AddTicks((i + 1) * step.Ticks), value))]);

    /// <summary>The mean over a span, or null unless all of it is known.</summary>
    public double? Mean(DateTime from, DateTime to)
    {
        int hint = -1;
        return Mean(from, to, ref hint);
    }

    /// <summary>The same, for a caller that walks forward: <paramref name="hint"/> saves the search. Start it at -1.</summary>
    public double? Mean(DateTime from, DateTime to, ref int hint)
    {
        if (hint < 0 || hint >= rows.Length || rows[hint].Start > from || rows[hint].End <= from)
            hint = FirstEndingAfter(from);
        double sum = 0;
        for (DateTime known = from; hint < rows.Length && rows[hint].Start <= known; hint++)
        {
            SeriesRow row = rows[hint];
            if (row.End >= to)
            {
                if (row.End == to)
                    hint++;
                if (known == from)
                    return row.Value;
                sum += row.Value * (to - known).Ticks;
                return sum / (to - from).Ticks;
            }
            sum += row.Value * (row.End - known).Ticks;
            known = row.End;
        }
        return null;
    }

    /// <summary>The end of the unbroken stretch that holds <paramref name="time"/>, or that time if it is in a gap.</summary>
    public DateTime KnownUntil(DateTime time)
    {
        for (int i = FirstEndingAfter(time); i < rows.Length && rows[i].Start <= time; i++)
            time = rows[i].End;
        return time;
    }

    public TimeSeries Between(DateTime from, DateTime to) => new([.. rows.Skip(FirstEndingAfter(from))
        .TakeWhile(row => row.Start < to && from < to)
        .Select(row => new SeriesRow(Utc.Max(row.Start, from), Utc.Min(row.End, to), row.Value))]);

    /// <summary>This series, with <paramref name="newer"/> in its place from that one's start to its end.</summary>
    public TimeSeries With(TimeSeries newer) => newer.IsEmpty ? this
        : new([.. Between(DateTime.MinValue, newer.Start).Rows, .. newer.Rows, .. Between(newer.End, DateTime.MaxValue).Rows]);

    /// <summary>This series, with <paramref name="other"/> in its place wherever that one is known.</summary>
    public TimeSeries Overlaid(TimeSeries other)
    {
        if (IsEmpty)
            return other;
        if (other.IsEmpty)
            return this;
        var merged = new List<SeriesRow>();
        DateTime from = DateTime.MinValue;
        foreach (SeriesRow row in other.Rows)
        {
            if (row.Start > from)
                merged.AddRange(Between(from, row.Start).Rows);
            merged.Add(row);
            from = row.End;
        }
        return new([.. merged, .. Between(from, DateTime.MaxValue).Rows]);
    }

    /// <summary>The mean of whatever is known in a span.</summary>
    public double? MeanOfKnown(DateTime from, DateTime to)
    {
        double sum = 0;
        double ticks = 0;
        for (int i = FirstEndingAfter(from); i < rows.Length && rows[i].Start < to; i++)
        {
            long overlap = (Utc.Min(rows[i].End, to) - Utc.Max(rows[i].Start, from)).Ticks;
            sum += rows[i].Value * overlap;
            ticks += overlap;
        }
        return ticks > 0 ? sum / ticks : null;
    }

    public TimeSeries Where(Func<double, bool> keep) => new([.. rows.Where(row => keep(row.Value))]);

    public TimeSeries Select(Func<double, double> change) => new([.. rows.Select(row => row with { Value = change(row.Value) })]);

    private int FirstEndingAfter(DateTime time)
    {
        int low = 0;
        int high = rows.Length;
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (rows[middle].End <= time)
                low = middle + 1;
            else
                high = middle;
        }
        return low;
    }
}
