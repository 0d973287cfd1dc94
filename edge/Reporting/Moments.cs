namespace Edge.Reporting;

/// <summary>Mean, spread and extreme of a stream of numbers.</summary>
internal sealed class Moments
{
    private double sum, squares;

    public int Count { get; private set; }

    public double Mean => Count > 0 ? sum / Count : 0;

    public double Rms => Count > 0 ? Math.Sqrt(squares / Count) : 0;

    public double Deviation => Math.Sqrt(Math.Max(0, (Rms * Rms) - (Mean * Mean)));

    public double MaxAbs { get; private set; }

    public double SumAbs { get; private set; }

    public void Add(double value)
    {
        Count++;
        sum += value;
        squares += value * value;
        SumAbs += Math.Abs(value);
        MaxAbs = Math.Max(MaxAbs, Math.Abs(value));
    }
}
