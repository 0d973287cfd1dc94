using Edge.Series;

namespace Edge.Schedules;

/// <summary>Keeps a publisher that runs wild from wearing out the card, or from holding up the agents' messages with parsing.</summary>
internal sealed class Allowance(TimeProvider clock)
{
    private const int Burst = 10;

    private double left = Burst;
    private TimeSpan countedAt = clock.Uptime();

    public static string Mend => $"Send at most {Burst} at once, and then one a second.";

    public bool TryTake()
    {
        TimeSpan now = clock.Uptime();
        left = Math.Min(Burst, left + (now - countedAt).TotalSeconds);
        countedAt = now;
        if (left < 1)
            return false;
        left--;
        return true;
    }
}
