using System.Globalization;
using Edge.Hardware.Files;
using Edge.Series;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the keys that say when something holds.</summary>
internal static class WindowKeys
{
    private static readonly string[] DayNames =
        [.. DateTimeFormatInfo.InvariantInfo.AbbreviatedDayNames.Select(day => day.ToLowerInvariant())];

    /// <summary>From <c>from</c>, <c>until</c>, <c>days</c> and <c>months</c>. Null if there is none of them.</summary>
    public static Window? Window(TomlTable keys, bool hasZone)
    {
        bool hasHours = keys.IsText("from") || keys.IsText("until");
        if (!(hasHours | keys.Has("days") | keys.Has("months")))
            return null;
        if (!hasZone)
            throw keys.Error(hasHours ? "from" : "days", "is in local time. Set timezone under [site].");
        int days =
            Bits(keys, "days", [.. keys.List<string>("days", "days, such as [\"mon\", \"tue\"]").Select(day => DayNumber(keys, day))]);
        IReadOnlyList<long> months = keys.List<long>("months", "months, such as [11, 12, 1]");
        if (months.Any(month => month is < 1 or > 12))
            throw keys.Error("months", "must be from 1 to 12.");
        return new(hasHours ? TimeOfDay(keys, "from") : default, hasHours ? TimeOfDay(keys, "until") : default, days,
            Bits(keys, "months", months));
    }

    public static TimeOnly TimeOfDay(TomlTable keys, string key)
    {
        string text = keys.Text(key) ?? throw keys.Missing(key, "\"06:00\"");
        if (!TimeOnly.TryParseExact(text == "24:00" ? "0:00" : text, "H:mm", out TimeOnly time))
            throw keys.Error(key, "must be a local time of day, such as \"06:00\".");
        return time;
    }

    public static DateTime? Moment(TomlTable keys, string key, TimeZoneInfo? zone)
    {
        if (keys.Time(key) is not { } time)
            return null;
        if (time.Kind == DateTimeKind.Utc)
            return time;
        if (zone is null || !SiteConfig.IsPlausibleYear(time.Year))
            throw keys.Error(key, "has no offset. End it in Z for UTC, or set timezone under [site].");
        return Utc.FromLocal(time, zone);
    }

    private static long DayNumber(TomlTable keys, string name)
    {
        int day = Array.IndexOf(DayNames, name.ToLowerInvariant());
        return day >= 0 ? day : throw keys.Error("days", $"{InputException.Quote(name)} is no day. Use {string.Join(", ", DayNames)}.");
    }

    private static int Bits(TomlTable keys, string key, IReadOnlyList<long> numbers)
    {
        if (keys.Has(key) && numbers.Count == 0)
            throw keys.Error(key, "is empty, so this would never hold. Name some, or remove the key.");
        return numbers.Count == 0 ? ~0 : numbers.Aggregate(0, (bits, number) => bits | (1 << (int)number));
    }
}
