using System.Globalization;
using System.Text.RegularExpressions;
using Edge.Hardware.Can;
using Edge.Hardware.Files;

namespace Edge.Hardware.Profiles;

/// <summary>The messages and signals of a vendor's DBC file. Comments, attributes and value tables are passed over.</summary>
internal sealed partial class DbcFile
{
    public const int MaxMegabytes = 10;

    // Real files nest two or three multiplexers. Deeper than this, they go round in a circle.
    private const int MaxMultiplexerDepth = 8;

    private const uint ExtendedFlag = 0x8000_0000;
    private const string Number = "[-+]?[0-9.]{1,40}(?:[eE][-+]?[0-9]{1,3})?";
    private const string Range = "[0-9]{1,18}-[0-9]{1,18}";

    private readonly Dictionary<uint, Message> messages = [];
    private readonly string file;
    private Message? current;
    private int line;

    public DbcFile(string text, string file)
    {
        this.file = file;
        ParseLines(text);
    }

    private void ParseLines(string text)
    {
        bool inComment = false;
        foreach (string statement in text.Split('\n').Select(raw => raw.Trim()))
        {
            line++;
            if (!inComment)
                Parse(statement);
            if (OpensOrClosesQuote(statement))
                inComment = !inComment;
        }
        if (messages.Count == 0)
            throw new InputException($"{file}: there is no message (BO_) in it. Check that it is a DBC file.");
    }

    /// <summary>Every signal's name, as <c>Message.Signal</c>.</summary>
    public IEnumerable<string> Names => messages.Values.SelectMany(m => m.Signals.Keys.Select(signal => $"{m.Name}.{signal}"));

    /// <summary>A signal, whose frame has its full length and no fixed bytes.</summary>
    public CanField? Find(string name)
    {
        if (name.Split('.') is not [string messageName, string signalName])
            return null;
        Message? message = messages.Values.FirstOrDefault(each => each.Name == messageName);
        if (message is null || !message.Signals.TryGetValue(signalName, out Signal? named))
            return null;
        CanField field = Resolve(message, signalName, depth: 0);
        ulong? page = named.Values?[0].From;
        bool IsOnPage(Signal signal) => signal.Values?.Any(range => page >= range.From && page <= range.To) ?? true;
        IEnumerable<CanField> neighbours = message.Signals
            .Where(pair => !pair.Value.IsSelector && IsOnPage(pair.Value) && CanBeZeroed(pair.Value.Field))
            .Select(pair => pair.Value.Field with { Name = $"{messageName}.{pair.Key}" });
        return field with { OffsetNeighbours = [.. neighbours] };
    }

    private static bool CanBeZeroed(CanField field) =>
        field.Offset != 0 && double.IsFinite(field.Offset / field.Scale) && field.Bytes <= field.Message.Data.Length;

    private static bool OpensOrClosesQuote(string statement)
    {
        if (statement.StartsWith("//", StringComparison.Ordinal))
            return false;
        int quotes = statement.Replace("\\\"", "").Count('"');
        return int.IsOddInteger(quotes);
    }

    private CanField Resolve(Message message, string name, int depth)
    {
        Signal signal = message.Signals[name];
        if (signal.Field.Bytes > message.Frame.Data.Length)
            throw InputException.At(
                file, signal.Line, $"{name} does not fit in the {message.Frame.Data.Length} bytes of its message. Correct one of them.");
        if (signal.Values is null)
            return signal.Field;
        string? selector = signal.Selector ?? message.Signals.FirstOrDefault(pair => pair.Value is { IsSelector: true, Values: null }).Key;
        if (selector is null || !message.Signals.ContainsKey(selector) || depth >= MaxMultiplexerDepth)
            throw InputException.At(file, signal.Line, $"{name} is multiplexed, but its multiplexer is missing. Mark one signal with M.");
        return signal.Field with { Multiplexer = (Resolve(message, selector, depth + 1), signal.Values) };
    }

    private void Parse(string statement)
    {
        int keywordLength = statement.AsSpan().IndexOfAny(' ', '\t');
        if (keywordLength < 0)
            return;
        switch (statement[..keywordLength])
        {
            case "BO_":
                AddMessage(Parts(MessageLine(), statement, "BO_ 256 Status: 8 Node"));
                break;
            case "SG_":
                AddSignal(Parts(SignalLine(), statement, "SG_ Power : 0|16@1- (0.1,0) [0|0] \"kW\" Node"));
                break;
            case "SIG_VALTYPE_":
                SetValueType(Parts(ValueTypeLine(), statement, "SIG_VALTYPE_ 256 Power : 1;"));
                break;
            case "SG_MUL_VAL_":
                SetMultiplexer(Parts(MultiplexLine(), statement, "SG_MUL_VAL_ 256 Power Page 1-1, 4-6;"));
                break;
        }
    }

    private void AddMessage(Dictionary<string, string> parts)
    {
        if (!uint.TryParse(parts["id"], out uint word))
            throw Error("the id is too large");
        bool extended = (word & ExtendedFlag) != 0 || word > CanId.MaxStandard;
        var frame = new CanMessage(new(word & CanId.MaxExtended, extended), new byte[int.Parse(parts["bytes"])]);
        current = new(parts["name"], frame, []);
        if (!messages.TryAdd(word, current))
            throw Error($"id {word} is given twice");
    }

    private void AddSignal(Dictionary<string, string> parts)
    {
        if (current is null)
            throw Error("a signal must follow its message");
        int bits = int.Parse(parts["bits"]);
        if (bits is < 1 or > 64)
            throw Error("a signal must have 1 to 64 bits");
        if (!double.TryParse(parts["factor"], NumberStyles.Float, null, out double scale)
            || !double.TryParse(parts["offset"], NumberStyles.Float, null, out double offset))
            throw Error("the factor or the offset is not a number");
        NumberKind kind = parts["sign"] == "-" ? NumberKind.Signed : NumberKind.Unsigned;
        var field = new CanField(current.Frame, int.Parse(parts["start"]), bits, kind, BigEndian: parts["order"] == "0")
        {
            Scale = scale,
            Offset = offset,
        };
        (ulong From, ulong To)[]? values = null;
        if (parts["page"] != "")
        {
            ulong page = ulong.Parse(parts["page"]);
            values = [(page, page)];
        }
        current.Signals[parts["name"]] = new(field, line, IsSelector: parts["selects"] == "M", Selector: null, values);
    }

    private void SetValueType(Dictionary<string, string> parts)
    {
        const string Integer = "0", Float = "1";
        (Message message, Signal signal) = SignalNamedIn(parts);
        if (parts["type"] == Integer)
            return;
        int neededBits = parts["type"] == Float ? 32 : 64;
        if (signal.Field.Bits != neededBits)
            throw Error("a float must have 32 bits, and a double 64");
        message.Signals[parts["name"]] = signal with { Field = signal.Field with { Kind = NumberKind.Float } };
    }

    private void SetMultiplexer(Dictionary<string, string> parts)
    {
        var ranges = new List<(ulong From, ulong To)>();
        foreach (string range in parts["ranges"].Split(','))
        {
            string[] ends = range.Split('-');
            ranges.Add((ulong.Parse(ends[0]), ulong.Parse(ends[1])));
        }
        (Message message, Signal signal) = SignalNamedIn(parts);
        message.Signals[parts["name"]] = signal with { Selector = parts["selector"], Values = [.. ranges] };
    }

    private (Message Message, Signal Signal) SignalNamedIn(Dictionary<string, string> parts)
    {
        if (!uint.TryParse(parts["id"], out uint word)
            || !messages.TryGetValue(word, out Message? message)
            || !message.Signals.TryGetValue(parts["name"], out Signal? signal))
            throw Error($"message {parts["id"]} has no signal {parts["name"]}");
        return (message, signal);
    }

    /// <summary>A statement's parts, by the names that its pattern gives them. One that is left out is empty.</summary>
    private Dictionary<string, string> Parts(Regex pattern, string statement, string example)
    {
        Match match = pattern.Match(statement);
        if (!match.Success)
            throw InputException.At(file, line, $"{InputException.Quote(statement)} cannot be read. It should look like {example}");
        return match.Groups.Values.ToDictionary(group => group.Name, group => group.Value);
    }

    private InputException Error(string problem) => InputException.At(file, line, $"{problem}. Correct it, or export the file anew.");

    [GeneratedRegex(@"^BO_\s+(?<id>[0-9]{1,10})\s+(?<name>\w+)\s*:\s*(?<bytes>[0-9]{1,3})\b")]
    private static partial Regex MessageLine();

    [GeneratedRegex(@"^SG_\s+(?<name>\w+)(?:\s+(?:m(?<page>[0-9]{1,18}))?(?<selects>M)?)?\s*:"
        + @"\s*(?<start>[0-9]{1,4})\|(?<bits>[0-9]{1,3})@(?<order>[01])(?<sign>[-+])"
        + $@"\s*\(\s*(?<factor>{Number})\s*,\s*(?<offset>{Number})\s*\)")]
    private static partial Regex SignalLine();

    [GeneratedRegex(@"^SIG_VALTYPE_\s+(?<id>[0-9]{1,10})\s+(?<name>\w+)[\s:]+(?<type>[012])\s*;")]
    private static partial Regex ValueTypeLine();

    [GeneratedRegex(@"^SG_MUL_VAL_\s+(?<id>[0-9]{1,10})\s+(?<name>\w+)\s+(?<selector>\w+)"
        + $@"\s+(?<ranges>{Range}(?: *, *{Range})*)\s*;")]
    private static partial Regex MultiplexLine();

    private sealed record Message(string Name, CanMessage Frame, Dictionary<string, Signal> Signals);

    private sealed record Signal(CanField Field, int Line, bool IsSelector, string? Selector, (ulong From, ulong To)[]? Values);
}
