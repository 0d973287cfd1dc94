namespace Edge.Simulation;

/// <summary>
/// Gives back what it was given a number of steps earlier. Until then it gives <paramref name="initial"/>, or else the first value.
/// </summary>
internal sealed class DelayLine(int steps, double? initial = null)
{
    private readonly double[] values = new double[steps];
    private int next = -1;

    public double Pass(double value)
    {
        if (steps == 0)
            return value;
        if (next < 0)
            Array.Fill(values, initial ?? value);
        next = (next + 1) % steps;
        double oldest = values[next];
        values[next] = value;
        return oldest;
    }
}
