using System.Diagnostics;

namespace Edge.Hardware.Lines;

/// <summary>A moment in real, monotonic time. Wires do not run on an injected clock.</summary>
internal readonly struct Deadline(TimeSpan within)
{
    private readonly long start = Stopwatch.GetTimestamp();

    public TimeSpan Left
    {
        get
        {
            TimeSpan left = within - Stopwatch.GetElapsedTime(start);
            return left > TimeSpan.Zero ? left : TimeSpan.Zero;
        }
    }

    public bool HasPassed => Left == TimeSpan.Zero;

    public void Wait()
    {
        if (!HasPassed)
            Thread.Sleep((int)Math.Ceiling(Left.TotalMilliseconds));
    }
}
