using Edge.Observing;
using Edge.Series;

namespace Edge.Commissioning;

/// <summary>What was read and sent at each poll of a commissioning. A reading that is missing repeats the one before.</summary>
internal sealed class Trace(int slots)
{
    private readonly List<double>[] powerKw = [.. Enumerable.Range(0, slots).Select(_ => new List<double>())];
    private readonly List<double?>[] sentKw = [.. Enumerable.Range(0, slots).Select(_ => new List<double?>())];

    public int Count => powerKw[0].Count;

    /// <summary>The newest poll.</summary>
    public int Now => Count - 1;

    public IReadOnlyList<double> MeterKw => powerKw[0];

    public IReadOnlyList<double> PowerKw(int slot) => powerKw[slot];

    public IReadOnlyList<double?> SentKw(int slot) => sentKw[slot];

    /// <param name="inForceKw">What was sent after the poll before.</param>
    public void Add(Snapshot snapshot, ReadOnlySpan<double?> inForceKw)
    {
        for (int slot = 0; slot < slots; slot++)
        {
            powerKw[slot].Add(snapshot.Inputs[slot].Reading.PowerKw ?? powerKw[slot].LastOrDefault());
            sentKw[slot].Add(inForceKw[slot]);
        }
    }
}

internal static class Samples
{
    /// <summary>The median of absolute values, times this, is a normal noise's standard deviation.</summary>
    private const double DeviationPerMedian = 1.48;

    public static double Mean(this IReadOnlyList<double> values, int from, int count)
    {
        double sum = 0;
        for (int i = from; i < from + count; i++)
            sum += values[Math.Clamp(i, 0, values.Count - 1)];
        return sum / count;
    }

    /// <summary>
    /// How much the mean of one window usually differs from that of an earlier one. A few steps of the load do not count.
    /// </summary>
    public static double Wander(this IReadOnlyList<double> values, int from, int until, int window, int apart) => DeviationPerMedian
        * Enumerable.Range(from, Math.Max(0, until - from - apart - window + 1))
            .Select(at => Math.Abs(values.Mean(at + apart, window) - values.Mean(at, window))).Median();
}
