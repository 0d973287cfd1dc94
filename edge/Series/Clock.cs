namespace Edge.Series;

internal static class Clock
{
    /// <summary>Monotonic time, which a clock that is set does not move.</summary>
    public static TimeSpan Uptime(this TimeProvider clock) => clock.GetElapsedTime(0);

    public static DateTime Now(this TimeProvider clock) => clock.GetUtcNow().UtcDateTime;
}
