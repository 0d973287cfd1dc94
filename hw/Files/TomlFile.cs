using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Edge.Hardware.Files;

/// <summary>Turns Tomlyn's syntax tree into tables that remember each key's line.</summary>
internal static class TomlFile
{
    public const int MaxMegabytes = 1;

    // Far more than any key of ours has. Each dot nests a table, and tables are walked by recursion.
    private const int MaxDotsInKey = 8;

    // Several times what the largest site needs. Among far more, the parser takes two keys with one hash for the same.
    private const int MaxKeyLines = 20_000;

    public static TomlTable Read(string path) => Parse(TextFile.Read(path, MaxMegabytes), path);

    public static TomlTable Parse(string text, string file)
    {
        if (text.Split('\n').Count(line => line.Contains('=')) > MaxKeyLines)
            throw new InputException($"{file}: it has more than the limit of {MaxKeyLines:N0} keys. Check the path.");
        DocumentSyntax document;
        try
        {
            document = SyntaxParser.Parse(text, file, validate: true);
        }
        catch (TomlException e)
        {
            throw InputException.At(file, e.Line ?? 1, $"this is not valid TOML: {TextFile.Printable(e.Message)}");
        }
        if (document.Diagnostics.FirstOrDefault(d => d.Kind == DiagnosticMessageKind.Error) is { } error)
        {
            string line = text.Split('\n').ElementAtOrDefault(error.Span.Start.Line) ?? "";
            throw InputException.At(file, error.Span.Start.Line + 1,
                $"{InputException.Quote(line.Trim())} is not valid TOML: {TextFile.Printable(error.Message).TrimEnd('.')}. " +
                "Write each key once, as key = value, with text in straight quotes and a point in decimals.");
        }

        var root = new TomlTable(file, "", 1);
        Fill(root, document.KeyValues);
        foreach (TableSyntaxBase section in document.Tables)
        {
            (TomlTable parent, string key) = Descend(root, section.Name!);
            TomlTable table = parent.Open(key, LineOf(section.Name!), asListItem: section is TableArraySyntax);
            Fill(table, section.Items);
        }
        return root;
    }

    private static void Fill(TomlTable table, IEnumerable<KeyValueSyntax> pairs)
    {
        foreach (KeyValueSyntax pair in pairs)
        {
            (TomlTable parent, string key) = Descend(table, pair.Key!);
            parent.Add(key, LineOf(pair.Key!), ValueOf(pair.Value!, parent, key));
        }
    }

    private static object ValueOf(ValueSyntax value, TomlTable parent, string key)
    {
        if (value is InlineTableSyntax inline)
        {
            TomlTable table = parent.NewChild(key, LineOf(value));
            Fill(table, inline.Items.Select(item => item.KeyValue!));
            return table;
        }
        return value switch
        {
            StringValueSyntax text => text.Value ?? "",
            IntegerValueSyntax integer => integer.Value,
            FloatValueSyntax number => number.Value,
            BooleanValueSyntax flag => flag.Value,
            DateTimeValueSyntax time => time.Value,
            _ => ((ArraySyntax)value).Items.Select(item => ValueOf(item.Value!, parent, key)).ToList(),
        };
    }

    private static (TomlTable Parent, string Key) Descend(TomlTable table, KeySyntax dotted)
    {
        if (dotted.DotKeys.ChildrenCount > MaxDotsInKey)
            throw InputException.At(table.File, LineOf(dotted), "this key has too many dots. Check it against the manual.");
        string key = NameOf(dotted.Key);
        foreach (DottedKeyItemSyntax part in dotted.DotKeys)
        {
            table = table.Open(key, LineOf(dotted), asListItem: false);
            key = NameOf(part.Key);
        }
        return (table, key);
    }

    private static string NameOf(BareKeyOrStringValueSyntax? key) => key switch
    {
        BareKeySyntax bare => bare.Key?.Text ?? "",
        StringValueSyntax quoted => quoted.Value ?? "",
        _ => "",
    };

    private static int LineOf(SyntaxNode node) => node.Span.Start.Line + 1;
}
