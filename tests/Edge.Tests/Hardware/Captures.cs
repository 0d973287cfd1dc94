using System.Text.Json;

namespace Edge.Tests.Hardware;

/// <summary>Real devices' registers, from the shared test data.</summary>
internal static class Captures
{
    public static (FakeUnit Unit, JsonElement Capture) Load(string name)
    {
        (JsonElement capture, var unit) = (Json(Need.Shared($"devices/captures/modbus/{name}.json")), new FakeUnit { Strict = true });
        foreach (JsonElement block in capture.GetProperty("blocks").EnumerateArray())
            unit.Set(block.GetProperty("start").GetInt32(), string.Join(' ', block.GetProperty("hex").EnumerateArray()),
                capture.GetProperty("table").ValueEquals("input") ? 4 : 3);
        return (unit, capture);
    }

    public static JsonElement Json(string path) => JsonDocument.Parse(File.ReadAllText(path)).RootElement;
}
