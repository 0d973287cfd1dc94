using Edge.Hardware.Files;
using Edge.Series;

namespace Edge.Import;

/// <summary>The stamps of a file, and their way to UTC: the order of day and month, then the zone and its clock changes.</summary>
internal sealed class TimeColumn(string file, ReadOptions options, Action<string> warn, int expectedRows)
{
    private readonly List<DateTime?> times = new(expectedRows);

    // Those that take the rest of the file to tell. A stamp is large, so the others are not kept.
    private readonly List<(int Row, Stamp Stamp)> open = [];
    private Stamp first, second, beforeLast, last;

    public List<int> Lines { get; } = new(expectedRows);

    /// <summary>
    /// Whether the file runs from one step after a midnight up to a midnight, as whole days do when stamped by their ends.
    /// </summary>
    public bool LooksStampedAtEnds => Lines.Count > 2 && (AreWholeDays(first, second, last) || AreWholeDays(last, beforeLast, first));

    public bool BeginsStepAfterMidnight => Lines.Count > 2 && IsFirstStep(first, second) && first.Time <= TimeSpan.FromHours(1);

    public void Add(Stamp stamp, int line)
    {
        if (EndsTheLastDay(stamp))
            stamp = stamp with { Time = TimeSpan.FromDays(1) };
        first = Lines.Count == 0 ? stamp : first;
        second = Lines.Count == 1 ? stamp : second;
        beforeLast = last;
        last = stamp;
        Lines.Add(line);
        if (stamp is { OrderUnknown: false, Offset: { } offset })
        {
            times.Add(Utc.FromLocal(OnTheClock(stamp, default, times.Count), offset));
            return;
        }
        open.EnsureCapacity(Math.Max(0, expectedRows - times.Count));
        open.Add((times.Count, stamp));
        times.Add(null);
    }

    /// <summary>Each stamp in UTC, or null for a local time that the clocks skipped.</summary>
    public List<DateTime?> Finish(StampAt stampAt)
    {
        DateOrder order = options.DateOrder ?? FindOrder();
        DateTime[] clocks = [.. open.Select(each => OnTheClock(each.Stamp, order, each.Row))];
        if (options.DateOrder is null && open is [(_, { MayBeYearFirst: true }), ..])
        {
            warn($"{file}:{Lines[open[0].Row]}: the date is read as {clocks[0]:yyyy-MM-dd}. "
                + $"If the year comes first, give {options.Spell("date-order", "year-first")}.");
        }
        WallClock? wall = null;
        for (int k = 0; k < clocks.Length; k++)
        {
            bool isNewestFirst = clocks[0] > clocks[^1];
            int i = isNewestFirst ? clocks.Length - 1 - k : k;
            (int row, Stamp stamp) = open[i];
            TimeSpan? offset = stamp.Offset;
            if (offset is null && stamp.IsElapsed)
            {
                times[row] = Utc.FromLocal(clocks[i] - stamp.Time!.Value, ZoneFor(row)) + stamp.Time.Value;
                continue;
            }
            if (offset is null)
            {
                wall ??= new(ZoneFor(row), clocks, stampAt);
                offset = wall.Next(clocks[i]);
            }
            times[row] = offset is null ? null : Utc.FromLocal(clocks[i], offset.Value);
        }
        foreach (DateTime local in wall?.HeldOnce ?? [])
            warn($"{file}: the clocks showed {local:yyyy-MM-dd HH:mm} twice, but the file holds it once. It is taken as the first.");
        return times;
    }

    private static bool AreWholeDays(Stamp earliest, Stamp next, Stamp latest) =>
        IsFirstStep(earliest, next) && latest.Time?.Ticks % TimeSpan.TicksPerDay == 0;

    private static bool IsFirstStep(Stamp earliest, Stamp next) =>
        earliest.Time > TimeSpan.Zero && next.Time == 2 * earliest.Time;

    /// <summary>Some files end a day with its own date and 00:00.</summary>
    private bool EndsTheLastDay(Stamp stamp)
    {
        bool isMidnightAfterLastHour = stamp.Time == TimeSpan.Zero && last.Time?.Hours == 23;
        return options.Stamp == StampAt.End && isMidnightAfterLastHour && stamp with { Time = last.Time } == last;
    }

    private DateTime OnTheClock(Stamp stamp, DateOrder order, int row) =>
        stamp.OnTheClock(order) ?? throw InputException.At(file, Lines[row], "there is no such date between 1971 and 2200. Correct it.");

    private TimeZoneInfo ZoneFor(int row) => options.Zone ?? throw InputException.At(file, Lines[row],
        $"this time has no offset, so its zone is not known. Give it with {options.Spell("timezone", "Europe/Zurich")} (or UTC).");

    private DateOrder FindOrder()
    {
        if (open.Exists(each => each.Stamp is { OrderUnknown: true, Month: > 12 }))
            return DateOrder.DayFirst;
        if (open.Exists(each => each.Stamp is { OrderUnknown: true, Day: > 12 }))
            return DateOrder.MonthFirst;
        foreach ((int row, Stamp stamp) in open)
        {
            if (!stamp.OrderUnknown || stamp.Month == stamp.Day)
                continue;
            throw InputException.At(file, Lines[row], $"{stamp.Month:00}/{stamp.Day:00} could have the day or the month first. " +
                $"Say which with {options.Spell("date-order", "day-first")} (or month-first).");
        }
        return DateOrder.DayFirst;
    }
}
