using System.Text.Json;
using Edge.Hardware.Files;

namespace Edge.Import;

/// <summary>A value in a user's JSON, with the path to it for messages.</summary>
internal readonly record struct JsonInput(JsonElement Element, string File, string Path)
{
    public bool IsNull => Element.ValueKind is JsonValueKind.Null or JsonValueKind.Undefined;

    /// <summary>A member, which <see cref="IsNull"/> if it is not there.</summary>
    public JsonInput this[string name]
    {
        get
        {
            RequireObject();
            JsonElement member = Element.TryGetProperty(name, out JsonElement found) ? found : default;
            return new(member, File, Path == "" ? name : $"{Path}.{name}");
        }
    }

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
            int line = (int)((e as JsonException)?.LineNumber ?? 0) + 1;
            string reason = TextFile.Printable(e.Message.Split(" LineNumber")[0]);
            throw InputException.At(file, line, $"this is not valid JSON: {reason} Correct it.");
        }
    }

    public InputException Error(string problem) => new($"{File}: {(Path == "" ? "the top level" : TextFile.Printable(Path))}: {problem}");

    public double Number(double min, double max, double? byDefault = null)
    {
        if (IsNull)
            return byDefault ?? throw Error($"missing. Give a number from {min} to {max}.");
        if (Element.ValueKind == JsonValueKind.Number && Element.TryGetDouble(out double value) && value >= min && value <= max)
            return value;
        throw Error($"must be a number from {min} to {max}, without quotes.");
    }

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
        if (IsNull)
            return [];
        if (Element.ValueKind != JsonValueKind.Array)
            throw Error("must be a list, in [ ].");
        if (Element.GetArrayLength() > max)
            throw Error($"has more than the limit of {max:N0} items. Shorten it.");
        JsonInput list = this;
        return [.. Element.EnumerateArray().Select((item, i) => new JsonInput(item, list.File, $"{list.Path}[{i}]"))];
    }

    public void RejectMembersBut(params string[] known)
    {
        RequireObject();
        foreach (JsonProperty member in Element.EnumerateObject())
        {
            if (!known.Any(member.NameEquals))
                throw this[member.Name].Error($"unknown key. {Spelling.Mend(member.Name, known)}");
        }
    }

    private void RequireObject()
    {
        if (Element.ValueKind != JsonValueKind.Object)
            throw Error("must be an object, in { }.");
    }
}
