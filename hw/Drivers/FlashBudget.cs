using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Drivers;

/// <summary>Spares registers that a device stores: they are written only on change or for renewal, and flash writes are counted.</summary>
internal sealed class FlashBudget(int writesPerDay, DeviceNotes notes, IPort port, TimeProvider clock)
{
    private const int HoursPerDay = 24, SecondsPerHour = 3600;

    private readonly List<(Field Field, double Value, long At)> written = [];

    public bool IsSpent => notes.FlashWrites.Where(count => IsRecent(count.Key)).Sum(count => (long)count.Value) >= writesPerDay;

    private long Hour => clock.GetUtcNow().ToUnixTimeSeconds() / SecondsPerHour;

    /// <summary>Makes the next write of each field ask the device what it holds.</summary>
    public void Forget() => written.Clear();

    /// <summary>Notes that a field has been written by other means.</summary>
    public void Forget(Field field) => written.RemoveAll(old => old.Field.IsAt(field));

    /// <summary>Writes one field, or all those of one CAN frame, unless the device holds the values already.</summary>
    public void WriteIfChanged((Field Field, double Value)[] writes)
    {
        if (!writes.All(write => IsHeld(write.Field, write.Value)))
            WriteAndCount(writes);
        foreach ((Field field, double value) in writes)
            Remember(field, value);
    }

    /// <summary>Writes a field if its value has changed enough, or must be renewed. An urgent change is never held back.</summary>
    public void WriteIfDue(Write write, double value, bool isUrgent)
    {
        foreach ((Field field, double oldValue, long at) in written)
        {
            TimeSpan age = clock.GetElapsedTime(at);
            bool canWait = !isUrgent && (Math.Abs(value - oldValue) < write.Least.Change || age < write.Least.Gap);
            if (field.IsAt(write.Field) && age < write.Renew && (canWait || IsSame(field, oldValue, value)))
                return;
        }
        port.Write([(write.Field, value)]);
        Remember(write.Field, value);
    }

    /// <summary>Where the device chooses the scale, the step is not known here, so any difference counts.</summary>
    private static bool IsSame(Field field, double one, double other) =>
        field is RegisterField { ScaleFactor: not null } ? one == other : field.Encode(one) == field.Encode(other);

    /// <summary>A clock that was set back must neither wipe the count, nor keep it for years.</summary>
    private bool IsRecent(long hour) => hour >= Hour - HoursPerDay && hour <= Hour + HoursPerDay;

    private bool IsHeld(Field field, double value)
    {
        bool wasWritten = written.Any(old => old.Field.IsAt(field) && IsSame(field, old.Value, value));
        return wasWritten || port.Holds(field, value);
    }

    private void Remember(Field field, double value)
    {
        Forget(field);
        written.Add((field, value, clock.GetTimestamp()));
    }

    private void WriteAndCount((Field Field, double Value)[] writes)
    {
        try
        {
            port.Write(writes);
        }
        catch (DeviceException e) when (e.Failure != Failure.Refused)
        {
            // A write whose answer was lost may have been stored.
            Count();
            throw;
        }
        Count();
    }

    private void Count()
    {
        long hour = Hour;
        notes.FlashWrites = notes.FlashWrites.Where(count => IsRecent(count.Key)).ToDictionary();
        notes.FlashWrites[hour] = notes.FlashWrites.GetValueOrDefault(hour) + 1;
        notes.Save();
    }
}
