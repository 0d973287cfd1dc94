using Edge.Series;

namespace Edge.Observing;

internal static class Recent
{
    /// <summary>Puts a value at the front of a history that is kept newest first, and drops the oldest.</summary>
    public static void Push<T>(this T[] newestFirst, T value)
    {
        newestFirst.AsSpan(..^1).CopyTo(newestFirst.AsSpan(1));
        newestFirst[0] = value;
    }

    public static Bounds Range(this double[] values)
    {
        double min = values[0];
        double max = values[0];
        foreach (double value in values)
        {
            min = double.MinNative(min, value);
            max = double.MaxNative(max, value);
        }
        return new(min, max);
    }
}
