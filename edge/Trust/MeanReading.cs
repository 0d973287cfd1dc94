namespace Edge.Trust;

/// <summary>Averages a noisy meter at the end of a step, until the step stands out from what is left of the noise.</summary>
internal sealed class MeanReading
{
    // A step that would need more readings is too small, and the steps grow instead. Once they cannot, it gets the second number.
    private const int MostReadings = 30, MostReadingsOfGrownStep = 120;

    private double sumKw, neededReadings;
    private int readings;

    /// <summary>The mean, or the last reading while the step has not settled or one is enough.</summary>
    public double Kw { get; private set; }

    public bool NeedsMore => neededReadings > 1 && !IsTooNoisy && readings < neededReadings;

    public bool IsTooNoisy { get; private set; }

    /// <param name="isSettled">Whether the meter has had its time to show the step.</param>
    /// <param name="chanceShare">The largest move that one reading can make by chance, as a share of the step.</param>
    public void Take(double gridKw, bool isSettled, double chanceShare, bool canStepGrow)
    {
        neededReadings = chanceShare * chanceShare;
        IsTooNoisy = neededReadings > (canStepGrow ? MostReadings : MostReadingsOfGrownStep);
        bool isAveraged = isSettled && neededReadings > 1;
        sumKw = isAveraged ? sumKw + gridKw : 0;
        readings = isAveraged ? readings + 1 : 0;
        Kw = isAveraged ? sumKw / readings : gridKw;
    }
}
