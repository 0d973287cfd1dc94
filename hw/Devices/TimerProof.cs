namespace Edge.Hardware.Devices;

/// <summary>Whether a device has confirmed its revert timer: by taking the write and, if it can be read, by showing it.</summary>
internal sealed class TimerProof(TimeProvider clock)
{
    // SunSpec allows a write a second to show. A timer that has shown is looked at seldom, to spare the line.
    private static readonly TimeSpan InDoubtEvery = TimeSpan.FromSeconds(1), ConfirmedEvery = TimeSpan.FromSeconds(30);

    private long? checkedAt;
    private bool hasMissed;

    /// <summary>Null until it is known.</summary>
    public bool? IsConfirmed { get; private set; }

    public bool IsDue => checkedAt is not { } at || clock.GetElapsedTime(at) >= (IsConfirmed == true ? ConfirmedEvery : InDoubtEvery);

    public void Refused() => IsConfirmed = false;

    /// <summary>Judges a write that the device took, by what it then shows. Null is a timer that cannot be read.</summary>
    public void Taken(double writtenS, double? shownS)
    {
        checkedAt = clock.GetTimestamp();
        // Some timers count down in the register that was written.
        double runningS = shownS ?? writtenS;
        bool runs = runningS > 0 && runningS <= writtenS;
        IsConfirmed = runs || hasMissed ? runs : null;
        hasMissed = !runs;
    }
}
