using Edge.Hardware.Files;
using Edge.Series;
using Edge.Sources;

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

    /// <summary>Is told what was taken for it.</summary>
    public Action<string>? Explain { get; init; }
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

    private readonly string file;
    private readonly ReadOptions options;
    private readonly Action<string> warn;
    private readonly CsvLayout layout;
    private readonly ColumnChooser chooser;
    private int blocks;

    private SeriesFile(string text, string file, ReadOptions options, Action<string> warn)
    {
        this.file = file;
        // Each channel is read by itself, and would say the same.
        HashSet<string> said = [];
        this.warn = warning =>
        {
            if (said.Add(warning))
                warn(warning);
        };
        layout = CsvLayout.Find(TableText.AsCsv(text, file), file);
        this.options = options with { Zone = layout.Zone ?? options.Zone };
        chooser = new(layout, file, options);
    }

    /// <summary>Reads the columns asked for. The options' column and unit are about the first.</summary>
    public static TimeSeries[] Read(string path, ReadOptions options, Action<string> warn, params Column[] columns) =>
        Parse(TextOf(path, options), path, options, warn, columns);

    public static string TextOf(string path, ReadOptions options) => WantedText(path, options) ?? TableText.Read(path, MaxMegabytes);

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

    private static string? WantedText(string path, ReadOptions options)
    {
        if (options.Wanted is not var (from, to))
            return null;
        return Excerpt.Read(path, MaxMegabytes, head =>
        {
            if (JsonSeries.IsJson(head) || !TableText.IsCsv(head))
                return null;
            CsvLayout layout = CsvLayout.Find(head, path);
            return layout.Text == head ? line => layout.MayBeBetween(line, from, to) : null;
        });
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
        Channel[] channels = chooser.ChannelsOf(columns[0]);
        int?[] others = [.. columns.Skip(1).Select(column => chooser.Find(column, isMain: false))];
        (Channel Channel, TimeSeries[] Series)[] parts = [.. channels
            .Select((channel, i) => (channel, Read(columns, channel, i == 0 ? others : [], block, options.Stamp)))
            .Where(part => part.Item2.Length > 0)];
        if (channels.Length == 0)
            parts = [(new(-1), Read(columns, null, others, block, options.Stamp))];
        if (parts is [] or [(_, [])])
            throw new InputException($"{file}: it holds only {blocks} tables. Choose one of those.");
        if (channels is [{ NameColumn: null } only] && !layout.IsDayPerRow
            && chooser.LeftBeside(only.Column).ToArray() is [var next, ..] left)
        {
            columns[0].Explain?.Invoke($"Left out: {string.Join(", ", left)}. If that is export, take it off with "
                + $"{options.Spell("column", $"'{layout.Label(only.Column)} - {next}'")}.");
        }
        if (parts.Length > 1)
            columns[0].Explain?.Invoke("The power is import less export.");
        TimeSeries net = Channel.Net([.. parts.Select(part => part.Channel)], [.. parts.Select(part => part.Series[0])]);
        return [net, .. others.Select((_, i) => parts[0].Series.ElementAtOrDefault(i + 1) ?? TimeSeries.Empty)];
    }

    /// <summary>The channel's series and then the other columns', or nothing if it has no rows.</summary>
    private TimeSeries[] Read(Column[] columns, Channel? channel, int?[] others, int? block, StampAt? stated)
    {
        int?[] indices = [channel?.Column, .. others];
        // Growing the lists would take longer than parsing.
        int count = Math.Min(layout.Text.AsSpan().Count('\n'), layout.Text.Length / MinRowChars);
        NumberColumn[] numbers = [.. indices.Select(index =>
            new NumberColumn(file, layout.IsDayPerRow ? "value" : layout.Label(index ?? 0), index is null ? 0 : count))];
        StampAt stampAt = stated ?? (layout.IsHeadedAsEnd ? StampAt.End : StampAt.Start);
        var times = new TimeColumn(file, options with { Stamp = stampAt }, warn, count);
        var rows = new RowReader(layout, file, options, channel ?? new(-1));
        try
        {
            rows.Read(indices, times, numbers, block);
        }
        finally
        {
            blocks = rows.Blocks;
        }
        if (times.Lines.Count == 0)
            return [];

        string otherwise = $"If not, give {options.Spell("stamp", "start")}.";
        if (rows.StampsAreSpans)
        {
            stampAt = StampAt.Start;
        }
        else if (stated is null && stampAt == StampAt.End)
        {
            warn($"{file}: by its heading, a time marks the end of its span. {otherwise}");
        }
        else if (stated is null && !layout.IsHeadedAsStart && times.LooksStampedAtEnds && options.Energy != EnergyAs.Counter)
        {
            warn($"{file}: it runs from just after midnight to midnight, so a time is taken to mark the end of its span. {otherwise}");
            return Read(columns, channel, others, block, StampAt.End);
        }
        else if (stated is null && !layout.IsHeadedAsStart && times.BeginsStepAfterMidnight && options.Energy != EnergyAs.Counter)
        {
            warn($"{file}: it begins one step after midnight. If a time marks the end of its span, give {options.Spell("stamp", "end")}.");
        }
        var timeline = new Timeline(file, times.Finish(stampAt), times.Lines, stampAt, warn);
        TimeSeries[] series = [.. indices.Select((index, i) => index is null
            ? TimeSeries.Empty
            : Build(timeline, columns[i], index.Value, numbers[i].Finish(layout.Separator, options), i == 0 ? rows : null))];
        columns[0].Explain?.Invoke($"A time marks the {Names<StampAt>.Of(stampAt)} of its span"
            + (options.Zone is { } zone ? $", in {zone.Id} unless it has an offset." : "."));
        return series;
    }

    /// <param name="rows">For the first column only.</param>
    private TimeSeries Build(Timeline timeline, Column column, int index, List<double?> values, RowReader? rows)
    {
        string label = layout.IsDayPerRow ? "the values" : layout.Label(index);
        Unit? unit = column.UnitIn?.Invoke(string.Join(' ', layout.Headings(index))) ?? chooser.UnitOf(index, rows is not null, rows?.Unit);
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
        TimeSeries series = timeline.Series(values, unit, isCounter, layout.SpanFor(index));
        column.Explain?.Invoke($"Column {label}, in {unit.Name}{(isCounter ? ", as a counter" : "")}.");
        if (series.IsEmpty && column.Required)
            throw new InputException($"{file}: {label} holds no values. Check the file.");
        return series;
    }
}
