using Edge.Series;

namespace Edge.Commissioning;

/// <summary>How a meter's readings follow a resource's: so many polls later, as a mean over so many, and renewed so often.</summary>
/// <param name="RefreshedAt">The polls at which it gave a new value.</param>
internal sealed record MeterTiming(int LagPolls, int AveragePolls, int RefreshPolls, int[] RefreshedAt)
{
    // Each lag, and each length of a mean, that is tried is about this much longer than the last.
    private const double LagGrowth = 1.08, AverageGrowth = 1.3;

    // A mean has to fit better than none by what this many readings leave over, since noise alone favours it a little.
    private const double AveragePenalty = 2;

    // A beat is steady if it is seen this often, and in this share of the gaps.
    private const int FewestBeats = 6;
    private const double SteadyShare = 0.75;

    private const int GainRounds = 3;
    private const double Rounding = 1e-9;

    // Readings are compared with those this many refreshes before: near ones to leave the load's drift out, and far ones its noise.
    private static readonly int[] Spans = [1, 2, 4];

    /// <summary>How much longer a move takes to pass through the meter than it took to make.</summary>
    public int SmearPolls => AveragePolls + RefreshPolls - 2;

    public int LongestPolls => LagPolls + (AveragePolls > 1 ? AveragePolls : 0) + (RefreshPolls > 1 ? RefreshPolls : 0);

    /// <summary>The timing that leaves least of the meter's changes unexplained.</summary>
    public static MeterTiming Of(IReadOnlyList<double> meterKw, double[] drawKw, int from, (int Lead, int Lag) mostPolls)
    {
        (int[] refreshedAt, int refreshPolls) = Refreshes(meterKw, from);
        double[] readKw = [.. refreshedAt.Select(poll => meterKw[poll])];
        int[] lags = [.. Ladder(mostPolls.Lead, LagGrowth).Select(lead => -lead).Reverse(), 0, .. Ladder(mostPolls.Lag, LagGrowth)];
        var fits = new List<(double Cost, int Lag, int Average)>();
        foreach (int average in Ladder(mostPolls.Lag / 2, AverageGrowth))
        {
            double[] meansKw = TrailingMeans(drawKw, average);
            double penalty = average > 1 ? 1 + (AveragePenalty / readKw.Length) : 1;
            fits.AddRange(
                lags.Select(lag => (penalty * Cost(readKw, [.. refreshedAt.Select(poll => At(meansKw, poll - lag))]), lag, average)));
        }

        // Between two refreshes several lags fit alike.
        (double Cost, int Lag, int Average) best = fits.MinBy(fit => fit.Cost);
        int[] alike = [.. fits.Where(fit => fit.Average == best.Average && fit.Cost <= best.Cost * (1 + Rounding)).Select(fit => fit.Lag)];
        return new(alike[(alike.Length - 1) / 2], best.Average, refreshPolls, refreshedAt);
    }

    /// <summary>A draw as the meter would show it.</summary>
    public double[] Copy(double[] drawKw)
    {
        double[] meansKw = TrailingMeans(drawKw, AveragePolls);
        double[] copyKw = new double[meansKw.Length];
        for (int poll = 0; poll < copyKw.Length; poll++)
        {
            bool isNew = poll == 0 || poll < RefreshedAt.FirstOrDefault() || Array.BinarySearch(RefreshedAt, poll) >= 0;
            copyKw[poll] = isNew ? At(meansKw, poll - LagPolls) : copyKw[poll - 1];
        }
        return copyKw;
    }

    private static IEnumerable<int> Ladder(int most, double growth)
    {
        for (int polls = 1; polls <= Math.Max(1, most); polls = Math.Max(polls + 1, (int)(polls * growth)))
            yield return polls;
    }

    /// <summary>
    /// A meter whose value changes at a steady beat is refreshed at that beat. Any other is taken to be new at each poll.
    /// </summary>
    private static (int[] At, int Polls) Refreshes(IReadOnlyList<double> meterKw, int from)
    {
        int[] all = [.. Enumerable.Range(from + 1, meterKw.Count - from - 1)];
        int[] changes = [.. all.Where(poll => meterKw[poll] != meterKw[poll - 1])];
        int[] gaps = [.. changes.Zip(changes.Skip(1), (earlier, later) => later - earlier)];
        int usual = (int)Math.Round(gaps.Select(gap => (double)gap).Median());
        int onBeat = gaps.Count(gap => Math.Abs(gap - usual) <= 1);
        return usual > 1 && onBeat >= Math.Max(FewestBeats, SteadyShare * gaps.Length) ? (changes, usual) : (all, 1);
    }

    private static double[] TrailingMeans(double[] values, int polls)
    {
        double[] means = new double[values.Length];
        double sum = polls * values[0];
        for (int i = 0; i < values.Length; i++)
        {
            sum += values[i] - values[Math.Max(0, i - polls)];
            means[i] = sum / polls;
        }
        return means;
    }

    private static double At(double[] values, int poll) => values[Math.Clamp(poll, 0, values.Length - 1)];

    /// <summary>
    /// What the best gain leaves of the meter's changes. They count by their size, so that a step of the load is only one.
    /// </summary>
    private static double Cost(double[] readKw, double[] copyKw)
    {
        double gain = Gain(readKw, copyKw);
        double cost = 0;
        foreach (int span in Spans)
        {
            for (int k = span; k < readKw.Length; k++)
                cost += Math.Abs(readKw[k] - readKw[k - span] - (gain * (copyKw[k] - copyKw[k - span])));
        }
        return cost;
    }

    /// <summary>Least squares, in which each round gives less weight to the changes that the last explained badly.</summary>
    private static double Gain(double[] readKw, double[] copyKw)
    {
        int span = Spans[^1];
        double gain = 0, usualKw = Rounding;
        for (int round = 0; round < GainRounds; round++)
        {
            double product = 0, square = 0, leftSumKw = 0;
            for (int k = span; k < readKw.Length; k++)
            {
                double moveKw = copyKw[k] - copyKw[k - span], shownKw = readKw[k] - readKw[k - span];
                double leftKw = Math.Abs(shownKw - (gain * moveKw));
                double weight = round == 0 ? 1 : 1 / Math.Max(leftKw, usualKw);
                product += weight * moveKw * shownKw;
                square += weight * moveKw * moveKw;
                leftSumKw += leftKw;
            }
            gain = square > 0 ? product / square : 0;
            usualKw = Math.Max(Rounding, leftSumKw / readKw.Length / span);
        }
        return gain;
    }
}
