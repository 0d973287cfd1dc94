namespace Edge.Series;

internal static class Recent
{
    /// <summary>Puts a value at the front of a history that is kept newest first, and drops the oldest.</summary>
    public static void Push<T>(this T[] newestFirst, T value)
    {
        newestFirst.AsSpan(..^1).CopyTo(newestFirst.AsSpan(1));
        newestFirst[0] = value;
    }

    /// <summary>The range that holds the newest <paramref name="count"/>, or all that there are.</summary>
    public static Bounds Hull(this Bounds[] newestFirst, int count = int.MaxValue)
    {
        (double min, double max) = newestFirst[0];
        foreach (Bounds each in newestFirst.AsSpan(0, Math.Min(count, newestFirst.Length)))
        {
            min = double.MinNative(min, each.Min);
            max = double.MaxNative(max, each.Max);
        }
        return new(min, max);
    }
}
