namespace Edge.Series;

/// <summary>The CSV that we write: a UTC stamp and numbers, with an empty cell for what is not known.</summary>
internal static class CsvOutput
{
    /// <summary>A series with each row's end too, which reads back exactly whatever its steps and gaps.</summary>
    public static string ToSpans(this TimeSeries series) =>
        string.Concat(series.Rows.Select(row => $"{row.Start.Iso()},{row.End.Iso()},{row.Value:R}\n"));

    /// <exception cref="FormatException">The text is not from <see cref="ToSpans"/>.</exception>
    public static TimeSeries FromSpans(string text) =>
        new([.. text.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(ParseSpan)]);

    public static void WriteRow(this TextWriter writer, DateTime time, params ReadOnlySpan<double?> values)
    {
        writer.Write(time.Iso());
        foreach (double? value in values)
        {
            writer.Write(',');
            writer.Write(Number(value));
        }
        writer.WriteLine();
    }

    /// <summary>Rows of times, numbers and text.</summary>
    public static void WriteTable(this TextWriter writer, string header, IEnumerable<object?[]> rows)
    {
        writer.WriteLine(header);
        foreach (object?[] row in rows)
            writer.WriteLine(string.Join(',', row.Select(Cell)));
    }

    private static SeriesRow ParseSpan(string line)
    {
        if (line.Split(',') is not [string start, string end, string value])
            throw new FormatException();
        return new(DateTimeOffset.Parse(start).UtcDateTime, DateTimeOffset.Parse(end).UtcDateTime, double.Parse(value));
    }

    private static string? Cell(object? cell) => cell switch
    {
        DateTime time => time.Iso(),
        string text => Text(text),
        _ => Number((double?)cell),
    };

    // Adding 0 turns -0 into 0.
    private static string? Number(double? value) => value is null ? null : (Math.Round(value.Value, 6) + 0.0).ToString("0.000###");

    private static string Text(string text)
    {
        // The apostrophe keeps a spreadsheet from running a name as a formula.
        string guard = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? "'" : "";
        string escaped = text.Replace("\"", "\"\"");
        return $"\"{guard}{escaped}\"";
    }
}
