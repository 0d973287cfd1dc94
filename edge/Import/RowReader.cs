using Edge.Hardware.Files;
using nietras.SeparatedValues;

namespace Edge.Import;

/// <summary>One pass over a table, which gathers a channel's times and numbers, and those of any other columns in its rows.</summary>
internal sealed class RowReader(CsvLayout layout, string file, ReadOptions options, Channel channel)
{
    // Four years of minutes. A row for each day packs values so tightly that the limit on a file's size would not bound the memory.
    private const int MaxValuesInDayRows = 2_200_000;

    // More would bury the message.
    private const int MaxNames = 20;

    private readonly List<string> names = [];
    private readonly Dictionary<string, bool> isTaken = [];
    private readonly int? unitColumn = layout.UnitColumnFor(channel.Column);
    private (string Cell, Unit? Unit) lastUnit = ("", null);

    public int Blocks { get; private set; } = 1;

    /// <summary>Whether each stamp is of a whole span, so that it is known to give the start.</summary>
    public bool StampsAreSpans { get; private set; } = layout.Periods is not null || layout.Slots is [{ IsElapsed: true }, ..];

    /// <summary>The unit that the rows state, in which all values are then given.</summary>
    public Unit? Unit { get; private set; }

    public void Read(int?[] indices, TimeColumn times, NumberColumn[] numbers, int? block)
    {
        if ((long)layout.Slots.Length * layout.Text.AsSpan().Count('\n') > MaxValuesInDayRows && layout.IsDayPerRow)
            throw new InputException($"{file}: with a row for each day, a file may hold {MaxValuesInDayRows:N0} values. Split it.");
        using var source = new StringReader(layout.Text);
        for (int line = 1; line < layout.FirstLine; line++)
            source.ReadLine();
        using SepReader reader = CsvLayout.Options(layout.Separator).From(source);
        InputException? unstamped = null;
        int nextLine = layout.FirstLine;
        foreach (SepReader.Row row in reader)
        {
            int line = nextLine;
            nextLine += 1 + row.Span.Count('\n');
            if (nextLine > line + 1 && row.Span.Count('"') % 2 == 1)
                throw InputException.At(file, line, "a quote opens here and is never closed. Remove it.");
            if (row.Span.IsEmpty)
                continue;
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
            if ((block is not null && block != Blocks) || !IsOfChannel(row))
                continue;
            RejectExtraCells(row, line);
            if (layout.IsDayPerRow)
                AddDay(row, line, stamp, times, numbers[0]);
            else
                AddRow(row, line, stamp, indices, times, numbers);
        }
        RejectUnchosenSeries(times);
    }

    private bool IsOfChannel(SepReader.Row row)
    {
        if (channel.NameColumn is not { } column)
            return true;
        string name = Cell(row, column).ToString();
        if (isTaken.TryGetValue(name, out bool takes))
            return takes;
        if (names.Count < MaxNames)
            names.Add(TextFile.Printable(name));
        isTaken[name] = channel.Takes?.Invoke(name) ?? true;
        return isTaken[name];
    }

    private void RejectUnchosenSeries(TimeColumn times)
    {
        string mend = $"Choose one with {options.Spell("column", "NAME")}. They are: {string.Join(", ", names)}.";
        if (channel.Takes is null && names.Count > 1)
            throw new InputException($"{file}: its rows are of several series. {mend}");
        if (channel.Name is { } name && times.Lines.Count == 0)
            throw new InputException($"{file}: no column is headed {InputException.Quote(name)}, and no series is named so. {mend}");
    }

    private void AddRow(SepReader.Row row, int line, Stamp stamp, int?[] indices, TimeColumn times, NumberColumn[] numbers)
    {
        times.Add(stamp, line);
        for (int i = 0; i < indices.Length; i++)
        {
            if (indices[i] is not { } index)
                continue;
            if (i == 0)
                AddValue(row, line, index, numbers[0]);
            else
                numbers[i].Add(Cell(row, index), line);
        }
    }

    private void AddDay(SepReader.Row row, int line, Stamp day, TimeColumn times, NumberColumn numbers)
    {
        StampsAreSpans |= Stamp.ParseTime(layout.Heading(layout.Slots[0].Column), out bool isRange) is not null && isRange;
        foreach ((int column, TimeSpan time, bool isElapsed) in layout.Slots)
        {
            times.Add(day with { Time = time, IsElapsed = isElapsed }, line);
            AddValue(row, line, column, numbers);
        }
    }

    private void AddValue(SepReader.Row row, int line, int column, NumberColumn numbers)
    {
        ReadOnlySpan<char> cell = Unit.Without(Cell(row, column), out Unit? unit);
        if (unitColumn is { } beside && !Cell(row, beside).SequenceEqual(lastUnit.Cell))
            lastUnit = (Cell(row, beside).ToString(), Unit.In(Cell(row, beside).ToString()));
        unit ??= lastUnit.Unit;
        Unit ??= unit;
        if (unit is not null && unit.IsEnergy != Unit!.IsEnergy)
            throw InputException.At(file, line, $"the unit changes from {Unit.Name} to {unit.Name}. Use one, or split the file.");
        if (unit is null && Unit is not null && unitColumn is not null && NumberColumn.IsNumber(cell.ToString()))
            throw InputException.At(file, line, $"this row's unit is not one of power or energy. {Unit.Mend}");
        numbers.Add(cell, line, unit is null ? 1 : unit.Factor / Unit!.Factor);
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
        Blocks++;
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
        StampsAreSpans |= isRange;
        if (layout.TimeColumn is not { } column)
            return stamp;
        string time = Cell(row, column).ToString();
        if (layout.Periods is var (length, first))
        {
            // Periods that count from 0 are the clock's hours.
            int number = byte.TryParse(time, out byte parsed) && parsed >= first ? parsed : throw BadTime(row, line);
            return stamp with { Time = (number - first) * length, IsElapsed = first == 1 };
        }
        stamp = stamp with { Time = Stamp.ParseTime(time, out isRange) ?? throw BadTime(row, line), Offset = Stamp.OffsetAfterTime(time) };
        StampsAreSpans |= isRange;
        return stamp;
    }

    private InputException BadTime(SepReader.Row row, int line) => CsvLayout.BadTime(file, line, row.Span);

    private static ReadOnlySpan<char> Cell(SepReader.Row row, int column) => column < row.ColCount ? row[column].Span : [];
}
