using System.Globalization;
using System.Reflection;
using Edge.Series;

namespace Edge.Safety;

/// <summary>Tells a clock that is known to be wrong: earlier than this program's build, or than a time already seen.</summary>
internal sealed class ClockCheck(DateTime? stored, DateTime built)
{
    // Time servers step a clock back by a little now and then.
    private static readonly TimeSpan Slack = TimeSpan.FromSeconds(60);

    public static DateTime BuildDate { get; } = DateTime.Parse(
        typeof(ClockCheck).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(a => a.Key == "BuildDate").Value!,
        CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal);

    /// <summary>The latest time seen on a clock that was not known to be wrong.</summary>
    public DateTime? Latest { get; private set; } = stored;

    public string? Fault(DateTime now)
    {
        if (now < built)
            return $"it is earlier than this program's build, {built:yyyy-MM-dd}. Check time sync with: timedatectl";
        if (Latest is { } latest && now < latest - Slack)
            return $"it is earlier than {latest.Iso()}, a time already seen. If that one was wrong, run: edge mode acknowledge";
        Latest = Utc.Max(now, Latest ?? now);
        return null;
    }

    /// <summary>Takes the operator's word that the earlier times were the wrong ones.</summary>
    public void Accept() => Latest = null;
}
