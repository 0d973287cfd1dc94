using System.Text.RegularExpressions;
using Edge.Hardware.Files;
using Edge.Sources;
using nietras.SeparatedValues;

namespace Edge.Import;

/// <summary>Where things are in a CSV file: the separator, the headings, the first row of data and its time.</summary>
internal sealed partial class CsvLayout
{
    /// <summary>The comma comes last, because it may be the decimal mark.</summary>
    public const string Separators = "\t;|,";

    // Loggers write some tens of lines about themselves above the data.
    private const int MaxTitleLines = 100;

    // A longer line is from some other kind of file.
    private const int MaxLineChars = 100_000;

    // A longer heading is a sentence, in which "end" may mean anything.
    private const int MaxTimeHeadingChars = 80;

    // A heading that a spreadsheet has wrapped is over no more lines than this.
    private const int MaxWrappedLines = 12;

    private readonly List<string[]> headings;
    private readonly string[][] sample;

    private CsvLayout(string text, char separator, string[][] rows, int first, int dateColumn)
    {
        Text = text;
        Separator = separator;
        FirstLine = first + 1;
        sample = [.. rows.Skip(first).Where(row => !IsBlank(row))];
        string[] row = sample[0];
        DateColumn = MovingDateColumn(dateColumn);
        int width = Array.FindLastIndex(row, cell => cell != "") + 1;
        IEnumerable<string[]> upwards = rows.Take(first).Reverse().SkipWhile(IsBlank);
        headings = [.. upwards.TakeWhile((above, i) => !IsBlank(above) && (i == 0 || above.Length >= width))];
        Width = headings.Count > 0 ? headings[0].Length : row.Length;
        if (Sample(DateColumn).All(cell => StampIn(cell) is not { Time: not null }))
            TimeColumn = TimeColumnOf(row) ?? FindNumberedPeriods();
        Unit[] inTitle = [.. rows.Take(first).SelectMany(above => above).Select(Unit.Parse).OfType<Unit>().Distinct()];
        UnitInTitle = inTitle is [Unit only] ? only : null;
    }

    /// <summary>The file, with any times that were plain numbers written out.</summary>
    public string Text { get; }

    /// <summary>Where the time column counts a day's periods: their length, and the number of the first.</summary>
    public (TimeSpan Length, int First)? Periods { get; private set; }

    /// <summary>A unit that stands alone in a cell above the data.</summary>
    public Unit? UnitInTitle { get; }

    public int[] TextColumns => field ??= [.. ValueColumns.Except(NumberColumns)];

    /// <summary>For a file with a row for each day: each column's time, and whether that is counted from midnight.</summary>
    public (int Column, TimeSpan Time, bool IsElapsed)[] Slots => field ??= FindSlots();

    /// <summary>The zone that the headings of the times state.</summary>
    public TimeZoneInfo? Zone => ((int?[])[TimeColumn, DateColumn]).OfType<int>().Select(column => Stamp.ZoneIn(Heading(column)))
        .FirstOrDefault(zone => zone is not null);

    public char Separator { get; }

    public int FirstLine { get; }

    public int DateColumn { get; }

    /// <summary>The column with the time of day, if that is not beside the date.</summary>
    public int? TimeColumn { get; }

    public int Width { get; }

    /// <summary>Whether the file has a row for each day, and a column for each time of day.</summary>
    public bool IsDayPerRow => Slots.Length >= 2;

    /// <summary>Whether the times are headed like <c>period_end</c>.</summary>
    public bool IsHeadedAsEnd =>
        !IsHeadedAsStart && Heading(TimeColumn ?? DateColumn) is { Length: < MaxTimeHeadingChars } heading
        && heading.Split('(', '[')[0] is var name && Words.End.AreIn(name) && !name.Any(char.IsAsciiDigit);

    public bool IsHeadedAsStart => Words.Start.AreIn(Heading(TimeColumn ?? DateColumn));

    public IEnumerable<int> ValueColumns => Enumerable.Range(0, Width).Where(column => column != DateColumn && column != TimeColumn);

    public int[] NumberColumns =>
        field ??= [.. ValueColumns.Where(column =>
            Sample(column).Any(cell => NumberColumn.IsNumber(Unit.Without(cell, out _).ToString())))];

    public static CsvLayout Find(string text, string file)
    {
        List<string> lines = FirstLines(text, file);
        if (NumberedTimes.WrittenOut(text, lines) is { } writtenOut)
        {
            text = writtenOut;
            lines = FirstLines(text, file);
        }
        foreach (char separator in Separators)
        {
            string[][] rows = [.. lines.Select(line => line.Contains(separator) ? Split(line, separator) : [line.Trim()])];
            for (int i = 0; i < Math.Min(rows.Length, MaxTitleLines); i++)
            {
                int column = DateColumnOf(rows[i]);
                if (column < 0 || IsTitle(rows, i))
                    continue;
                int lost = Array.FindIndex(rows, 0, i, row => HasLostItsTime(row, column));
                if (lost >= 0)
                    throw BadTime(file, lost + 1, lines[lost]);
                return new(text, separator, rows, i, column);
            }
        }
        throw new InputException(
            $"{file}: no row with a time and a value in the first {MaxTitleLines} lines. " +
            "Write a heading such as time,power_kw, and rows such as 2027-03-01T00:00:00Z,12.5.");
    }

    public static InputException BadTime(string file, int line, ReadOnlySpan<char> row) =>
        InputException.At(file, line, $"the time in {InputException.Quote(row)} cannot be read. Write it like 2027-03-01T14:05:00Z.");

    public static bool IsComment(ReadOnlySpan<char> firstCell) => firstCell is ['#', ..] && !SpreadsheetError().IsMatch(firstCell);

    public static SepReaderOptions Options(char separator) => new Sep(separator).Reader(options =>
        options with { HasHeader = false, DisableColCountCheck = true, Unescape = true, Trim = SepTrim.All });

    /// <summary>Every heading above a column, nearest first. Loggers write the name and the unit on rows of their own.</summary>
    public IEnumerable<string> Headings(int column) =>
        headings.Where(row => column < row.Length && row[column] != "").Select(row => row[column]);

    /// <summary>A column's first cells that are not empty.</summary>
    public IEnumerable<string> Sample(int column) =>
        sample.Where(row => column < row.Length && row[column] != "").Select(row => row[column]);

    /// <summary>The column that gives the unit of each of a column's values: the next one that can, or else the first.</summary>
    public int? UnitColumnFor(int values) => TextColumns.OrderBy(column => column < values).Cast<int?>()
        .FirstOrDefault(column => Sample(column!.Value).Take(1).Any(cell => Unit.In(cell) is not null));

    /// <summary>How long each of a column's values is for, where the cells after it say so.</summary>
    public TimeSpan? SpanFor(int values)
    {
        IEnumerable<int> after = Enumerable.Range(values + 1, Width).TakeWhile(TextColumns.Contains);
        string[] stated = [.. after.SelectMany(Sample).Select(cell => Minutes().Match(cell).Groups[1].Value).Distinct().Except([""])];
        return stated is [string only] ? TimeSpan.FromMinutes(int.Parse(only)) : null;
    }

    /// <summary>False only of a row whose date is days outside a span, whatever its zone and the order of its date.</summary>
    public bool MayBeBetween(string line, DateTime from, DateTime to)
    {
        const int MarginDays = 3;
        if (int.IsOddInteger(line.Count('"')) || StampIn(DateCell(line)) is not { MayBeYearFirst: false } stamp)
            return true;
        bool IsNear(DateOrder order) =>
            stamp.OnTheClock(order) is { } time && time > from.AddDays(-MarginDays) && time < to.AddDays(MarginDays);
        return IsNear(DateOrder.DayFirst) || (stamp.OrderUnknown && IsNear(DateOrder.MonthFirst));
    }

    public string Heading(int column) => Headings(column).FirstOrDefault() ?? "";

    /// <summary>The heading that tells a column from the others.</summary>
    public string Label(int column)
    {
        string[]? names = headings.MaxBy(row => row.Distinct().Count());
        if (names is null || column >= names.Length || names[column] == "")
            return $"{column + 1}";
        return TextFile.Printable(names[column]);
    }

    public static string[] Split(string line, char separator)
    {
        if (!line.Contains('"'))
            return [.. line.Split(separator).Select(cell => cell.Trim(' '))];
        using SepReader reader = Options(separator).FromText(line);
        return reader.MoveNext() ? reader.Current[..].ToStringsArray() : [];
    }

    /// <summary>It is asked of millions of lines, so a plain one is not split up.</summary>
    private ReadOnlySpan<char> DateCell(string line)
    {
        if (line.Contains('"'))
            return Split(line, Separator).ElementAtOrDefault(DateColumn);
        int column = 0;
        foreach (Range cell in line.AsSpan().Split(Separator))
        {
            if (column == DateColumn)
                return line.AsSpan(cell).Trim(' ');
            column++;
        }
        return [];
    }

    /// <summary>Enough lines for the longest title, and as many again of data.</summary>
    private static List<string> FirstLines(string text, string file)
    {
        var lines = new List<string>();
        using var reader = new StringReader(text);
        while (lines.Count < 2 * MaxTitleLines && reader.ReadLine() is { } line)
        {
            if (line.Length >= MaxLineChars)
                throw InputException.At(file, lines.Count + 1, "this line is too long to be CSV. Check the path.");
            lines.Add(line);
        }
        JoinWrappedHeadings(lines);
        return lines;
    }

    /// <summary>They are put on their last line, so that every line keeps its number.</summary>
    private static void JoinWrappedHeadings(List<string> lines)
    {
        int first = lines.FindIndex(line => int.IsOddInteger(line.Count('"')));
        int last = lines.FindIndex(first + 1, line => int.IsOddInteger(line.Count('"')));
        if (first < 0 || last < 0 || last - first >= MaxWrappedLines)
            return;
        string joined = string.Join(' ', lines[first..(last + 1)]);
        if (Separators.Any(separator => joined.Contains(separator) && DateColumnOf(Split(joined, separator)) >= 0))
            return;
        for (int i = first; i <= last; i++)
            lines[i] = i == last ? joined : "";
    }

    /// <summary>A database may repeat the range that it was asked for in each row, before the row's own time.</summary>
    private int MovingDateColumn(int first)
    {
        bool HasTimes(int column) => StampIn(sample[0][column]) is { Time: not null } && !NumberColumn.IsNumber(sample[0][column]);
        bool Moves(int column) => Sample(column).Distinct().Skip(1).Any();
        if (!HasTimes(first) || Moves(first))
            return first;
        return Enumerable.Range(0, sample[0].Length).Where(column => HasTimes(column) && Moves(column)).FirstOrDefault(first);
    }

    /// <summary>The length of a day's periods, from how many there are. A day of 23 or 25 hours has a few less or more.</summary>
    private static TimeSpan? PeriodLength(int count) => count switch
    {
        >= 23 and <= 25 => TimeSpan.FromHours(1),
        >= 46 and <= 50 => TimeSpan.FromMinutes(30),
        >= 92 and <= 100 => TimeSpan.FromMinutes(15),
        _ => null,
    };

    private int? FindNumberedPeriods()
    {
        foreach (int column in ValueColumns.Where(column => Words.Hour.AreIn(Heading(column)) || Words.Period.AreIn(Heading(column))))
        {
            int[] numbers =
                [.. Sample(column).Select(cell => int.TryParse(cell, out int number) ? number : -1).Where(number => number >= 0)];
            if (numbers.Length == 0 || numbers.Min() > 1 || PeriodLength(numbers.Max() - numbers.Min() + 1) is not { } length)
                continue;
            Periods = (length, numbers.Min());
            return column;
        }
        return null;
    }

    private (int Column, TimeSpan Time, bool IsElapsed)[] FindSlots()
    {
        (int Column, TimeSpan? Time)[] timed =
            [.. ValueColumns.Select(column => (column, Stamp.ParseTime(Heading(column), out _))).Where(slot => slot.Item2 is not null)];
        if (timed.Length >= 2)
            return [.. timed.Select(slot => (slot.Column, slot.Time!.Value, false))];
        int[] numbered = [.. ValueColumns.Where(column => NumberedHeading().IsMatch(Heading(column)))];
        bool countsFromOne =
            numbered.Index().All(each => int.Parse(NumberedHeading().Match(Heading(each.Item)).Groups[1].ValueSpan) == each.Index + 1);
        if (TimeColumn is not null || !countsFromOne || PeriodLength(numbered.Length) is not { } length)
            return [];
        return [.. numbered.Select((column, i) => (column, i * length, true))];
    }

    // "Exported, 2026-01-01" has a date too, but no number, and what follows it is not data.
    private static bool IsTitle(string[][] rows, int i)
    {
        int dateColumn = DateColumnOf(rows[i]);
        // A description may have dates and numbers, above a table of another shape with its own headings.
        if (rows.Skip(i + 1).Where(row => !IsBlank(row)).Take(2).ToArray() is [var next, var data] && DateColumnOf(next) < 0
            && DateColumnOf(data) >= 0 && DateColumnOf(data) != dateColumn)
            return true;
        foreach (string[] row in rows.Skip(i).Where(row => !IsBlank(row)))
        {
            if (DateColumnOf(row) != dateColumn)
                return true;
            if (HasNumber(row))
                return false;
        }
        return false;
    }

    private static bool HasLostItsTime(string[] row, int dateColumn) =>
        row.ElementAtOrDefault(dateColumn) is { } cell && HasNumber(row)
        && (SpreadsheetError().IsMatch(cell) || (BeginsAsTime().IsMatch(cell) && StampIn(cell) is null));

    private static int? TimeColumnOf(string[] row)
    {
        int column = Array.FindIndex(row, cell => Stamp.ParseTime(cell, out _) is not null);
        return column >= 0 ? column : null;
    }

    private static bool HasNumber(string[] row) => row.Where((_, column) => column != DateColumnOf(row)).Any(NumberColumn.IsNumber);

    private static bool IsBlank(string[] row) => row.All(cell => cell == "") || row[0].StartsWith('#');

    private static Stamp? StampIn(ReadOnlySpan<char> cell) => Stamp.Parse(Stamp.StartOfRange(cell, out _));

    private static int DateColumnOf(string[] row)
    {
        if (row.Length < 2 || IsBlank(row))
            return -1;
        // A date beats a Unix time, which might be a meter's serial number.
        int date = Array.FindIndex(row, cell => !NumberColumn.IsNumber(cell) && StampIn(cell) is not null);
        return date >= 0 ? date : Array.FindIndex(row, cell => StampIn(cell) is not null);
    }

    [GeneratedRegex(@"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T]\d\d?:\d\d")]
    private static partial Regex BeginsAsTime();

    [GeneratedRegex(@"^(?:hh?|p|q|period|hour)?[ _]?(\d{1,3})$", RegexOptions.IgnoreCase | RegexOptions.ECMAScript)]
    private static partial Regex NumberedHeading();

    [GeneratedRegex(@"^(5|10|15|30|60) ?min$", RegexOptions.IgnoreCase | RegexOptions.ECMAScript)]
    private static partial Regex Minutes();

    // What a spreadsheet saves for a column that is too narrow, or a formula that failed.
    [GeneratedRegex("^#(?:#+|N/A|[A-Z/0]+[!?])$")]
    private static partial Regex SpreadsheetError();
}
