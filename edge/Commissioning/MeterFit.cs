using Edge.Series;

namespace Edge.Commissioning;

/// <summary>What the meter shows of a resource's steps.</summary>
internal enum Ratio { Unclear, Right, Wrong, Nothing }

/// <summary>
/// The meter as a late, averaged and scaled copy of one resource's reported draw, plus a load that has nothing to do with it.
/// </summary>
/// <param name="Gain">The meter's move over the resource's.</param>
/// <param name="Doubt">How far the load's own moves could have put that off. Infinite if the steps do not agree.</param>
/// <param name="DelayPolls">How much later than the resource's reading the meter has all of a move, at the worst.</param>
internal sealed record MeterFit(double Gain, double Doubt, int DelayPolls)
{
    // A converter's losses and its own measurement explain a gain in the first range. It is called right only if it is surely in the
    // second, which leaves out a lost phase and a transformer of the next size, and wrong only if it is surely outside the third.
    private static readonly Bounds RightGain = new(0.85, 1.15), SurelyRightGain = new(0.75, 1.25), NearlyOne = new(0.9, 1.1);

    // A gain under this is none, and one that is less sure than this share of itself is not named.
    private const double NoGain = 0.15, NamedShare = 0.25;

    // The best of several hundred lags is picked, so chance gets more room than usual.
    private const double Deviations = 4, LeastDoubt = 0.01;

    private const int FewestMoves = 3;

    public Ratio Ratio => Math.Abs(Gain) switch
    {
        var size when RightGain.Excess(size) == 0 && size - Doubt > SurelyRightGain.Min && size + Doubt < SurelyRightGain.Max =>
            Ratio.Right,
        var size when size < NoGain && size + Doubt < 2 * NoGain => Ratio.Nothing,
        var size when Math.Abs(NearlyOne.Excess(size)) > Doubt && Doubt < NamedShare * size && size > NoGain => Ratio.Wrong,
        _ => Ratio.Unclear,
    };

    /// <param name="drawKw">The resource's, for all the polls of <paramref name="meterKw"/>.</param>
    /// <param name="from">The first poll to go by.</param>
    /// <param name="window">The polls over which a level is taken.</param>
    /// <param name="mostPolls">The longest lag that is looked for.</param>
    public static MeterFit Of(IReadOnlyList<double> meterKw, double[] drawKw, IReadOnlyList<Move> moves, int from, int window,
        int mostPolls)
    {
        // It may be ahead of a late reading, but not of the setpoint.
        int leadPolls = moves.Min(move => move.BegunAt - move.SentAt) + 1;
        MeterTiming timing = MeterTiming.Of(meterKw, drawKw, from, (leadPolls, mostPolls));
        (double gain, double doubt) =
            GainOf(meterKw, timing.Copy(drawKw), moves, from, Math.Max(window, timing.RefreshPolls), timing.LagPolls, timing.SmearPolls);
        return new(gain, doubt, timing.LongestPolls);
    }

    /// <summary>Each step gives a gain. The same sum, taken where nothing was stepped, says how far the load alone moves it.</summary>
    private static (double Gain, double Doubt) GainOf(
        IReadOnlyList<double> meterKw, double[] copyKw, IReadOnlyList<Move> moves, int from, int window, int lag, int smearPolls)
    {
        var shown = new List<(double Gain, double SizeKw, int Apart)>();
        foreach (Move move in moves)
        {
            int beforeAt = move.BegunAt + lag + 1 - window;
            int afterAt = move.ArrivedAt + lag + smearPolls;
            double sizeKw = copyKw.Mean(afterAt, window) - copyKw.Mean(beforeAt, window);
            if (afterAt < meterKw.Count && sizeKw != 0)
                shown.Add(
                    ((meterKw.Mean(afterAt, window) - meterKw.Mean(beforeAt, window)) / sizeKw, Math.Abs(sizeKw), afterAt - beforeAt));
        }
        double median = shown.Select(each => each.Gain).Median();
        if (shown.Count < FewestMoves)
            return (median, double.PositiveInfinity);

        double[] loadKw = [.. meterKw.Select((kw, poll) => kw - (median * copyKw[poll]))];
        int apart = (int)shown.Select(each => (double)each.Apart).Median();
        double deviation = loadKw.Wander(from, loadKw.Length, window, apart) / shown.Select(each => each.SizeKw).Median();
        double[] agreeing =
            [.. shown.Select(each => each.Gain).Where(gain => Math.Abs(gain - median) <= (Deviations * deviation) + LeastDoubt)];
        // A load that switches on and off can spoil two steps alike, but hardly so that they look just right.
        int neededMoves = RightGain.Excess(median) == 0 ? FewestMoves - 1 : FewestMoves;
        if (agreeing.Length < neededMoves || 2 * agreeing.Length <= shown.Count)
            return (median, double.PositiveInfinity);
        double mean = agreeing.Average();
        double scatter = Math.Sqrt(agreeing.Sum(gain => (gain - mean) * (gain - mean)) / (agreeing.Length - 1));
        return (mean, (Deviations * Math.Max(deviation, scatter) / Math.Sqrt(agreeing.Length)) + LeastDoubt);
    }
}
