using System.Text.Json;
using System.Text.Json.Serialization;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Links;

namespace Edge.StateFiles;

/// <summary>Keeps one device's notes in the state folder. Control does not depend on the disk, so no failure here is an error.</summary>
internal static class NotesFile
{
    // A sound card has the notes before the bus goes on, and a slow one holds it up no longer than this.
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(200);

    public static DeviceNotes Open(StateFolder folder, DeviceSpec spec)
    {
        string path = folder.In($"device-{Names<Role>.Of(spec.Role)}-{Uri.EscapeDataString(spec.Link.Endpoint)}-{spec.Unit}.json");
        DeviceNotes notes = Read(path) ?? new();
        Task storing = Task.CompletedTask;
        notes.Changed += () =>
        {
            string text = JsonSerializer.Serialize(notes, NotesJson.Default.DeviceNotes);
            storing = storing.ContinueWith(_ => Write(path, text), TaskScheduler.Default);
            storing.Wait(Patience);
        };
        return notes;
    }

    private static DeviceNotes? Read(string path)
    {
        try
        {
            return JsonSerializer.Deserialize(File.ReadAllText(path), NotesJson.Default.DeviceNotes);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or JsonException)
        {
            return null;
        }
    }

    private static void Write(string path, string text)
    {
        try
        {
            TextFile.Replace(path, text);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The notes then last only as long as this process.
        }
    }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, RespectNullableAnnotations = true)]
[JsonSerializable(typeof(DeviceNotes))]
internal sealed partial class NotesJson : JsonSerializerContext;
