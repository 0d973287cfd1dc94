using Edge.Series;

namespace Edge.Control;

/// <summary>
/// What the last coordination means the batteries to do, for people to look at. Control writes it, and any thread may read it.
/// </summary>
internal sealed class Intent(int maxSteps)
{
    private readonly Lock gate = new();
    private readonly double[] batteryKw = new double[maxSteps];
    private Horizon horizon;

    public void Write(Horizon over, ReadOnlySpan<double> powerKw)
    {
        lock (gate)
        {
            horizon = over;
            powerKw[..over.Count].CopyTo(batteryKw);
        }
    }

    public TimeSeries BatteryKw()
    {
        lock (gate)
            return TimeSeries.Regular(horizon.Start, horizon.Interval, batteryKw.Take(horizon.Count));
    }
}
