using Edge.Series;

namespace Edge.Observing;

/// <summary>How large a move must be to stand out from a meter's noise and the load's flicker.</summary>
/// <remarks>
/// It goes by how the readings bend, so a ramp does not count, and by the least of a few bends in a row, so a step does not either. It
/// starts at its largest, rises at once and falls slowly, because too small a figure takes noise for an answer.
/// </remarks>
internal sealed class Restlessness
{
    /// <summary>
    /// However wildly a meter reads, a move of this size counts. Otherwise one that gave only noise would excuse every move.
    /// </summary>
    public const double MostKw = 30;

    // With white noise, this comes to about ten standard deviations.
    private const double StandsOut = 7;

    // At each reading. It halves in about twenty.
    private const double KeptShare = 0.965;

    // A few calm readings in a row are chance, so it stays above this many times the mean, which is over so many readings.
    private const double StandsOutOfMean = 12, MeanReadings = 200;

    // A step bends the readings twice, and two steps in a row three times.
    private readonly double[] bendsKw = new double[4];
    private double lastKw, lastChangeKw, meanBendKw;

    // The mean starts from 0, and this is how far it has come.
    private double filledShare;

    public double NoticeableKw { get; private set; } = MostKw;

    /// <summary>What steady noise alone can put on a reading: about five standard deviations. A passing stir hardly raises it.</summary>
    public double NoiseKw => filledShare > 0 ? StandsOutOfMean * meanBendKw / filledShare / 2 : 0;

    public void Observe(double gridKw)
    {
        double changeKw = gridKw - lastKw;
        bendsKw.Push(Math.Abs(changeKw - lastChangeKw));
        lastKw = gridKw;
        lastChangeKw = changeKw;

        double leastBendKw = double.PositiveInfinity;
        foreach (double bendKw in bendsKw)
            leastBendKw = Math.Min(leastBendKw, bendKw);
        meanBendKw += (Math.Min(leastBendKw, MostKw / StandsOut) - meanBendKw) / MeanReadings;
        filledShare += (1 - filledShare) / MeanReadings;
        NoticeableKw = Math.Clamp(Math.Max(StandsOut * leastBendKw, 2 * NoiseKw), KeptShare * NoticeableKw, MostKw);
    }
}
