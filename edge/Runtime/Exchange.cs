using Edge.Commissioning;
using Edge.Cycles;
using Edge.Hardware.Devices;
using Edge.Responding;
using Edge.Safety;
using Edge.Series;
using Edge.Site;

namespace Edge.Runtime;

/// <summary>Where the supervisor's thread and the buses' threads meet. No lock here is ever held across I/O.</summary>
internal sealed class Exchange(IReadOnlyList<Entry> entries, SafetySettings safety, TimeProvider clock)
{
    private readonly Lock gate = new();
    private readonly Screen screen = new(entries, safety);
    private readonly double?[] commandsKw = new double?[entries.Count];
    private readonly Reading[] latest = new Reading[entries.Count];
    private readonly LinkHealth[] health = new LinkHealth[entries.Count];
    private readonly Contact[] contacts = new Contact[entries.Count];
    private TimeSpan leaseEnd;
    private bool lasting;

    public IReadOnlyList<Entry> Entries => entries;

    public TimeSpan LeaseLeft
    {
        get
        {
            lock (gate)
                return leaseEnd - clock.Uptime();
        }
    }

    public void CopyReadingsTo(Screen readings)
    {
        lock (gate)
            readings.CopyFrom(screen);
    }

    public LinkHealth[] Health()
    {
        lock (gate)
            return [.. health];
    }

    /// <summary>Takes a step's commands, and the readings that some converters must be sent with them.</summary>
    public void Post(ReadOnlySpan<double?> newCommandsKw, TimeSpan newLeaseEnd, ReadOnlySpan<Input> inputs = default)
    {
        lock (gate)
        {
            newCommandsKw.CopyTo(commandsKw);
            leaseEnd = newLeaseEnd;
            for (int slot = 0; slot < inputs.Length; slot++)
                latest[slot] = inputs[slot].Reading;
        }
    }

    /// <summary>Leaves some devices alone, to try their revert timers. That lasts only as long as the lease.</summary>
    public void Restrict(ReadOnlySpan<Contact> newContacts)
    {
        lock (gate)
            newContacts.CopyTo(contacts);
    }

    /// <summary>From now on every device is told to rest, for good.</summary>
    public void Close()
    {
        lock (gate)
            lasting = true;
    }

    /// <summary>Takes a reading that came from another host.</summary>
    public void Offer(int slot, in Reading reading)
    {
        lock (gate)
            screen.Offer(slot, reading, clock.Uptime());
    }

    public void Withdraw(int slot, string why)
    {
        lock (gate)
            screen.Withdraw(slot, why);
    }

    /// <summary>Reads a device into the next snapshot.</summary>
    public void Read(DeviceLink link)
    {
        if (ContactWith(link) == Contact.None)
            return;
        string? failure = link.Read(out Reading reading);
        lock (gate)
        {
            if (failure is null)
                screen.Offer(link.Slot, reading, clock.Uptime());
            else
                screen.ReadFailed(link.Slot, failure);
            health[link.Slot] = link.Health;
        }
    }

    /// <summary>Sends a device its command or, if the lease has run out, tells it to rest. Returns why that failed, or null.</summary>
    public string? Command(DeviceLink link)
    {
        if (ContactWith(link) != Contact.Full)
            return null;
        DeviceCommand command;
        Reading reading;
        lock (gate)
        {
            command = new(PowerKwFor(link), lasting);
            reading = latest[link.Slot];
        }
        string? failure = link.Apply(command, reading);
        lock (gate)
        {
            screen.Commanded(link.Slot, failure, clock.Uptime());
            health[link.Slot] = link.Health;
        }
        return failure;
    }

    private Contact ContactWith(DeviceLink link)
    {
        lock (gate)
            return lasting || clock.Uptime() >= leaseEnd ? Contact.Full : contacts[link.Slot];
    }

    /// <summary>Call it with the gate held.</summary>
    private double? PowerKwFor(DeviceLink link)
    {
        if (link.Entry.Role == Role.Bms)
            return 0;
        if (lasting || clock.Uptime() >= leaseEnd)
            return link.Entry.RestKw;
        return commandsKw[link.Slot];
    }
}
