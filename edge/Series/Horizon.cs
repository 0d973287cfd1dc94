namespace Edge.Series;

/// <summary>The intervals that a coordination looks at.</summary>
internal readonly record struct Horizon(DateTime Start, TimeSpan Interval, int Count)
{
    public double IntervalH => Interval.TotalHours;

    public DateTime StartOf(int interval) => Start.AddTicks(interval * Interval.Ticks);
}
