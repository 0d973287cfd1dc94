using Edge.Hardware.Files;
using Edge.Series;

namespace Edge.Import;

/// <summary>Puts a file's rows in order, and decides how long each one holds and where the gaps are.</summary>
internal sealed class Timeline
{
    private const double MaxValue = 1e9;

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
        (this.file, this.times, this.lines, this.stampAt) = (file, times, lines, stampAt);
        order = [.. Enumerable.Range(0, times.Count)];
        if (times.Contains(null))
            order = Array.FindAll(order, i => times[i] is not null);
        long[] ticks = Array.ConvertAll(order, i => times[i]!.Value.Ticks);
        Array.Sort(ticks, order);
        (distinct, int count) = (new DateTime[ticks.Length], 0);
        for (int k = 0; k < ticks.Length; k++)
        {
            if (k == 0 || ticks[k] != ticks[k - 1])
                distinct[count++] = new(ticks[k], DateTimeKind.Utc);
        }
        Array.Resize(ref distinct, count);

        Span<long> steps = ticks.AsSpan(0, Math.Max(0, distinct.Length - 1));
        for (int k = 0; k < steps.Length; k++)
            steps[k] = Step(k)!.Value.Ticks;
        steps.Sort();
        usualStep = steps.Length > 0 ? new(steps[(steps.Length - 1) / 2]) : LoneRow;
        if (distinct.Length == 1)
            warn($"{file}: it has only one time, which is taken to hold for 5 minutes. Add a row to show the step.");
        if (times.IndexOf(null) is >= 0 and int skipped)
        {
            warn($"{file}:{lines[skipped]}: the clocks skipped this local time, so {times.Count - order.Length} rows are left out. " +
                "If the file keeps one offset all year, give that as its zone, such as +01:00.");
        }
    }

    public bool LooksLikeCounter(List<double?> values)
    {
        double[] known = [.. order.Select(i => values[i]).OfType<double>()];
        int falls = known.Zip(known.Skip(1)).Count(pair => pair.Second < pair.First);
        int rises = known.Zip(known.Skip(1)).Count(pair => pair.Second > pair.First);
        return rises >= 10 && falls <= rises / 100;
    }

    public TimeSeries Series(List<double?> values, Unit unit, bool isCounter)
    {
        int[] rowAt = OneRowEach(values);
        (var rows, int count) = (new SeriesRow[distinct.Length], 0);
        for (int k = 0; k < distinct.Length; k++)
        {
            double? value = values[rowAt[k]];
            (DateTime start, DateTime end) =
                stampAt == StampAt.Start ? (distinct[k], distinct[k] + Length(k)) : (distinct[k] - Length(k - 1), distinct[k]);
            if (isCounter)
            {
                // A counter that falls has been reset, and what was used meanwhile is not known.
                (value, start, end) = k + 1 < distinct.Length && values[rowAt[k + 1]] - value is >= 0 and double used
                    ? (used, distinct[k], distinct[k + 1]) : ((double?)null, start, end);
            }
            if (value is null)
                continue;
            double scaled = (value.Value - unit.Zero) * unit.Factor / (unit.IsEnergy ? (end - start).TotalHours : 1);
            rows[count++] = Math.Abs(scaled) <= MaxValue ? new(start, end, scaled)
                : throw InputException.At(file, lines[rowAt[k]], $"{value} is too large to be real. Correct it, or leave the cell empty.");
        }
        Array.Resize(ref rows, count);
        return new(rows);
    }

    private int[] OneRowEach(List<double?> values)
    {
        int[] rowAt = new int[distinct.Length];
        int k = -1;
        foreach (int i in order)
        {
            if (k < 0 || times[i] != distinct[k])
                rowAt[++k] = i;
            else if (values[rowAt[k]] is null)
                rowAt[k] = i;
            else if (values[i] is not null && values[i] != values[rowAt[k]])
                throw InputException.At(file, Math.Max(lines[i], lines[rowAt[k]]),
                    $"{distinct[k].Iso()} has another value on line {Math.Min(lines[i], lines[rowAt[k]])}. Remove one of them.");
        }
        return rowAt;
    }

    /// <summary>How much of the time from stamp k to the next is covered by a row. The rest is a gap.</summary>
    private TimeSpan Length(int k)
    {
        if (Step(k) is not { } step)
            return (k < 0 ? Regular(0) : Regular(k - 1)) ?? usualStep;
        TimeSpan nearby = Regular(stampAt == StampAt.Start ? k - 1 : k + 1) ?? usualStep;
        return Regular(k) ?? (step < 1.5 * nearby || step < 1.5 * usualStep ? step : nearby);
    }

    /// <summary>A step that is kept four times running is the file's step there, even if it has another elsewhere.</summary>
    /// <remarks>
    /// In the middle of a file, a few long steps are more likely to be rows that are missing, so it takes twelve of those.
    /// </remarks>
    private TimeSpan? Regular(int k)
    {
        TimeSpan? step = Step(k);
        (int first, int last, int enough) = (k, k, step > usualStep ? 12 : 4);
        while (last - first + 1 < enough && Step(last + 1) == step)
            last++;
        while (last - first + 1 < enough && Step(first - 1) == step)
            first--;
        return last - first + 1 >= (Step(first - 1) is null || Step(last + 1) is null ? 4 : enough) ? step : null;
    }

    private TimeSpan? Step(int k) => k >= 0 && k + 1 < distinct.Length ? distinct[k + 1] - distinct[k] : null;
}
