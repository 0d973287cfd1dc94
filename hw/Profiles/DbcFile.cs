using System.Globalization;
using System.Text.RegularExpressions;
using Edge.Hardware.Can;
using Edge.Hardware.Files;

namespace Edge.Hardware.Profiles;

/// <summary>The messages and signals of a vendor's DBC file. Comments, attributes and value tables are passed over.</summary>
internal sealed partial class DbcFile
{
    public const int MaxMegabytes = 10;

    private const uint ExtendedFlag = 0x8000_0000;
    private const string Number = @"\s*([-+]?[0-9.]{1,40}(?:[eE][-+]?[0-9]{1,3})?)\s*";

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
            inComment ^= !statement.StartsWith("//", StringComparison.Ordinal) && statement.Replace("\\\"", "").Count('"') % 2 == 1;
        }
        if (messages.Count == 0)
            throw new InputException($"{file}: there is no message (BO_) in it. Check that it is a DBC file.");
    }

    /// <summary>Every signal's name, as <c>Message.Signal</c>.</summary>
    public IEnumerable<string> Names => messages.Values.SelectMany(m => m.Signals.Keys.Select(signal => $"{m.Name}.{signal}"));

    /// <summary>A signal, whose frame has its full length and no fixed bytes.</summary>
    public CanField? Find(string name) => name.Split('.') is [string messageName, string signalName]
        && messages.Values.FirstOrDefault(m => m.Name == messageName) is { } message && message.Signals.ContainsKey(signalName)
        ? Resolve(message, signalName, depth: 0) : null;

    private CanField Resolve(Message message, string name, int depth)
    {
        Signal signal = message.Signals[name];
        if (signal.Field.Bytes > message.Frame.Data.Length)
            throw InputException.At(
                file, signal.Line, $"{name} does not fit in the {message.Frame.Data.Length} bytes of its message. Correct one of them.");
        if (signal.Values is null)
            return signal.Field;
        string? selector = signal.Selector ?? message.Signals.FirstOrDefault(pair => pair.Value is { IsSelector: true, Values: null }).Key;
        return selector is not null && message.Signals.ContainsKey(selector) && depth < 8
            ? signal.Field with { Multiplexer = (Resolve(message, selector, depth + 1), signal.Values) }
            : throw InputException.At(file, signal.Line, $"{name} is multiplexed, but its multiplexer is missing. Mark one signal with M.");
    }

    private void Parse(string statement)
    {
        string keyword = statement[..Math.Max(statement.AsSpan().IndexOfAny(' ', '\t'), 0)];
        if (keyword == "BO_")
        {
            string[] parts = Parts(MessageLine(), statement, "BO_ 256 Status: 8 Node");
            uint word = uint.TryParse(parts[1], out uint parsed) ? parsed : throw Error("the id is too large");
            var id = new CanId(word & CanId.MaxExtended, (word & ExtendedFlag) != 0 || word > CanId.MaxStandard);
            if (!messages.TryAdd(word, current = new(parts[2], new(id, new byte[int.Parse(parts[3])]), [])))
                throw Error($"id {word} is given twice");
        }
        else if (keyword == "SG_")
        {
            AddSignal(Parts(SignalLine(), statement, "SG_ Power : 0|16@1- (0.1,0) [0|0] \"kW\" Node"));
        }
        else if (keyword == "SIG_VALTYPE_")
        {
            string[] parts = Parts(ValueTypeLine(), statement, "SIG_VALTYPE_ 256 Power : 1;");
            Change(parts, signal => parts[3] == "0" ? signal
                : signal.Field.Bits == (parts[3] == "1" ? 32 : 64) ? signal with { Field = signal.Field with { Kind = NumberKind.Float } }
                : throw Error("a float must have 32 bits, and a double 64"));
        }
        else if (keyword == "SG_MUL_VAL_")
        {
            string[] parts = Parts(MultiplexLine(), statement, "SG_MUL_VAL_ 256 Power Page 1-1, 4-6;");
            (ulong, ulong)[] ranges =
                [.. parts[4].Split(',').Select(range => range.Split('-')).Select(ends => (ulong.Parse(ends[0]), ulong.Parse(ends[1])))];
            Change(parts, signal => signal with { Selector = parts[3], Values = ranges });
        }
    }

    private void AddSignal(string[] parts)
    {
        int bits = int.Parse(parts[5]);
        if (current is null || bits is < 1 or > 64)
            throw Error(current is null ? "a signal must follow its message" : "a signal must have 1 to 64 bits");
        if (!double.TryParse(parts[8], NumberStyles.Float, null, out double scale)
            || !double.TryParse(parts[9], NumberStyles.Float, null, out double offset))
            throw Error("the factor or the offset is not a number");
        var field = new CanField(current.Frame, int.Parse(parts[4]), bits, parts[7] == "-" ? NumberKind.Signed : NumberKind.Unsigned,
            parts[6] == "0")
        {
            Scale = scale,
            Offset = offset,
        };
        current.Signals[parts[1]] =
            new(field, line, parts[3] == "M", null, parts[2] == "" ? null : [(ulong.Parse(parts[2]), ulong.Parse(parts[2]))]);
    }

    private void Change(string[] parts, Func<Signal, Signal> change)
    {
        if (!uint.TryParse(parts[1], out uint word) || !messages.TryGetValue(word, out Message? message)
            || !message.Signals.TryGetValue(parts[2], out Signal? signal))
            throw Error($"message {parts[1]} has no signal {parts[2]}");
        message.Signals[parts[2]] = change(signal);
    }

    private string[] Parts(Regex pattern, string statement, string example) => pattern.Match(statement) is { Success: true } match
        ? [.. match.Groups.Values.Select(group => group.Value)]
        : throw InputException.At(file, line, $"{InputException.Quote(statement)} cannot be read. It should look like {example}");

    private InputException Error(string problem) => InputException.At(file, line, $"{problem}. Correct it, or export the file anew.");

    [GeneratedRegex(@"^BO_\s+([0-9]{1,10})\s+(\w+)\s*:\s*([0-9]{1,3})\b")]
    private static partial Regex MessageLine();

    [GeneratedRegex(
        @"^SG_\s+(\w+)(?:\s+(?:m([0-9]{1,18}))?(M)?)?\s*:\s*([0-9]{1,4})\|([0-9]{1,3})@([01])([-+])\s*\(" + Number + "," + Number + @"\)")]
    private static partial Regex SignalLine();

    [GeneratedRegex(@"^SIG_VALTYPE_\s+([0-9]{1,10})\s+(\w+)[\s:]+([012])\s*;")]
    private static partial Regex ValueTypeLine();

    [GeneratedRegex(@"^SG_MUL_VAL_\s+([0-9]{1,10})\s+(\w+)\s+(\w+)\s+([0-9]{1,18}-[0-9]{1,18}(?: *, *[0-9]{1,18}-[0-9]{1,18})*)\s*;")]
    private static partial Regex MultiplexLine();

    private sealed record Message(string Name, CanMessage Frame, Dictionary<string, Signal> Signals);

    private sealed record Signal(CanField Field, int Line, bool IsSelector, string? Selector, (ulong From, ulong To)[]? Values);
}
