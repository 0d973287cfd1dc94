using Edge.Hardware.Files;
using Edge.Hardware.Modbus;
using Edge.Series;
using nietras.SeparatedValues;

namespace Edge.Import;

/// <summary>A column that a command wants from a file.</summary>
/// <param name="Name">Our own heading for it.</param>
/// <param name="UnitIn">For what is not a power: how to tell its unit from its headings.</param>
/// <param name="Required">Whether a file without it is refused. Otherwise its series is empty.</param>
/// <param name="Heading">The file's heading for it, if the user named one.</param>
internal sealed record Column(string Name, Func<string, Unit>? UnitIn = null, bool Required = true, string? Heading = null)
{
    public bool IsPower => UnitIn is null;
}

/// <summary>The one reader of time series. Where a file leaves doubt, it names the option that settles it.</summary>
internal sealed class SeriesFile
{
    public const int MaxMegabytes = 200;

    private readonly string file, text;
    private readonly ReadOptions options;
    private readonly Action<string> warn;
    private readonly CsvLayout layout;
    private bool stampsAreRanges;
    private int blocks;

    private SeriesFile(string text, string file, ReadOptions options, Action<string> warn)
    {
        (this.text, this.file, this.warn) = (text, file, warn);
        layout = CsvLayout.Find(text, file);
        this.options = layout.Heading(layout.DateColumn).Contains("utc", StringComparison.OrdinalIgnoreCase)
            && !layout.Heading(layout.DateColumn).AsSpan().ContainsAny('+', '-')
            ? options with { Zone = TimeZoneInfo.Utc } : options;
    }

    private StampAt StampsMark => options.Stamp ?? (layout.IsHeadedAsEnd ? StampAt.End : StampAt.Start);

    /// <summary>Reads the columns asked for. The options' column and unit are about the first.</summary>
    public static TimeSeries[] Read(string path, ReadOptions options, Action<string> warn, params Column[] columns) =>
        Parse(TextFile.Read(path, MaxMegabytes), path, options, warn, columns);

    public static TimeSeries[] Parse(string text, string file, ReadOptions options, Action<string> warn, params Column[] columns)
    {
        columns = [columns[0] with { Heading = options.Column ?? columns[0].Heading }, .. columns[1..]];
        try
        {
            return JsonSeries.IsJson(text)
                ? JsonSeries.Parse(text, file, columns)
                : new SeriesFile(text, file, options, warn).ReadBlocks(columns);
        }
        catch (Exception e) when (e is InvalidDataException or NotSupportedException)
        {
            throw new InputException($"{file}: this is not valid CSV. Look for a quote that is never closed.");
        }
    }

    /// <summary>A file may repeat its headings above further tables. Those that follow each other in time are one series.</summary>
    private TimeSeries[] ReadBlocks(Column[] columns)
    {
        try
        {
            return Read(columns, options.Block);
        }
        catch (InputException) when (blocks is > 1 and <= 10 && options.Block is null)
        {
            // Utilities give export, import and their sum. The sum is the grid's power, and can be told by adding up.
            TimeSeries[][] tables = [.. Enumerable.Range(1, blocks).Select(block => Read(columns, block))];
            double roundingKw = 0.01 * tables.SelectMany(table => table[0].Rows).Select(row => Math.Abs(row.Value)).DefaultIfEmpty().Max();
            int net = Array.FindLastIndex(tables, table => table[0].Rows.All(row =>
                Math.Abs(tables.Sum(other => other[0].Mean(row.Start, row.End) ?? double.NaN) - (2 * row.Value)) <= roundingKw));
            if (net < 0)
                throw new InputException(
                    $"{file}: it holds {blocks} tables with different values for the same times. "
                        + $"Choose one with {options.Spell("block", "1")}.");
            warn($"{file}: it holds {blocks} tables for the same times. Table {net + 1} is the sum of the others, and is taken. "
                + $"{options.Spell("block", "1")} takes the first.");
            return tables[net];
        }
    }

    private TimeSeries[] Read(Column[] columns, int? block)
    {
        var chooser = new ColumnChooser(layout, file, options);
        int?[] indices = [.. columns.Select((column, i) => chooser.Find(column, isMain: i == 0))];
        // Growing the lists would take longer than parsing. No real row is shorter than 12 characters.
        int rows = Math.Min(text.AsSpan().Count('\n'), text.Length / 12);
        NumberColumn[] numbers = [.. indices.Select(index =>
            new NumberColumn(file, layout.IsDayPerRow ? "value" : layout.Label(index ?? 0), index is null ? 0 : rows))];
        var times = new TimeColumn(file, options with { Stamp = StampsMark }, warn, rows);
        ReadRows(indices, times, numbers, block);
        if (times.Lines.Count == 0)
            throw new InputException($"{file}: it holds only {blocks} tables. Choose one of those.");

        StampAt stampAt = stampsAreRanges ? StampAt.Start : StampsMark;
        if (stampAt == StampAt.End && options.Stamp is null)
            warn($"{file}: by its heading, a time marks the end of its span. If not, give {options.Spell("stamp", "start")}.");
        var timeline = new Timeline(file, times.Finish(stampAt), times.Lines, stampAt, warn);
        return [.. columns.Select((column, i) => indices[i] is not { } index ? TimeSeries.Empty
            : Build(timeline, column, index, numbers[i].Finish(layout.Separator, options), chooser, isMain: i == 0))];
    }

    private TimeSeries Build(Timeline timeline, Column column, int index, List<double?> values, ColumnChooser chooser, bool isMain)
    {
        string label = layout.IsDayPerRow ? "the values" : layout.Label(index);
        Unit? unit = column.UnitIn?.Invoke(string.Join(' ', layout.Headings(index))) ?? chooser.UnitOf(index, isMain);
        if (column.IsPower && unit is not { IsEnergy: false } && options.Energy is null && timeline.LooksLikeCounter(values))
        {
            throw new InputException(
                $"{file}: {label} only ever rises, like a meter's cumulative total, which is not a power series. To take its " +
                $"differences, give {options.Spell("energy", "counter")}{(unit is null ? $" and {options.Spell("unit", "kWh")}" : "")}; " +
                $"if each row is its own, give {options.Spell("energy", "interval")}.");
        }
        if (unit is null)
            throw new InputException(
                $"{file}: no unit is stated for {label}. Give it with {options.Spell("unit", "kW")}, or in the heading. {Unit.Mend}");

        TimeSeries series = timeline.Series(values, unit, isCounter: column.IsPower && unit.IsEnergy && options.Energy == EnergyAs.Counter);
        return series.IsEmpty && column.Required ? throw new InputException($"{file}: {label} holds no values. Check the file.") : series;
    }

    private void ReadRows(int?[] indices, TimeColumn times, NumberColumn[] numbers, int? block)
    {
        blocks = 1;
        using var source = new StringReader(text);
        for (int line = 1; line < layout.FirstLine; line++)
            source.ReadLine();
        using SepReader reader = CsvLayout.Options(layout.Separator).From(source);
        (int Column, TimeSpan? Time)[] slots =
            layout.IsDayPerRow ? [.. layout.ValueColumns.Select(c => (c, TimeOfDay(layout.Heading(c))))] : [];
        InputException? unstamped = null;
        int nextLine = layout.FirstLine;
        foreach (SepReader.Row row in reader)
        {
            int line = nextLine;
            nextLine += 1 + row.Span.Count('\n');
            if (nextLine > line + 1 && row.Span.Count('"') % 2 == 1)
                throw InputException.At(file, line, "a quote opens here and is never closed. Remove it.");
            if (StampOf(row, line) is not { } stamp)
            {
                if (Cell(row, layout.DateColumn) is { IsEmpty: false } cell && cell.SequenceEqual(layout.Heading(layout.DateColumn)))
                    BeginBlock(row, line, indices);
                // A total or a credit may follow the data. Within the data, a value without a time is a mistake.
                if (indices[0] is { } main && NumberColumn.IsNumber(Cell(row, main).ToString()) && !CsvLayout.IsComment(Cell(row, 0)))
                    unstamped ??= BadTime(row, line);
                continue;
            }
            if (unstamped is not null)
                throw unstamped;
            if (block is not null && block != blocks)
                continue;
            for (int extra = layout.Width; extra < row.ColCount; extra++)
            {
                if (!row[extra].Span.IsEmpty)
                    throw InputException.At(file, line, $"more cells than headings. {MendForExtraCells}");
            }

            foreach ((int column, TimeSpan? time) in slots)
            {
                if (time is null)
                    continue;
                times.Add(stamp with { Time = time }, line);
                numbers[0].Add(Cell(row, column), line);
            }
            if (slots.Length > 0)
                continue;
            times.Add(stamp, line);
            for (int i = 0; i < indices.Length; i++)
            {
                if (indices[i] is { } index)
                    numbers[i].Add(Cell(row, index), line);
            }
        }
    }

    private string MendForExtraCells => layout.IsDayPerRow ? "For a day of 25 hours, save the file with a row for each time."
        : layout.Separator == ',' ? "If the commas are decimal marks, separate the cells with semicolons."
        : "Remove the extra ones, or give them a heading.";

    private void BeginBlock(SepReader.Row headings, int line, int?[] indices)
    {
        blocks++;
        foreach (int index in indices.OfType<int>())
        {
            if (Unit.In(Cell(headings, index).ToString()) is { } unit && Unit.In(layout.Heading(index)) is { } first && unit != first)
                throw InputException.At(file, line, $"the unit changes from {first.Name} to {unit.Name}. Use one, or split the file.");
        }
    }

    private Stamp? StampOf(SepReader.Row row, int line)
    {
        ReadOnlySpan<char> cell = Stamp.StartOfRange(Cell(row, layout.DateColumn), out bool isRange);
        if (Stamp.Parse(cell) is not { } stamp)
            return cell is [>= '0' and <= '9', ..] ? throw BadTime(row, line) : null;
        stampsAreRanges |= isRange;
        return layout.TimeColumn is not { } column
            ? stamp
            : stamp with { Time = TimeOfDay(Cell(row, column).ToString()) ?? throw BadTime(row, line) };
    }

    private TimeSpan? TimeOfDay(string cell)
    {
        TimeSpan? time = Stamp.ParseTime(cell, out bool isRange);
        stampsAreRanges |= isRange;
        return time;
    }

    private InputException BadTime(SepReader.Row row, int line) => CsvLayout.BadTime(file, line, row.Span);

    private static ReadOnlySpan<char> Cell(SepReader.Row row, int column) => column < row.ColCount ? row[column].Span : [];
}
