namespace Edge.Hardware.Profiles;

/// <summary>Writes fields that a device keeps in flash: only on change, and counted over the last 24 hours.</summary>
internal sealed class FlashBudget(int writesPerDay, IPort port, TimeProvider clock)
{
    private readonly Queue<long> writtenAt = [];
    private (Field Field, double Value)[] written = [];

    public bool IsSpent
    {
        get
        {
            while (writtenAt.TryPeek(out long at) && clock.GetElapsedTime(at) > TimeSpan.FromDays(1))
                writtenAt.Dequeue();
            return writtenAt.Count >= writesPerDay;
        }
    }

    /// <summary>Makes the next write of each field ask the device what it holds.</summary>
    public void Forget() => written = [];

    /// <summary>Writes one field, or all those of one CAN frame, unless the device holds the values already.</summary>
    public void WriteIfChanged((Field Field, double Value)[] writes)
    {
        if (!writes.All(write => IsHeld(write.Field, write.Value)))
        {
            writtenAt.Enqueue(clock.GetTimestamp());
            port.Write(writes);
        }
        written = [.. written.Where(old => !writes.Any(write => write.Field.IsAt(old.Field))), .. writes];
    }

    private bool IsHeld(Field field, double value)
    {
        int last = Array.FindIndex(written, entry => entry.Field.IsAt(field));
        return last >= 0 ? field.Encode(written[last].Value) == field.Encode(value) : port.Holds(field, value);
    }
}
