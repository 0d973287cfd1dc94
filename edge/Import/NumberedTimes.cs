using System.Text;
using Edge.Sources;

namespace Edge.Import;

/// <summary>Writes out times that are plain numbers, which only their headings show to be times: dates in parts, and serials.</summary>
internal static class NumberedTimes
{
    // A spreadsheet's days from 1982 to 2105.
    private const double FirstSerial = 30_000, LastSerial = 75_000;

    private static readonly Words[] Parts = [Words.Year, Words.Month, Words.Day, Words.Hour, Words.Minute];

    /// <summary>Every line and column keeps its number. Null if the file has no such times.</summary>
    public static string? WrittenOut(string text, IReadOnlyList<string> firstLines)
    {
        foreach ((int index, string line) in firstLines.Index().Where(each => Words.Time.AreIn(each.Item) || Words.Year.AreIn(each.Item)))
        {
            foreach (char separator in CsvLayout.Separators.Where(line.Contains))
            {
                string[] headings = CsvLayout.Split(line, separator);
                int[] parts = [.. Parts.Select(part => Array.FindIndex(headings, part.Name)).TakeWhile(column => column >= 0)];
                if (parts.Length >= Parts.Length - 1)
                    return Rewrite(text, index, separator, parts, FromParts);
                int column = Array.FindIndex(headings, Words.Time.AreIn);
                string below = firstLines.Skip(index + 1).FirstOrDefault(each => each.Contains(separator)) ?? $"{separator}";
                if (column >= 0 && FromSerial([CsvLayout.Split(below, separator).ElementAtOrDefault(column) ?? ""]) is not null)
                    return Rewrite(text, index, separator, [column], FromSerial);
            }
        }
        return null;
    }

    private static string? FromParts(string[] cells) => cells.All(cell => int.TryParse(cell, out _))
        ? $"{cells[0]}-{cells[1]}-{cells[2]} {cells[3]}:{cells.ElementAtOrDefault(4)?.PadLeft(2, '0') ?? "00"}"
        : null;

    private static string? FromSerial(string[] cells)
    {
        if (!double.TryParse(cells[0].Replace(',', '.'), out double days) || days is not (> FirstSerial and < LastSerial))
            return null;
        double seconds = Math.Round(days * TimeSpan.SecondsPerDay);
        string format = cells[0].AsSpan().ContainsAny('.', ',') ? "yyyy-MM-dd HH:mm:ss" : "yyyy-MM-dd";
        return DateTime.FromOADate(0).AddSeconds(seconds).ToString(format);
    }

    private static string Rewrite(string text, int headingLine, char separator, int[] columns, Func<string[], string?> timeOf)
    {
        var written = new StringBuilder();
        using var reader = new StringReader(text);
        for (int index = 0; reader.ReadLine() is { } line; index++)
        {
            string[] cells = index > headingLine && line.Contains(separator) ? CsvLayout.Split(line, separator) : [];
            if (cells.Length > columns.Max() && timeOf([.. columns.Select(column => cells[column])]) is { } time)
            {
                Array.ForEach(columns, column => cells[column] = "");
                cells[columns[0]] = time;
                line = string.Join(separator, cells.Select(cell => $"\"{cell.Replace('"', '\'')}\""));
            }
            written.Append(line).Append('\n');
        }
        return written.ToString();
    }
}
