using System.Text.Json;
using Edge.Hardware.Files;

namespace Edge.Import;

/// <summary>A value in a user's JSON, with the path to it for messages.</summary>
internal readonly record struct JsonInput(JsonElement Element, string File, string Path)
{
    public bool IsNull => Element.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined;

    /// <summary>A member, which <see cref="IsNull"/> if it is not there.</summary>
    public JsonInput this[string name] => Element.ValueKind == JsonValueKind.Object
        ? new(Element.TryGetProperty(name, out JsonElement member) ? member : default, File, Path == "" ? name : $"{Path}.{name}")
        : throw Error("must be an object, in { }.");

    public static JsonInput Parse(string text, string file)
    {
        try
        {
            var options = new JsonDocumentOptions
            {
                AllowTrailingCommas = true,
                CommentHandling = JsonCommentHandling.Skip,
                AllowDuplicateProperties = false,
            };
            return new(JsonDocument.Parse(text, options).RootElement, file, "");
        }
        catch (Exception e) when (e is JsonException or ArgumentException or InvalidOperationException)
        {
            throw InputException.At(file, (int)((e as JsonException)?.LineNumber ?? 0) + 1,
                $"this is not valid JSON: {TextFile.Printable(e.Message.Split(" LineNumber")[0])} Correct it.");
        }
    }

    public InputException Error(string problem) => new($"{File}: {(Path == "" ? "the top level" : TextFile.Printable(Path))}: {problem}");

    public double Number(double min, double max, double? byDefault = null) =>
        IsNull ? byDefault ?? throw Error($"missing. Give a number from {min} to {max}.")
        : Element.ValueKind == JsonValueKind.Number && Element.TryGetDouble(out double value) && value >= min && value <= max ? value
        : throw Error($"must be a number from {min} to {max}, without quotes.");

    public string Text()
    {
        try
        {
            return Element.GetString() ?? throw Error("missing. Give it as text in quotes.");
        }
        catch (InvalidOperationException)
        {
            throw Error("must be text, in quotes.");
        }
    }

    /// <summary>The items of a list. One that is not there is empty.</summary>
    public JsonInput[] Items(int max)
    {
        (string file, string path) = (File, Path);
        return IsNull ? [] : Element.ValueKind != JsonValueKind.Array ? throw Error("must be a list, in [ ].")
            : Element.GetArrayLength() > max ? throw Error($"has more than the limit of {max:N0} items. Shorten it.")
            : [.. Element.EnumerateArray().Select((item, i) => new JsonInput(item, file, $"{path}[{i}]"))];
    }

    public void RejectMembersBut(params string[] known)
    {
        _ = this[known[0]];
        foreach (JsonProperty member in Element.EnumerateObject().Where(member => !known.Any(member.NameEquals)))
            throw this[member.Name].Error($"unknown key. {Spelling.Mend(member.Name, known)}");
    }
}
