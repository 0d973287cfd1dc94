using Tomlyn;

namespace Edge.Hardware.Files;

/// <summary>
/// Checked access to one TOML table. It notes which keys were asked for, so that the code which reads a file is also its
/// schema, and <see cref="RejectUnknownKeys"/> can tell a misspelling.
/// </summary>
internal sealed class TomlTable(string file, string name, int line)
{
    // Room for any path or link, yet little enough to show in a message.
    private const int MaxTextCharacters = 1000;

    private readonly Dictionary<string, (object Value, int Line)> entries = [];
    private readonly List<string> asked = [];

    public string File => file;

    public bool Has(string key) => Find(key) is not null;

    public bool IsText(string key) => Find(key) is string;

    public InputException Error(string key, string problem) =>
        InputException.At(file, entries.TryGetValue(key, out var entry) ? entry.Line : line, $"{Qualify(key)}: {problem}");

    /// <summary>The error for a key that is needed. If it is there but misspelt, that is the error.</summary>
    public InputException Missing(string key, string example)
    {
        if (Spelling.Nearest(key, entries.Keys.Except(asked)) is { } misspelt)
            return Error(misspelt, $"unknown key. Did you mean {key}?");
        bool isSection = example.StartsWith('[');
        return Error(key, isSection ? $"missing. Add {example}." : $"missing. Add it, such as {key} = {example}.");
    }

    public double? Number(string key, double min, double max) => Find(key) switch
    {
        null => null,
        long integer => InRange(key, integer, min, max),
        double number => InRange(key, number, min, max),
        _ => throw Error(key, "must be a number. Write it without quotes or a unit."),
    };

    public long? Integer(string key, long min, long max) => Find(key) switch
    {
        null => null,
        long integer => (long)InRange(key, integer, min, max),
        _ => throw Error(key, "must be a whole number. Write it without quotes or decimals."),
    };

    public TimeSpan? Seconds(string key, double min, double max) =>
        Number(key, min, max) is { } seconds ? TimeSpan.FromMilliseconds(Math.Round(seconds * 1000)) : null;

    public bool? Flag(string key) => Find(key) switch
    {
        null => null,
        bool flag => flag,
        _ => throw Error(key, "must be true or false, without quotes."),
    };

    public string? Text(string key) => Find(key) switch
    {
        null => null,
        string text when text.Trim().Length is > 0 and <= MaxTextCharacters && !text.Any(char.IsControl) => text.Trim(),
        string => throw Error(key, "must be one line of 1 to 1,000 characters."),
        _ => throw Error(key, "must be text. Put it in quotes."),
    };

    /// <summary>A path, which is relative to this file.</summary>
    public string? Path(string key) =>
        Text(key) is { } path ? System.IO.Path.Combine(System.IO.Path.GetDirectoryName(file) ?? "", path) : null;

    /// <summary>One of an enum's names, written as <c>low-first</c> or <c>low_first</c> for <c>LowFirst</c>.</summary>
    public T? Choice<T>(string key) where T : struct, Enum
    {
        if (Text(key) is not { } text)
            return null;
        return Names<T>.Parse(text) ?? throw Error(key, Names<T>.Refuse(text));
    }

    /// <summary>A moment. Without an offset, its <see cref="DateTime.Kind"/> is unspecified.</summary>
    public DateTime? Time(string key) => Find(key) switch
    {
        null => null,
        TomlDateTime { Kind: TomlDateTimeKind.OffsetDateTimeByZ or TomlDateTimeKind.OffsetDateTimeByNumber } t => t.DateTime.UtcDateTime,
        TomlDateTime { Kind: TomlDateTimeKind.LocalDateTime or TomlDateTimeKind.LocalDate } t => t.DateTime.DateTime,
        _ => throw Error(key, "must be a date and time without quotes, such as 2027-03-01T20:00:00Z."),
    };

    /// <summary>A list of plain values; a single one counts as a list of one.</summary>
    public IReadOnlyList<T> List<T>(string key, string what) =>
        [.. Items(key).Select(item => item is T value ? value : throw Error(key, $"must be a list of {what}."))];

    public IEnumerable<DateOnly> Dates(string key) =>
        List<TomlDateTime>(key, "dates without quotes, such as [2027-01-01]").Select(date => DateOnly.FromDateTime(date.DateTime.DateTime));

    /// <summary>A section. One that is not in the file is empty.</summary>
    public TomlTable Table(string key) => Find(key) switch
    {
        null => NewChild(key, line),
        TomlTable table => table,
        _ => throw Error(key, $"must be one section. Write [{Qualify(key)}], with single brackets."),
    };

    public IReadOnlyList<TomlTable> Tables(string key) => List<TomlTable>(key, $"sections, each headed [[{Qualify(key)}]]");

    public void RejectUnknownKeys()
    {
        foreach ((string key, _) in entries.OrderBy(entry => entry.Value.Line))
        {
            if (!asked.Contains(key))
                throw Error(key, $"unknown key. {Spelling.Mend(key, asked)}");
            foreach (TomlTable child in Items(key).OfType<TomlTable>())
                child.RejectUnknownKeys();
        }
    }

    public TomlTable NewChild(string key, int childLine) => new(file, Qualify(key), childLine);

    public void Add(string key, int keyLine, object value)
    {
        if (!entries.TryAdd(key, (value, keyLine)))
            throw InputException.At(file, keyLine, $"{Qualify(key)}: given twice. Remove one.");
    }

    /// <summary>The table that a heading or a dotted key leads to.</summary>
    public TomlTable Open(string key, int keyLine, bool asListItem)
    {
        entries.TryAdd(key, (asListItem ? new List<object>() : NewChild(key, keyLine), keyLine));
        object value = entries[key].Value;
        if (asListItem && value is List<object> list)
            list.Add(NewChild(key, keyLine));
        if (value is List<object> { Count: > 0 } items)
            value = items[^1];
        return value as TomlTable ?? throw InputException.At(file, keyLine, $"{Qualify(key)}: given twice. Remove one.");
    }

    private object? Find(string key)
    {
        if (!asked.Contains(key))
            asked.Add(key);
        return entries.TryGetValue(key, out var entry) ? entry.Value : null;
    }

    private List<object> Items(string key) => Find(key) switch { null => [], List<object> list => list, var one => [one] };

    private string Qualify(string key) => TextFile.Printable(name == "" ? key : $"{name}.{key}");

    private double InRange(string key, double value, double min, double max) =>
        value >= min && value <= max
            ? value
            : throw Error(key, $"{value} is out of range. Use a value from {min:0.#########} to {max:0.###}.");
}
