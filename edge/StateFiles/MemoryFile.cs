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
