using System.Text.Json;
using Edge.Cycles;
using Edge.Hardware.Files;

namespace Edge.StateFiles;

/// <summary><see cref="Memory"/> on disk.</summary>
internal sealed class MemoryFile(string path)
{
    private string? savedJson;

    /// <summary>A file that is there but cannot be read may have held a stop, so it is taken as a hold.</summary>
    public static Memory Load(string path)
    {
        var unreadable = new Memory(Held: true);
        try
        {
            if (!File.Exists(path))
                return new();
            Memory? stored = JsonSerializer.Deserialize(File.ReadAllText(path), StoredJson.Default.Memory);
            return stored is { Version: 1 } ? stored : unreadable;
        }
        catch (Exception e) when (e is JsonException or IOException or UnauthorizedAccessException)
        {
            return unreadable;
        }
    }

    /// <summary>Whether this is what was last saved, so that the card can be spared.</summary>
    public bool Holds(Memory memory) => ToJson(memory) == savedJson;

    public void Save(Memory memory)
    {
        string json = ToJson(memory);
        TextFile.Replace(path, json);
        savedJson = json;
    }

    private static string ToJson(Memory memory) => JsonSerializer.Serialize(memory, StoredJson.Default.Memory) + "\n";
}
