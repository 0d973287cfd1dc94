using System.Text.Json;

namespace Edge.Tests.Release;

/// <summary>The names in a piece of output, without its values. Each is given after a label that says where it was found.</summary>
internal static class Shape
{
    /// <summary>Each member's path, alone and with its type: <c>devices[].name</c> and <c>devices[].name: string</c>.</summary>
    public static IEnumerable<string> OfJson(string label, string json) =>
        Members(JsonDocument.Parse(json).RootElement, "").Select(member => $"{label} {member.TrimStart('.')}");

    public static IEnumerable<string> OfCsv(string label, string csv) =>
        csv.Split('\n')[0].Split(',').Select(column => $"{label} {column}");

    private static IEnumerable<string> Members(JsonElement json, string path)
    {
        IEnumerable<string> inner = json.ValueKind switch
        {
            JsonValueKind.Object => json.EnumerateObject().SelectMany(member => Members(member.Value, $"{path}.{member.Name}")),
            JsonValueKind.Array => json.EnumerateArray().SelectMany(item => Members(item, $"{path}[]")),
            _ => [],
        };
        string type = json.ValueKind is JsonValueKind.True or JsonValueKind.False ? "boolean" : $"{json.ValueKind}".ToLowerInvariant();
        return [path, $"{path}: {type}", .. inner];
    }
}
