using System.Text.Json;
using Edge.Billing;
using Edge.Cycles;
using Edge.Hardware.Files;
using Edge.Resources;

namespace Edge.StateFiles;

/// <summary><see cref="Memory"/> on disk.</summary>
internal sealed class MemoryFile(string path)
{
    private Memory? saved;
    private DateTime savedInterval;

    /// <summary>A file that is there but cannot be read may have held a stop, so it is taken as a hold.</summary>
    public static Memory Load(string path, Action<string>? warn = null)
    {
        if (!File.Exists(path))
            return new();
        if (Read(path) is { Version: 1 } stored)
            return stored;
        warn?.Invoke($"{path} cannot be read, and may have held a stop, so the site is held. If it is safe, run: edge mode auto");
        return new(Held: true);
    }

    /// <summary>Whether it is time to save. To spare the card, a change of the energies counts once an interval.</summary>
    public bool IsBehind(Memory memory, DateTime interval) => !Holds(memory, withEnergies: interval != savedInterval);

    /// <summary>Whether this is what was last saved.</summary>
    public bool Holds(Memory memory) => Holds(memory, withEnergies: true);

    public void Save(Memory memory, DateTime interval = default)
    {
        TextFile.Replace(path, JsonSerializer.Serialize(memory, StoredJson.Default.Memory) + "\n");
        saved = memory;
        savedInterval = interval;
    }

    private static Memory? Read(string path)
    {
        try
        {
            return JsonSerializer.Deserialize(File.ReadAllText(path), StoredJson.Default.Memory);
        }
        catch (Exception e) when (e is JsonException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private bool Holds(Memory memory, bool withEnergies)
    {
        if (saved is null || !(saved.Caps ?? []).SequenceEqual(memory.Caps ?? []))
            return false;
        BillAccount? bill = withEnergies || memory.Bill?.PeakKw != saved.Bill?.PeakKw ? memory.Bill : saved.Bill;
        if (saved != memory with { Deliveries = saved.Deliveries, Caps = saved.Caps, HeldByFailsafe = saved.HeldByFailsafe, Bill = bill })
            return false;
        return (saved.Deliveries ?? []).Select(Compared).SequenceEqual((memory.Deliveries ?? []).Select(Compared));

        Delivery Compared(Delivery delivery) => new(delivery.Name, delivery.Due, withEnergies ? delivery.EnergyKwh : 0);
    }
}
