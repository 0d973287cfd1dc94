namespace Edge.Simulation;

/// <summary>
/// Gives back what it was given a number of steps earlier. Until then it gives the first value, or the default if it starts empty.
/// </summary>
internal sealed class DelayLine<T>(bool startsEmpty = false)
{
    private T[] values = new T[1];
    private int newest;
    private bool hasStarted = startsEmpty;

    /// <summary>If this grows, the oldest value that is still known is given for longer.</summary>
    public int Steps
    {
        get => values.Length - 1;
        set
        {
            if (value == Steps)
                return;
            var resized = new T[value + 1];
            for (int age = 0; age <= value; age++)
                resized[value - age] = Before(Math.Min(age, Steps));
            values = resized;
            newest = value;
        }
    }

    public T Oldest => Before(Steps);

    public T Pass(T value)
    {
        if (!hasStarted)
            Array.Fill(values, value);
        hasStarted = true;
        newest = newest == Steps ? 0 : newest + 1;
        values[newest] = value;
        return Oldest;
    }

    private T Before(int steps) => values[newest >= steps ? newest - steps : newest - steps + values.Length];
}
