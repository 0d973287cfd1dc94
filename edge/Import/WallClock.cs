using Edge.Series;

namespace Edge.Import;

/// <summary>Finds the offsets of a file's local times, through both clock changes.</summary>
/// <remarks>
/// In the hour that comes twice, a stamp is of the second pass if it has come before, or if the clock has stepped back in a file that is
/// otherwise in order. The second rule is for loggers whose stamps drift.
/// </remarks>
internal sealed class WallClock(TimeZoneInfo zone, DateTime[] clocks, StampAt stampAt)
{
    private readonly Dictionary<DateTime, int> seen = [];
    private readonly HashSet<DateTime> daysSteppedBack = [];
    private bool? isInOrder;
    private DateTime last;

    /// <summary>For each day, the first time that the clocks showed twice and the file holds once.</summary>
    public IEnumerable<DateTime> HeldOnce => seen.Where(pair => pair.Value == 1 && !daysSteppedBack.Contains(pair.Key.Date))
        .Select(pair => pair.Key).DistinctBy(local => local.Date);

    /// <summary>The offset of each of the file's times in turn, oldest first. Null for one that the clocks skipped.</summary>
    public TimeSpan? Next(DateTime local)
    {
        (DateTime before, last) = (last, local);
        if (RepeatedOffsets(local) is { } offsets)
        {
            seen[local] = seen.GetValueOrDefault(local) + 1;
            if (local < before && (isInOrder ??= IsInOrder()))
                daysSteppedBack.Add(local.Date);
            return seen[local] == 1 && !daysSteppedBack.Contains(local.Date) ? offsets.Max() : offsets.Min();
        }
        if (!zone.IsInvalidTime(local))
            return zone.GetUtcOffset(local);
        // The last span before the clocks go forward may be stamped with the end that they never showed.
        return stampAt == StampAt.End && !zone.IsInvalidTime(local.AddSeconds(-1)) ? zone.GetUtcOffset(local.AddSeconds(-1)) : null;
    }

    // So may the last before they go back, and then that end is in the file twice.
    private TimeSpan[]? RepeatedOffsets(DateTime local) =>
        zone.IsAmbiguousTime(local) ? zone.GetAmbiguousTimeOffsets(local)
        : stampAt == StampAt.End && zone.IsAmbiguousTime(local.AddSeconds(-1)) && clocks.AsSpan().Count(local) > 1
            ? zone.GetAmbiguousTimeOffsets(local.AddSeconds(-1))
        : null;

    private bool IsInOrder() => clocks.Zip(clocks.Skip(1)).All(pair => pair.First == pair.Second
        || pair.First > pair.Second == clocks[0] > clocks[^1] || zone.IsAmbiguousTime(Utc.Min(pair.First, pair.Second)));
}
