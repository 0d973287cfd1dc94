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
    private (DateTime Day, TimeSpan[] Offsets) near;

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
        if (OffsetsAt(local) is [TimeSpan only])
            return only;
        // The last span before the clocks go forward may be stamped with the end that they never showed.
        return stampAt == StampAt.End && OffsetsAt(local.AddSeconds(-1)) is [TimeSpan before] ? before : null;
    }

    /// <summary>The zone's own tests go wrong where winter is the exception, as in Ireland, so each nearby offset is tried.</summary>
    private TimeSpan[] OffsetsAt(DateTime local)
    {
        TimeSpan OffsetAt(DateTime time) => zone.GetUtcOffset(DateTime.SpecifyKind(time, DateTimeKind.Utc));
        if (near.Day != local.Date)
            near = (local.Date, [.. new[] { OffsetAt(local.Date.AddDays(-1)), OffsetAt(local.Date.AddDays(2)) }.Distinct()]);
        return near.Offsets.Length == 1 ? near.Offsets : [.. near.Offsets.Where(offset => OffsetAt(local - offset) == offset)];
    }

    private TimeSpan[]? RepeatedOffsets(DateTime local)
    {
        if (OffsetsAt(local) is [_, _] both)
            return both;
        // The last span before the clocks go back may be stamped with an end that they did not show, which is then in the file twice.
        if (stampAt == StampAt.End && OffsetsAt(local.AddSeconds(-1)) is [_, _] before && clocks.AsSpan().Count(local) > 1)
            return before;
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
        return goesTheFilesWay || OffsetsAt(Utc.Min(above, below)).Length > 1;
    }
}
