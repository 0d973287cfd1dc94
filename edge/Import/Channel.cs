using Edge.Series;
using Edge.Sources;

namespace Edge.Import;

internal enum Flow { Import, Export }

/// <summary>A part of a file that is one series: a column, or those rows of it that another column names.</summary>
internal sealed record Channel(int Column, Flow? Way = null)
{
    public int? NameColumn { get; init; }

    /// <summary>Whether a name is this channel's. Null where the rows must all have one name.</summary>
    public Func<string, bool>? Takes { get; init; }

    public string? Name { get; init; }

    /// <summary>Null if the text says neither or both, or is of reactive power.</summary>
    public static Flow? WayIn(string text) => (Words.Import.AreIn(text), Words.Export.AreIn(text)) switch
    {
        _ when Words.Reactive.AreIn(text) => null,
        (true, false) => Flow.Import,
        (false, true) => Flow.Export,
        _ => null,
    };

    /// <summary>Import less export, wherever all parts are known. Export may be written with either sign.</summary>
    public static TimeSeries Net(Channel[] channels, TimeSeries[] parts)
    {
        if (parts is [TimeSeries only])
            return only;
        double Part(int i, SeriesRow row) => parts[i].Mean(row.Start, row.End) switch
        {
            null => double.NaN,
            double kw => channels[i].Way == Flow.Export ? -Math.Abs(kw) : kw,
        };
        IEnumerable<SeriesRow> rows = parts[0].Rows.Select(row => row with { Value = parts.Select((_, i) => Part(i, row)).Sum() });
        return new([.. rows.Where(row => !double.IsNaN(row.Value))]);
    }
}
