namespace Edge.Series;

/// <summary>A meter's running total of energy.</summary>
internal static class Counter
{
    // An interval's own energy hardly ever rises this many times with so few falls, or with falls that are all as deep as a reset.
    private const int LeastRises = 10, RisesPerFall = 100, RisesPerReset = 5;
    private const double ResetShare = 0.5;

    // Nor does it creep up this many times running, by under this share of itself in all.
    private const int LeastCreeps = 4;
    private const double CreepShare = 0.02;

    /// <param name="known">In the order of time.</param>
    public static bool LooksLikeOne(double[] known)
    {
        int rises = 0, falls = 0, resets = 0;
        for (int k = 1; k < known.Length; k++)
        {
            rises += known[k] > known[k - 1] ? 1 : 0;
            falls += known[k] < known[k - 1] ? 1 : 0;
            resets += known[k] >= 0 && known[k] < ResetShare * known[k - 1] ? 1 : 0;
        }
        if (rises >= LeastRises && falls <= rises / (falls == resets ? RisesPerReset : RisesPerFall))
            return true;
        return falls == 0 && rises >= LeastCreeps && known[^1] - known[0] < CreepShare * known[0];
    }

    /// <summary>
    /// The rise from each reading to the next. Over a reset it is not known, nor around a dropout after which it goes on.
    /// </summary>
    public static double?[] Rises(double?[] readings)
    {
        double? before = null;
        for (int k = 0; k < readings.Length; k++)
        {
            if (readings[k] < before)
            {
                int next = Array.FindIndex(readings, k, reading => reading is not null && reading != readings[k]);
                if (next > k && readings[next] >= before)
                    Array.Fill(readings, null, k, next - k);
            }
            before = readings[k] ?? before;
        }
        double?[] rises = new double?[readings.Length];
        for (int k = 0; k + 1 < readings.Length; k++)
            rises[k] = readings[k + 1] >= readings[k] ? readings[k + 1] - readings[k] : null;
        return rises;
    }
}
