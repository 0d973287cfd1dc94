using Edge.Hardware.Files;
using Edge.Series;

namespace Edge.Import;

/// <summary>Puts a file's rows in order, and decides how long each one holds and where the gaps are.</summary>
internal sealed class Timeline
{
    // In kW, W/m2 or degrees. Anything larger is a logger's code for a fault.
    private const double MaxValue = 1e9;

    // A step this many times its neighbours' is nearer to two steps than to one, so a row is missing.
    private const double GapRatio = 1.5;

    // A step that is kept this many times running is the file's step there, even if it has another elsewhere.
    private const int RegularSteps = 4;

    // In the middle of a file, a few long steps are more likely to be rows that are missing, so it takes more of those.
    private const int RegularLongSteps = 12;

    // A file of one row has no step of its own.
    private static readonly TimeSpan LoneRow = TimeSpan.FromMinutes(5);

    private readonly string file;
    private readonly List<DateTime?> times;
    private readonly List<int> lines;
    private readonly StampAt stampAt;
    private readonly int[] order;
    private readonly DateTime[] distinct;
    private readonly TimeSpan usualStep;

    public Timeline(string file, List<DateTime?> times, List<int> lines, StampAt stampAt, Action<string> warn)
    {
        this.file = file;
        this.times = times;
        this.lines = lines;
        this.stampAt = stampAt;
        order = [.. Enumerable.Range(0, times.Count)];
        if (times.Contains(null))
            order = Array.FindAll(order, i => times[i] is not null);
        long[] ticks = Array.ConvertAll(order, i => times[i]!.Value.Ticks);
        Array.Sort(ticks, order);
        distinct = DistinctTimes(ticks);
        usualStep = MedianStep(scratch: ticks);

        if (distinct.Length == 1)
            warn($"{file}: it has only one time, which is taken to hold for 5 minutes. Add a row to show the step.");
        int skipped = times.IndexOf(null);
        if (skipped >= 0)
        {
            warn($"{file}:{lines[skipped]}: the clocks skipped this local time, so {times.Count - order.Length} rows are left out. " +
                "If the file keeps one offset all year, give that as its zone, such as +01:00.");
        }
    }

    public bool LooksLikeCounter(List<double?> values) => Counter.LooksLikeOne([.. order.Select(i => values[i]).OfType<double>()]);

    /// <param name="valueSpan">How long the file says that each value is for.</param>
    public TimeSeries Series(List<double?> values, Unit unit, bool isCounter, TimeSpan? valueSpan)
    {
        int[] rowAt = OneRowEach(values);
        var rows = new SeriesRow[distinct.Length];
        double?[]? rises = isCounter ? Counter.Rises([.. rowAt.Select(row => values[row])]) : null;
        int count = 0;
        for (int k = 0; k < distinct.Length; k++)
        {
            double? value = rises is null ? values[rowAt[k]] : rises[k];
            if (value is null)
                continue;
            (DateTime start, DateTime end) = isCounter ? (distinct[k], distinct[k + 1]) : SpanOf(k);
            if (!isCounter && valueSpan > end - start)
            {
                start = start.Floor(valueSpan.Value);
                end = start + valueSpan.Value;
                if (count > 0 && rows[count - 1].End > start)
                    continue;
            }
            double scaled = (value.Value - unit.Zero) * unit.Factor;
            if (unit.IsEnergy)
                scaled /= (end - start).TotalHours;
            bool isReal = Math.Abs(scaled) <= MaxValue;
            if (!isReal)
                throw InputException.At(file, lines[rowAt[k]], $"{value} is too large to be real. Correct it, or leave the cell empty.");
            rows[count] = new(start, end, scaled);
            count++;
        }
        Array.Resize(ref rows, count);
        return new(rows);
    }

    private static DateTime[] DistinctTimes(long[] sortedTicks)
    {
        var found = new DateTime[sortedTicks.Length];
        int count = 0;
        for (int k = 0; k < sortedTicks.Length; k++)
        {
            if (k > 0 && sortedTicks[k] == sortedTicks[k - 1])
                continue;
            found[count] = new(sortedTicks[k], DateTimeKind.Utc);
            count++;
        }
        Array.Resize(ref found, count);
        return found;
    }

    private TimeSpan MedianStep(long[] scratch)
    {
        if (distinct.Length < 2)
            return LoneRow;
        Span<long> steps = scratch.AsSpan(0, distinct.Length - 1);
        for (int k = 0; k < steps.Length; k++)
            steps[k] = Step(k)!.Value.Ticks;
        steps.Sort();
        return new(steps[(steps.Length - 1) / 2]);
    }

    private (DateTime Start, DateTime End) SpanOf(int k) =>
        stampAt == StampAt.Start ? (distinct[k], distinct[k] + Length(k)) : (distinct[k] - Length(k - 1), distinct[k]);

    private int[] OneRowEach(List<double?> values)
    {
        int[] rowAt = new int[distinct.Length];
        int k = -1;
        foreach (int i in order)
        {
            if (k < 0 || times[i] != distinct[k])
            {
                k++;
                rowAt[k] = i;
            }
            else if (values[rowAt[k]] is null)
            {
                rowAt[k] = i;
            }
            else if (values[i] is not null && values[i] != values[rowAt[k]])
            {
                int earlier = Math.Min(lines[i], lines[rowAt[k]]);
                int later = Math.Max(lines[i], lines[rowAt[k]]);
                throw InputException.At(file, later, $"{distinct[k].Iso()} has another value on line {earlier}. Remove one of them.");
            }
        }
        return rowAt;
    }

    /// <summary>How much of the time from stamp k to the next is covered by a row. The rest is a gap.</summary>
    private TimeSpan Length(int k)
    {
        if (Step(k) is not { } step)
            return (k < 0 ? Regular(0) : Regular(k - 1)) ?? usualStep;
        if (Regular(k) is not null)
            return step;
        TimeSpan nearby = Regular(stampAt == StampAt.Start ? k - 1 : k + 1) ?? usualStep;
        bool holdsGap = step >= GapRatio * nearby && step >= GapRatio * usualStep;
        return holdsGap ? nearby : step;
    }

    /// <summary>The step after stamp k, if it is kept often enough to be the file's step there.</summary>
    private TimeSpan? Regular(int k)
    {
        TimeSpan? step = Step(k);
        int enough = step > usualStep ? RegularLongSteps : RegularSteps;
        int first = k;
        int last = k;
        while (last - first + 1 < enough && Step(last + 1) == step)
            last++;
        while (last - first + 1 < enough && Step(first - 1) == step)
            first--;
        bool reachesAnEnd = Step(first - 1) is null || Step(last + 1) is null;
        int needed = reachesAnEnd ? RegularSteps : enough;
        return last - first + 1 >= needed ? step : null;
    }

    private TimeSpan? Step(int k) => k >= 0 && k + 1 < distinct.Length ? distinct[k + 1] - distinct[k] : null;
}
