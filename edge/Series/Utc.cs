namespace Edge.Series;

/// <summary>Every <see cref="DateTime"/> in the program is UTC unless its name says local.</summary>
internal static class Utc
{
    // The framework refuses a zone that is further than this from UTC.
    private const int MaxOffsetH = 14;

    public static DateTime Floor(this DateTime time, TimeSpan step) =>
        time.AddTicks(-((time.Ticks - DateTime.UnixEpoch.Ticks) % step.Ticks));

    public static DateTime Ceiling(this DateTime time, TimeSpan step) => (time + step).AddTicks(-1).Floor(step);

    public static string Iso(this DateTime time) => time.ToString("yyyy-MM-ddTHH:mm:ss.FFFZ");

    public static DateTime Min(DateTime a, DateTime b) => a < b ? a : b;

    public static DateTime Max(DateTime a, DateTime b) => a > b ? a : b;

    public static DateTime ToLocal(this DateTime time, TimeZoneInfo zone) => TimeZoneInfo.ConvertTimeFromUtc(time, zone);

    /// <summary>The first moment at which the zone's clocks show <paramref name="local"/> or, if they skip it, a later time.</summary>
    public static DateTime FromLocal(DateTime local, TimeZoneInfo zone)
    {
        local = DateTime.SpecifyKind(local, DateTimeKind.Unspecified);
        while (zone.IsInvalidTime(local))
            local = local.AddMinutes(1);
        TimeSpan offset = zone.IsAmbiguousTime(local) ? zone.GetAmbiguousTimeOffsets(local).Max() : zone.GetUtcOffset(local);
        return FromLocal(local, offset);
    }

    public static DateTime FromLocal(DateTime local, TimeSpan offset) => DateTime.SpecifyKind(local - offset, DateTimeKind.Utc);

    /// <summary>A local day, which may have 23, 24 or 25 hours.</summary>
    public static (DateTime Start, DateTime End) Day(DateOnly day, TimeZoneInfo zone) =>
        (FromLocal(day.ToDateTime(TimeOnly.MinValue), zone), FromLocal(day.AddDays(1).ToDateTime(TimeOnly.MinValue), zone));

    /// <summary>An IANA zone, or a fixed offset such as <c>+01:00</c>.</summary>
    public static TimeZoneInfo? FindZone(string name)
    {
        if (name.Equals("UTC", StringComparison.OrdinalIgnoreCase))
            return TimeZoneInfo.Utc;
        if (name is ['+' or '-', ..] && TimeSpan.TryParseExact(name[1..], @"hh\:mm", null, out TimeSpan offset)
            && offset.Hours < MaxOffsetH)
            return TimeZoneInfo.CreateCustomTimeZone(name, name[0] == '-' ? -offset : offset, name, name);
        return TimeZoneInfo.TryFindSystemTimeZoneById(name, out TimeZoneInfo? zone) ? zone : null;
    }

    public const string ZoneMend =
        "Use an IANA name such as Europe/Zurich (these need the tzdata package), UTC, or an offset such as +01:00.";
}
