using System.Globalization;
using System.Text.RegularExpressions;
using Edge.Series;

namespace Edge.Import;

/// <summary>A time stamp as written. Which of two numbers is the month, and the zone, may take the rest of the file to tell.</summary>
/// <param name="Year">The year.</param>
/// <param name="Month">The month or, if <paramref name="OrderUnknown"/>, the first of the two numbers.</param>
/// <param name="Day">The day, or the second number.</param>
/// <param name="Time">The time of day, if given. It may be 24:00.</param>
/// <param name="Offset">The offset from UTC, if given.</param>
/// <param name="OrderUnknown">Whether the date is of the kind 01/02/2024.</param>
/// <param name="MayBeYearFirst">Whether it is of the kind 24-06-14.</param>
internal readonly partial record struct Stamp(
    int Year, int Month, int Day, TimeSpan? Time, TimeSpan? Offset, bool OrderUnknown = false, bool MayBeYearFirst = false)
{
    private const string Clock =
        @"(?<h>\d{1,2})(?:[:.h](?<m>\d\d)(?:[:.](?<s>\d\d)(?:[.,](?<f>\d{1,9}))?)?|(?<=\d\d)(?<m>\d\d)(?<s>\d\d)?|(?=\s?[ap]m))\s?(?<half>[ap]m)?";

    public static Stamp? Parse(ReadOnlySpan<char> text)
    {
        if (ParseOurOwn(text) is { } iso)
            return iso;
        if (text.Length is 0 or > 80)
            return null;
        if (double.TryParse(text, NumberStyles.AllowDecimalPoint, null, out double number) && number >= 3e8)
            return FromDigits(text, number);

        Match match = DateAndTime().Match(text.ToString());
        if (!match.Success || (match.Groups["h"].Success && TimeOf(match) is null))
            return null;
        int year = Number(match, "y"), first = Number(match, "a"), second = Number(match, "b");
        if (match.Groups["name"].Success)
            first = 1 + Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames,
                m => m.StartsWith(match.Groups["name"].Value, StringComparison.OrdinalIgnoreCase));
        // Dates with dots are day first wherever they are used.
        string separator = match.Groups["sep"].Value;
        (first, second) = separator == "." ? (second, first) : (first, second);
        return new(year < 100 ? year + 2000 : year, first, second, TimeOf(match), OffsetOf(match), separator is "/" or "-",
            separator == "-" && year < 100);
    }

    /// <summary>A time of day alone, or the start of a range such as <c>00:15-00:30</c>.</summary>
    public static TimeSpan? ParseTime(string text, out bool isRange)
    {
        Match match = TimeAlone().Match(text);
        isRange = match.Groups["until"].Success;
        return match.Success && text.Contains(':') ? TimeOf(match) : null;
    }

    /// <summary>Splits <c>2025-10-19 00:00 to 2025-10-19 01:00</c>, and returns its start.</summary>
    public static ReadOnlySpan<char> StartOfRange(ReadOnlySpan<char> text, out bool isRange)
    {
        int at = text.Length > 20 ? Math.Max(text.IndexOf(" to "), text.IndexOf(" - ")) : -1;
        isRange = at > 10;
        return isRange ? text[..at] : text;
    }

    /// <summary>The date and time on the writer's clock, or null if there is no such date.</summary>
    public DateTime? OnTheClock(DateOrder order)
    {
        (int year, int month, int day) = !OrderUnknown || order == DateOrder.MonthFirst ? (Year, Month, Day)
            : order == DateOrder.DayFirst ? (Year, Day, Month)
            : (2000 + Month, Day, Year - 2000);
        return year is >= 1971 and <= 2200 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
            ? new DateTime(year, month, day) + (Time ?? TimeSpan.Zero) : null;
    }

    /// <summary>The form that we write, which is the bulk of what we read. The framework's parser takes many times as long.</summary>
    private static Stamp? ParseOurOwn(ReadOnlySpan<char> text)
    {
        const string Shape = "0000-00-00T00:00:00Z";
        if (text.Length != Shape.Length)
            return null;
        Span<int> parts = stackalloc int[6];
        for (int i = 0, part = 0; i < Shape.Length; i++)
        {
            if (Shape[i] == '0' && char.IsAsciiDigit(text[i]))
                parts[part] = (10 * parts[part]) + (text[i] - '0');
            else if (text[i] == Shape[i])
                part++;
            else
                return null;
        }
        return parts is [int year, int month, int day, < 24 and int hour, < 60 and int minute, < 60 and int second]
            ? new(year, month, day, new TimeSpan(hour, minute, second), TimeSpan.Zero)
            : null;
    }

    /// <summary>A date and time without marks, or Unix time in anything from seconds to nanoseconds.</summary>
    private static Stamp? FromDigits(ReadOnlySpan<char> text, double number)
    {
        if (DateTime.TryParseExact(text, ["yyyyMMddHHmmss", "yyyyMMddHHmm"], null, DateTimeStyles.None, out DateTime local)
            && local.Year is >= 2000 and < 2100)
            return From(local) with { Offset = null };
        for (double perSecond = 1; perSecond <= 1e9; perSecond *= 1000)
        {
            // A meter's number has as many digits as nanoseconds do, so the fine units must give a year from 2010 to 2096.
            if (perSecond <= 1000 ? number / perSecond is >= 3e8 and < 5e9 : number / perSecond is >= 1.26e9 and < 4e9)
                return From(DateTime.UnixEpoch.AddMilliseconds(Math.Round(number / (perSecond / 1000))));
        }
        return null;
    }

    private static Stamp From(DateTime utc) => new(utc.Year, utc.Month, utc.Day, utc.TimeOfDay, TimeSpan.Zero);

    private static int Number(Match match, string group) => match.Groups[group] is { Success: true } g ? int.Parse(g.ValueSpan) : 0;

    private static TimeSpan? TimeOf(Match match)
    {
        int hour = Number(match, "h"), minute = Number(match, "m"), second = Number(match, "s");
        string half = match.Groups["half"].Value;
        if (!match.Groups["h"].Success || minute > 59 || second > 59 || (half != "" && hour > 12))
            return null;
        hour = half == "" ? hour : (hour % 12) + (half[0] is 'p' or 'P' ? 12 : 0);
        var time = new TimeSpan(0, hour, minute, second, int.Parse(match.Groups["f"].Value.PadRight(3, '0').AsSpan(0, 3)));
        return time <= TimeSpan.FromDays(1) ? time : null;
    }

    private static TimeSpan? OffsetOf(Match match) =>
        match.Groups["sign"].Success
            ? (match.Groups["sign"].Value == "-" ? -1 : 1) * new TimeSpan(Number(match, "oh"), Number(match, "om"), 0)
        : match.Groups["utc"].Success ? TimeSpan.Zero
        : match.Groups["zone"].Value.ToUpperInvariant() switch
        {
            "WET" => TimeSpan.Zero,
            "WEST" or "CET" or "MEZ" => TimeSpan.FromHours(1),
            "CEST" or "MESZ" or "EET" => TimeSpan.FromHours(2),
            "EEST" => TimeSpan.FromHours(3),
            _ => null,
        };

    [GeneratedRegex(
        @"^(?:(?<y>\d{4})[-/.](?<a>\d{1,2})[-/.](?<b>\d{1,2})|(?<y>\d{4})(?<a>\d\d)(?<b>\d\d)(?=[T :])"
        + @"|(?<a>\d{1,2})(?<sep>[-/.])(?<b>\d{1,2})[-/.](?<y>\d{4}|\d\d)"
        + @"|(?<b>\d{1,2})[- ](?<name>[a-z]{3,9})[- ](?<y>\d{4}|\d\d)|(?<name>[a-z]{3,9}) (?<b>\d{1,2}),? (?<y>\d{4}))"
        + @"(?:(?:[T:_]|,?\s+)" + Clock + @"\s?(?:(?<utc>Z|UTC|GMT)|(?<zone>[WCE]ES?T|MES?Z))?"
        + @"(?:(?<sign>[-+])(?<oh>0\d|1[0-4]):?(?<om>[0-5]\d)?)?)?$",
        RegexOptions.IgnoreCase | RegexOptions.ECMAScript)]
    private static partial Regex DateAndTime();

    [GeneratedRegex("^" + Clock + @"(?<until>\s?-\s?\d{1,2}:\d\d)?$", RegexOptions.IgnoreCase | RegexOptions.ECMAScript)]
    private static partial Regex TimeAlone();
}
