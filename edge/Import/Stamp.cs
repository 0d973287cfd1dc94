using System.Globalization;
using System.Text.RegularExpressions;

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
    // Longer than any date and time, so a longer cell is not worth matching.
    private const int MaxChars = 80;

    // A date outside these years is a slip, or a clock that was never set.
    private const int FirstYear = 1971;
    private const int LastYear = 2200;

    // A year of two digits counts from this one.
    private const int Century = 2000;

    // A number is a Unix time if it gives a year from 1979 to 2128. A smaller one is more likely a reading.
    private const double FirstUnixS = 3e8;
    private const double LastUnixS = 5e9;

    // A meter's number has as many digits as nanoseconds do, so the fine units must give a year from 2010 to 2096.
    private const double FirstFineUnixS = 1.26e9;
    private const double LastFineUnixS = 4e9;

    // As in 2025-10-19. A range has more than a date on each side.
    private const int DateChars = 10;

    private const string Clock =
        @"(?<h>\d{1,2})(?:[:.h](?<m>\d\d)(?:[:.](?<s>\d\d)(?:[.,](?<f>\d{1,9}))?)?|(?<=\d\d)(?<m>\d\d)(?<s>\d\d)?|(?=\s?[ap]m))\s?(?<half>[ap]m)?";

    private const string ZoneAndOffset =
        @"\s?(?:(?<utc>Z|UTC|GMT)|(?<zone>[WCE]ES?T|MES?Z|BST|[EMP][SD]T|CDT|AE[SD]T))?"
        + @"(?:(?<sign>[-+])(?<oh>0\d|1[0-4]):?(?<om>[0-5]\d)?)?";

    /// <summary>Whether the time is what has passed since midnight, which on a day of 23 or 25 hours the clock does not show.</summary>
    public bool IsElapsed { get; init; }

    /// <summary>The zone of a heading such as <c>Time (UTC+01:00)</c>.</summary>
    public static TimeZoneInfo? ZoneIn(string heading)
    {
        if (HeadedZone().Match(heading) is not { Success: true } match || OffsetOf(match) is not { } offset
            || Math.Abs(offset.TotalHours) > 14)
            return null;
        return offset == TimeSpan.Zero
            ? TimeZoneInfo.Utc
            : TimeZoneInfo.CreateCustomTimeZone(match.Value, offset, match.Value, match.Value);
    }

    /// <summary>The offset that follows a time of day.</summary>
    public static TimeSpan? OffsetAfterTime(string text) => OffsetOf(TimeAlone().Match(text));

    public static Stamp? Parse(ReadOnlySpan<char> text)
    {
        if (ParseOurOwn(text) is { } iso)
            return iso;
        if (text.Length is 0 or > MaxChars)
            return null;
        if (double.TryParse(text, NumberStyles.AllowDecimalPoint, null, out double number) && number >= FirstUnixS)
            return FromDigits(text, number);

        Match match = DateAndTime().Match(text.ToString());
        if (!match.Success || (match.Groups["h"].Success && TimeOf(match) is null))
            return null;
        int year = Number(match, "y");
        int first = match.Groups["name"].Success ? MonthNamed(match.Groups["name"].Value) : Number(match, "a");
        int second = Number(match, "b");
        string separator = match.Groups["sep"].Value;
        // Dates with dots are day first wherever they are used.
        if (separator == ".")
            (first, second) = (second, first);
        bool isShortYear = year < 100;
        return new(isShortYear ? year + Century : year, first, second, TimeOf(match), OffsetOf(match),
            OrderUnknown: separator is "/" or "-", MayBeYearFirst: separator == "-" && isShortYear);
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
        int at = text.Length > 2 * DateChars ? Math.Max(text.IndexOf(" to "), text.IndexOf(" - ")) : -1;
        isRange = at > DateChars;
        return isRange ? text[..at] : text;
    }

    /// <summary>The date and time on the writer's clock, or null if there is no such date.</summary>
    public DateTime? OnTheClock(DateOrder order)
    {
        (int year, int month, int day) = DateIn(order);
        if (year is < FirstYear or > LastYear || month is < 1 or > 12)
            return null;
        if (day < 1 || day > DateTime.DaysInMonth(year, month))
            return null;
        return new DateTime(year, month, day) + (Time ?? TimeSpan.Zero);
    }

    private (int Year, int Month, int Day) DateIn(DateOrder order) => order switch
    {
        DateOrder.DayFirst when OrderUnknown => (Year, Day, Month),
        DateOrder.YearFirst when OrderUnknown => (Century + Month, Day, Year - Century),
        _ => (Year, Month, Day),
    };

    /// <summary>From 1 to 12, or 0 if no month begins so.</summary>
    private static int MonthNamed(string start) =>
        1 + Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames, m => m.StartsWith(start, StringComparison.OrdinalIgnoreCase));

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
        if (DateTime.TryParseExact(text, ["yyyyMMddHHmmss", "yyyyMMddHHmm", "yyyyMMddHH"], null, DateTimeStyles.None, out DateTime local)
            && local.Year is >= Century and < Century + 100)
            return From(local) with { Offset = null };
        for (double perSecond = 1; perSecond <= 1e9; perSecond *= 1000)
        {
            double seconds = number / perSecond;
            bool isFine = perSecond > 1000;
            bool isPlausible = isFine ? seconds is >= FirstFineUnixS and < LastFineUnixS : seconds is >= FirstUnixS and < LastUnixS;
            if (isPlausible)
                return From(DateTime.UnixEpoch.AddMilliseconds(Math.Round(number / (perSecond / 1000))));
        }
        return null;
    }

    private static Stamp From(DateTime utc) => new(utc.Year, utc.Month, utc.Day, utc.TimeOfDay, TimeSpan.Zero);

    private static int Number(Match match, string group) => match.Groups[group] is { Success: true } g ? int.Parse(g.ValueSpan) : 0;

    private static TimeSpan? TimeOf(Match match)
    {
        int hour = Number(match, "h");
        int minute = Number(match, "m");
        int second = Number(match, "s");
        string half = match.Groups["half"].Value;
        if (!match.Groups["h"].Success || minute > 59 || second > 59 || (half != "" && hour > 12))
            return null;
        if (half != "")
            hour = (hour % 12) + (half[0] is 'p' or 'P' ? 12 : 0);
        int millisecond = int.Parse(match.Groups["f"].Value.PadRight(3, '0').AsSpan(0, 3));
        var time = new TimeSpan(0, hour, minute, second, millisecond);
        return time <= TimeSpan.FromDays(1) ? time : null;
    }

    private static TimeSpan? OffsetOf(Match match)
    {
        if (match.Groups["sign"].Success)
        {
            var offset = new TimeSpan(Number(match, "oh"), Number(match, "om"), 0);
            return match.Groups["sign"].Value == "-" ? -offset : offset;
        }
        if (match.Groups["utc"].Success)
            return TimeSpan.Zero;
        return match.Groups["zone"].Value.ToUpperInvariant() switch
        {
            "WET" => TimeSpan.Zero,
            "WEST" or "BST" or "CET" or "MEZ" => TimeSpan.FromHours(1),
            "CEST" or "MESZ" or "EET" => TimeSpan.FromHours(2),
            "EEST" => TimeSpan.FromHours(3),
            "AEST" => TimeSpan.FromHours(10),
            "AEDT" => TimeSpan.FromHours(11),
            "EDT" => TimeSpan.FromHours(-4),
            "EST" or "CDT" => TimeSpan.FromHours(-5),
            "MDT" => TimeSpan.FromHours(-6),
            "MST" or "PDT" => TimeSpan.FromHours(-7),
            "PST" => TimeSpan.FromHours(-8),
            _ => null,
        };
    }

    [GeneratedRegex(
        @"^(?:(?<y>\d{4})[-/.](?<a>\d{1,2})[-/.](?<b>\d{1,2})|(?<y>\d{4})(?<a>\d\d)(?<b>\d\d)(?=[T :])"
        + @"|(?<a>\d{1,2})(?<sep>[-/.])(?<b>\d{1,2})[-/.](?<y>\d{4}|\d\d)"
        + @"|(?<b>\d{1,2})[- ](?<name>[a-z]{3,9})[- ](?<y>\d{4}|\d\d)|(?<name>[a-z]{3,9}) (?<b>\d{1,2}),? (?<y>\d{4}))"
        + @"(?:(?:[T:_]|,?\s+)" + Clock + ZoneAndOffset + ")?$",
        RegexOptions.IgnoreCase | RegexOptions.ECMAScript)]
    private static partial Regex DateAndTime();

    [GeneratedRegex(
        "^" + Clock + @"(?:(?<until>\s?-\s?\d{1,2}:\d\d)|" + ZoneAndOffset + ")$", RegexOptions.IgnoreCase | RegexOptions.ECMAScript)]
    private static partial Regex TimeAlone();

    [GeneratedRegex(@"(?:(?<utc>UTC|GMT(?![a-z]|\s?/)))(?:\s?(?<sign>[-+])\s?(?<oh>\d\d?):?(?<om>[0-5]\d)?)?",
        RegexOptions.IgnoreCase | RegexOptions.ECMAScript)]
    private static partial Regex HeadedZone();
}
