using Edge.Site;

namespace Edge.Observing;

/// <summary>How wrong a forecast has been lately, and how much of that to expect further on.</summary>
/// <remarks>
/// The paper carries the last interval's error unchanged to the end of the horizon, which curtails more than needed. The
/// default takes the mean of the last half hour, and lets it decay.
/// </remarks>
internal sealed class RecentError(ControlSettings control)
{
    // Long enough to average out a passing load, and an error lasts for about a working day.
    private const double WindowS = 1800, DecayH = 8;

    private readonly double[] errorsKw =
        new double[control.Predictor == Predictor.Persistent ? 1 : (int)Math.Ceiling(WindowS / control.Interval.TotalSeconds)];
    private int count, next;

    /// <summary>What is left of the error after each further interval.</summary>
    public double Retention { get; } = control.Predictor == Predictor.Persistent ? 1 : Math.Exp(-control.Interval.TotalHours / DecayH);

    public double? MeanKw { get; private set; }

    /// <summary>Adds an interval's error. If it is not known, neither is the recent error any more.</summary>
    public void Add(double? errorKw)
    {
        if (errorKw is null)
        {
            count = 0;
            next = 0;
            MeanKw = null;
            return;
        }
        errorsKw[next] = errorKw.Value;
        next = (next + 1) % errorsKw.Length;
        count = Math.Min(count + 1, errorsKw.Length);
        double sumKw = 0;
        for (int i = 0; i < count; i++)
            sumKw += errorsKw[i];
        MeanKw = sumKw / count;
    }
}
