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
        bool steppedBack = local < last;
        last = local;
        if (RepeatedOffsets(local) is { } offsets)
        {
            seen[local] = seen.GetValueOrDefault(local) + 1;
            if (steppedBack && IsInOrder())
                daysSteppedBack.Add(local.Date);
            bool isFirstPass = seen[local] == 1 && !daysSteppedBack.Contains(local.Date);
            return isFirstPass ? offsets.Max() : offsets.Min();
        }
        if (!zone.IsInvalidTime(local))
            return zone.GetUtcOffset(local);
        // The last span before the clocks go forward may be stamped with the end that they never showed.
        DateTime justBefore = local.AddSeconds(-1);
        if (stampAt == StampAt.End && !zone.IsInvalidTime(justBefore))
            return zone.GetUtcOffset(justBefore);
        return null;
    }

    private TimeSpan[]? RepeatedOffsets(DateTime local)
    {
        if (zone.IsAmbiguousTime(local))
            return zone.GetAmbiguousTimeOffsets(local);
        // The last span before the clocks go back may be stamped with an end that they did not show, which is then in the file twice.
        DateTime justBefore = local.AddSeconds(-1);
        if (stampAt == StampAt.End && zone.IsAmbiguousTime(justBefore) && clocks.AsSpan().Count(local) > 1)
            return zone.GetAmbiguousTimeOffsets(justBefore);
        return null;
    }

    private bool IsInOrder()
    {
        isInOrder ??= clocks.Zip(clocks.Skip(1)).All(pair => KeepsTheOrder(pair.First, pair.Second));
        return isInOrder.Value;
    }

    private bool KeepsTheOrder(DateTime above, DateTime below)
    {
        bool isNewestFirst = clocks[0] > clocks[^1];
        bool goesTheFilesWay = isNewestFirst ? above >= below : above <= below;
        return goesTheFilesWay || zone.IsAmbiguousTime(Utc.Min(above, below));
    }
}
