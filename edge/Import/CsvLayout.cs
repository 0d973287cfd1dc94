using System.Text.RegularExpressions;
using Edge.Hardware.Files;
using nietras.SeparatedValues;

namespace Edge.Import;

/// <summary>Where things are in a CSV file: the separator, the headings, the first row of data and its time.</summary>
internal sealed partial class CsvLayout
{
    // Loggers write some tens of lines about themselves above the data.
    private const int MaxTitleLines = 100;

    // A longer line is from some other kind of file.
    private const int MaxLineChars = 100_000;

    // A longer heading is a sentence, in which "end" may mean anything.
    private const int MaxTimeHeadingChars = 80;

    private readonly List<string[]> headings;
    private readonly string[][] sample;

    private CsvLayout(char separator, string[][] rows, int first, int dateColumn)
    {
        Separator = separator;
        FirstLine = first + 1;
        DateColumn = dateColumn;
        sample = [.. rows.Skip(first).Where(row => !IsBlank(row))];
        string[] row = sample[0];
        int width = Array.FindLastIndex(row, cell => cell != "") + 1;
        IEnumerable<string[]> upwards = rows.Take(first).Reverse().SkipWhile(IsBlank);
        headings = [.. upwards.TakeWhile((above, i) => !IsBlank(above) && (i == 0 || above.Length >= width))];
        if (StampIn(row[dateColumn]) is { Time: null })
            TimeColumn = TimeColumnOf(row);
        Width = headings.Count > 0 ? headings[0].Length : row.Length;
    }

    public char Separator { get; }

    public int FirstLine { get; }

    public int DateColumn { get; }

    /// <summary>The column with the time of day, if that is not beside the date.</summary>
    public int? TimeColumn { get; }

    public int Width { get; }

    /// <summary>Whether the file has a row for each day, and a column for each time of day.</summary>
    public bool IsDayPerRow => ValueColumns.Count(column => Stamp.ParseTime(Heading(column), out _) is not null) >= 2;

    /// <summary>Whether the times are headed like <c>period_end</c>.</summary>
    public bool IsHeadedAsEnd =>
        Heading(TimeColumn ?? DateColumn) is { Length: < MaxTimeHeadingChars } heading && EndWord().IsMatch(heading);

    public IEnumerable<int> ValueColumns => Enumerable.Range(0, Width).Where(column => column != DateColumn && column != TimeColumn);

    public IEnumerable<int> NumberColumns => ValueColumns.Where(column =>
        sample.Any(row => column < row.Length && NumberColumn.IsNumber(row[column])));

    public static CsvLayout Find(string text, string file)
    {
        List<string> lines = FirstLines(text, file);

        // The comma comes last, because it may be the decimal mark.
        foreach (char separator in "\t;|,")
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
                return new(separator, rows, i, column);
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
        using SepReader reader = Options(separator).FromText(line);
        return reader.MoveNext() ? reader.Current[..].ToStringsArray() : [];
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
        return lines;
    }

    // "Exported, 2026-01-01" has a date too, but no number, and what follows it is not data.
    private static bool IsTitle(string[][] rows, int i)
    {
        int dateColumn = DateColumnOf(rows[i]);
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
        SpreadsheetError().IsMatch(row.ElementAtOrDefault(dateColumn) ?? "") && HasNumber(row);

    private static int? TimeColumnOf(string[] row)
    {
        int column = Array.FindIndex(row, cell => Stamp.ParseTime(cell, out _) is not null);
        return column >= 0 ? column : null;
    }

    private static bool HasNumber(string[] row) => row.Where((_, column) => column != DateColumnOf(row)).Any(NumberColumn.IsNumber);

    private static bool IsBlank(string[] row) => row.All(cell => cell == "") || row[0].StartsWith('#');

    private static Stamp? StampIn(string cell) => Stamp.Parse(Stamp.StartOfRange(cell, out _));

    private static int DateColumnOf(string[] row)
    {
        if (row.Length < 2 || IsBlank(row))
            return -1;
        // A date beats a Unix time, which might be a meter's serial number.
        int date = Array.FindIndex(row, cell => !NumberColumn.IsNumber(cell) && StampIn(cell) is not null);
        return date >= 0 ? date : Array.FindIndex(row, cell => StampIn(cell) is not null);
    }

    [GeneratedRegex(
        @"^(?!.*(?:start|begin|from|von))[^(\[]*(?<![a-z])(?:end|ending|endtime|ende|until|bis)(?![a-z])\D*$", RegexOptions.IgnoreCase)]
    private static partial Regex EndWord();

    // What a spreadsheet saves for a column that is too narrow, or a formula that failed.
    [GeneratedRegex("^#(?:#+|N/A|[A-Z/0]+[!?])$")]
    private static partial Regex SpreadsheetError();
}
