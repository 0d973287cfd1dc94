using Edge.Series;

namespace Edge.Observing;

/// <summary>
/// The largest move that a meter's noise or the load's flicker can make by chance. Unlike <see cref="Restlessness"/> it has no upper
/// bound, so it goes by the median of how the readings bend, which a few real moves do not raise.
/// </summary>
internal sealed class Din
{
    // The median bend of white noise is 1.65 standard deviations. With the peaks that are kept, this comes to about ten.
    private const double StandsOut = 4.5;

    // At each reading. It halves in about twenty.
    private const double KeptShare = 0.965;

    // The median of steady noise seldom falls further. If it does, the peak was a run of real moves, and is over.
    private const double MostKeptRatio = 4;

    // Noise is heard within eight readings. Three steps make only six bends.
    private const int Bends = 15;

    private readonly double[] bendsKw = new double[Bends];
    private double lastKw, lastChangeKw;

    public double ChanceKw { get; private set; }

    public void Observe(double gridKw)
    {
        double changeKw = gridKw - lastKw;
        bendsKw.Push(Math.Abs(changeKw - lastChangeKw));
        lastKw = gridKw;
        lastChangeKw = changeKw;

        Span<double> sortedKw = stackalloc double[Bends];
        bendsKw.CopyTo(sortedKw);
        sortedKw.Sort();
        double presentKw = StandsOut * sortedKw[Bends / 2];
        ChanceKw = Math.Clamp(KeptShare * ChanceKw, presentKw, MostKeptRatio * presentKw);
    }
}
