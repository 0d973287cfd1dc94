using Edge.Series;

namespace Edge.Control;

/// <summary>A total power, split among stores that each have a range and a size.</summary>
internal sealed class Split(int count)
{
    // What is left under this is rounding.
    private const double RoundingKw = 1e-6;

    public double[] Kw { get; } = new double[count];

    public Bounds[] Ranges { get; } = new Bounds[count];

    public double[] Sizes { get; } = new double[count];

    public double TotalKw
    {
        get
        {
            double sumKw = 0;
            foreach (double kw in Kw)
                sumKw += kw;
            return sumKw;
        }
    }

    /// <summary>
    /// Moves the powers into their ranges, and spreads the rest by size among those with room. Returns whether it all fitted.
    /// </summary>
    public bool Fit(double totalKw)
    {
        for (int i = 0; i < count; i++)
            Kw[i] = Ranges[i].Clamp(Kw[i]);
        for (int pass = 0; pass <= count; pass++)
        {
            double restKw = totalKw - TotalKw;
            if (Math.Abs(restKw) < RoundingKw)
                return true;
            double sizesWithRoom = 0;
            for (int i = 0; i < count; i++)
            {
                if (Ranges[i].Clamp(Kw[i] + restKw) != Kw[i])
                    sizesWithRoom += Sizes[i];
            }
            if (sizesWithRoom == 0)
                return false;
            for (int i = 0; i < count; i++)
                Kw[i] = Ranges[i].Clamp(Kw[i] + (restKw * Sizes[i] / sizesWithRoom));
        }
        return false;
    }
}
