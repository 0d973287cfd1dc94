namespace Edge.Series;

internal static class Quantiles
{
    /// <summary>The value that this share of them do not exceed, or 0 if there are none.</summary>
    public static double Quantile(this IEnumerable<double> values, double share)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted.Length > 0 ? sorted[(int)(share * (sorted.Length - 1))] : 0;
    }

    public static double Median(this IEnumerable<double> values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted.Length == 0 ? 0 : (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }
}
