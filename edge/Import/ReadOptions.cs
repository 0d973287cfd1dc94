namespace Edge.Import;

internal enum StampAt { Start, End }

internal enum DateOrder { DayFirst, MonthFirst, YearFirst }

internal enum DecimalMark : byte { Point, Comma }

/// <summary>What a column of energy holds: each interval's own, or a meter's running total.</summary>
internal enum EnergyAs { Interval, Counter }

/// <summary>What the user says about a file, where the file itself does not.</summary>
internal sealed record ReadOptions
{
    public string? Column { get; init; }

    public Unit? Unit { get; init; }

    public TimeZoneInfo? Zone { get; init; }

    public StampAt? Stamp { get; init; }

    public DateOrder? DateOrder { get; init; }

    public DecimalMark? Decimal { get; init; }

    public EnergyAs? Energy { get; init; }

    /// <summary>Which of several tables under the same headings, counted from 1.</summary>
    public int? Block { get; init; }

    /// <summary>The only time that is wanted. Of a long file, rows far from it may be left unread.</summary>
    /// <remarks>Not public, which keeps it out of this record's text. That text is stored, in <c>taken-plan-file.txt</c>.</remarks>
    internal (DateTime From, DateTime To)? Wanted { get; init; }

    /// <summary>The site file's section that these came from, or null for the command line.</summary>
    public string? Section { get; init; }

    /// <summary>How the user would set an option, for a message.</summary>
    public string Spell(string option, string value)
    {
        if (Section is null)
            return $"--{option} {value}";
        string key = option.Replace('-', '_');
        string literal = char.IsDigit(value[0]) ? value : $"\"{value}\"";
        return $"{key} = {literal} under [{Section}]";
    }
}
