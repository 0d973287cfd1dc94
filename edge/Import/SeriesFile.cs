using Edge.Hardware.Files;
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

    /// <summary>Whether a file's only column of numbers is taken for it, whatever its heading.</summary>
    public bool IsOnlyNumberTaken { get; init; }
}

/// <summary>The one reader of time series. Where a file leaves doubt, it names the option that settles it.</summary>
internal sealed class SeriesFile
{
    public const int MaxMegabytes = 200;

    // Each table costs one more reading of the file, and a utility gives only a few.
    private const int MaxTablesCompared = 10;

    // Tables that are rounded one by one add up to within this share of their largest value.
    private const double RoundingShare = 0.01;

    // No real row is shorter, which bounds the room reserved for a file of empty lines.
    private const int MinRowChars = 12;

    private readonly string file, text;
    private readonly ReadOptions options;
    private readonly Action<string> warn;
    private readonly CsvLayout layout;
    private bool stampsAreRanges;
    private int blocks;

    private SeriesFile(string text, string file, ReadOptions options, Action<string> warn)
    {
        this.text = text;
        this.file = file;
        this.warn = warn;
        layout = CsvLayout.Find(text, file);
        string heading = layout.Heading(layout.DateColumn);
        bool isHeadedUtc = heading.Contains("utc", StringComparison.OrdinalIgnoreCase) && !heading.AsSpan().ContainsAny('+', '-');
        this.options = isHeadedUtc ? options with { Zone = TimeZoneInfo.Utc } : options;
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
        catch (InputException) when (blocks is > 1 and <= MaxTablesCompared && options.Block is null)
        {
            return ReadNetTable(columns);
        }
    }

    /// <summary>Utilities give export, import and their sum. The sum is the grid's power, and can be told by adding up.</summary>
    private TimeSeries[] ReadNetTable(Column[] columns)
    {
        TimeSeries[][] tables = [.. Enumerable.Range(1, blocks).Select(block => Read(columns, block))];
        TimeSeries[] powers = [.. tables.Select(table => table[0])];
        double largestKw = powers.SelectMany(power => power.Rows).Select(row => Math.Abs(row.Value)).DefaultIfEmpty().Max();

        bool IsSumOfTheOthers(SeriesRow row)
        {
            double allKw = powers.Sum(power => power.Mean(row.Start, row.End) ?? double.NaN);
            return Math.Abs(allKw - (2 * row.Value)) <= RoundingShare * largestKw;
        }

        int net = Array.FindLastIndex(powers, power => power.Rows.All(IsSumOfTheOthers));
        if (net < 0)
        {
            throw new InputException($"{file}: it holds {blocks} tables with different values for the same times. "
                + $"Choose one with {options.Spell("block", "1")}.");
        }
        warn($"{file}: it holds {blocks} tables for the same times. Table {net + 1} is the sum of the others, and is taken. "
            + $"{options.Spell("block", "1")} takes the first.");
        return tables[net];
    }

    private TimeSeries[] Read(Column[] columns, int? block)
    {
        var chooser = new ColumnChooser(layout, file, options);
        int?[] indices = [.. columns.Select((column, i) => chooser.Find(column, isMain: i == 0))];
        // Growing the lists would take longer than parsing.
        int rows = Math.Min(text.AsSpan().Count('\n'), text.Length / MinRowChars);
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
        var series = new TimeSeries[columns.Length];
        for (int i = 0; i < columns.Length; i++)
        {
            series[i] = indices[i] is { } index
                ? Build(timeline, columns[i], index, numbers[i].Finish(layout.Separator, options), chooser, isMain: i == 0)
                : TimeSeries.Empty;
        }
        return series;
    }

    private TimeSeries Build(Timeline timeline, Column column, int index, List<double?> values, ColumnChooser chooser, bool isMain)
    {
        string label = layout.IsDayPerRow ? "the values" : layout.Label(index);
        Unit? unit = column.UnitIn?.Invoke(string.Join(' ', layout.Headings(index))) ?? chooser.UnitOf(index, isMain);
        bool mayBeEnergy = column.IsPower && (unit is null || unit.IsEnergy);
        if (mayBeEnergy && options.Energy is null && timeline.LooksLikeCounter(values))
        {
            string andUnit = unit is null ? $" and {options.Spell("unit", "kWh")}" : "";
            throw new InputException(
                $"{file}: {label} only ever rises, like a meter's cumulative total, which is not a power series. To take its " +
                $"differences, give {options.Spell("energy", "counter")}{andUnit}; " +
                $"if each row is its own, give {options.Spell("energy", "interval")}.");
        }
        if (unit is null)
            throw new InputException(
                $"{file}: no unit is stated for {label}. Give it with {options.Spell("unit", "kW")}, or in the heading. {Unit.Mend}");

        bool isCounter = column.IsPower && unit.IsEnergy && options.Energy == EnergyAs.Counter;
        TimeSeries series = timeline.Series(values, unit, isCounter);
        if (series.IsEmpty && column.Required)
            throw new InputException($"{file}: {label} holds no values. Check the file.");
        return series;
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
                if (RepeatsTheHeadings(row))
                    BeginBlock(row, line, indices);
                // A total or a credit may follow the data. Within the data, a value without a time is a mistake.
                if (HasValue(row, indices[0]))
                    unstamped ??= BadTime(row, line);
                continue;
            }
            if (unstamped is not null)
                throw unstamped;
            if (block is not null && block != blocks)
                continue;
            RejectExtraCells(row, line);
            if (slots.Length > 0)
                AddDay(row, line, stamp, slots, times, numbers[0]);
            else
                AddRow(row, line, stamp, indices, times, numbers);
        }
    }

    private static void AddRow(SepReader.Row row, int line, Stamp stamp, int?[] indices, TimeColumn times, NumberColumn[] numbers)
    {
        times.Add(stamp, line);
        for (int i = 0; i < indices.Length; i++)
        {
            if (indices[i] is { } index)
                numbers[i].Add(Cell(row, index), line);
        }
    }

    private static void AddDay(
        SepReader.Row row, int line, Stamp day, (int Column, TimeSpan? Time)[] slots, TimeColumn times, NumberColumn numbers)
    {
        foreach ((int column, TimeSpan? time) in slots)
        {
            if (time is null)
                continue;
            times.Add(day with { Time = time }, line);
            numbers.Add(Cell(row, column), line);
        }
    }

    private bool RepeatsTheHeadings(SepReader.Row row)
    {
        ReadOnlySpan<char> cell = Cell(row, layout.DateColumn);
        return !cell.IsEmpty && cell.SequenceEqual(layout.Heading(layout.DateColumn));
    }

    private static bool HasValue(SepReader.Row row, int? column) =>
        column is not null && NumberColumn.IsNumber(Cell(row, column.Value).ToString()) && !CsvLayout.IsComment(Cell(row, 0));

    private void RejectExtraCells(SepReader.Row row, int line)
    {
        for (int extra = layout.Width; extra < row.ColCount; extra++)
        {
            if (!row[extra].Span.IsEmpty)
                throw InputException.At(file, line, $"more cells than headings. {MendForExtraCells()}");
        }
    }

    private string MendForExtraCells()
    {
        if (layout.IsDayPerRow)
            return "For a day of 25 hours, save the file with a row for each time.";
        if (layout.Separator == ',')
            return "If the commas are decimal marks, separate the cells with semicolons.";
        return "Remove the extra ones, or give them a heading.";
    }

    private void BeginBlock(SepReader.Row headings, int line, int?[] indices)
    {
        blocks++;
        foreach (int index in indices.OfType<int>())
        {
            Unit? unit = Unit.In(Cell(headings, index).ToString());
            Unit? first = Unit.In(layout.Heading(index));
            if (unit is not null && first is not null && unit != first)
                throw InputException.At(file, line, $"the unit changes from {first.Name} to {unit.Name}. Use one, or split the file.");
        }
    }

    private Stamp? StampOf(SepReader.Row row, int line)
    {
        ReadOnlySpan<char> cell = Stamp.StartOfRange(Cell(row, layout.DateColumn), out bool isRange);
        if (Stamp.Parse(cell) is not { } stamp)
        {
            // What starts with a digit was meant as a time. Anything else is a heading or a note.
            if (cell is [>= '0' and <= '9', ..])
                throw BadTime(row, line);
            return null;
        }
        stampsAreRanges |= isRange;
        if (layout.TimeColumn is not { } column)
            return stamp;
        TimeSpan time = TimeOfDay(Cell(row, column).ToString()) ?? throw BadTime(row, line);
        return stamp with { Time = time };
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
