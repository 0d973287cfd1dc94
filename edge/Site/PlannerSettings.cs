using Edge.Series;

namespace Edge.Site;

internal enum Method { Regression, SimilarDays }

/// <summary>The site file's <c>[planner]</c>.</summary>
internal sealed record PlannerSettings
{
    // Each quarter of an hour, on the day of 25 hours.
    private const int MaxRevisionsPerDay = 100;

    /// <summary>Whether the running controller makes its own plans.</summary>
    public bool Auto { get; init; }

    public Method Method { get; init; }

    /// <summary>How long before midnight the next day is planned.</summary>
    public TimeSpan Lead { get; init; } = TimeSpan.FromHours(1);

    /// <summary>The time between revisions, counted from local midnight. Null means none.</summary>
    public TimeSpan? ReviseEvery { get; init; }

    public TimeSpan Notice { get; init; } = TimeSpan.FromHours(1);

    public double CapKw { get; init; } = double.PositiveInfinity;

    public string? Country { get; init; }

    public IReadOnlyCollection<DateOnly> Holidays { get; init; } = [];

    /// <summary>History from before the controller's own.</summary>
    public SeriesSource? History { get; init; }

    public string? Output { get; init; }

    /// <summary>The times in a day from which a revision holds.</summary>
    public IEnumerable<DateTime> Revisions(DateTime dayStart, DateTime dayEnd, TimeSpan interval)
    {
        if (ReviseEvery is not { } period)
            return [];
        return Enumerable.Range(1, MaxRevisionsPerDay)
            .Select(k => (dayStart + (k * period)).Ceiling(interval))
            .TakeWhile(time => time < dayEnd)
            .Distinct();
    }
}
