using Edge.Hardware.Devices;
using Edge.Hardware.Lines;
using Edge.Hardware.Links;

namespace Edge.Runtime;

/// <summary>
/// The thread that owns one bus. Commands go before reads, batteries before all else, and silent devices last of all. If the
/// supervisor's lease runs out, it tells its devices to rest without being asked.
/// </summary>
internal sealed class BusWorker
{
    // An idle thread still wakes this often, to show that it is alive and to repeat a rest that did not arrive.
    private const double LongestWaitS = 1;

    private readonly object gate = new();
    private readonly Bus bus;
    private readonly DeviceLink[] links;
    private readonly Exchange exchange;
    private readonly TimeProvider clock;
    private readonly Thread thread;
    private long readsAsked, readsDone, sendsAsked, sendsDone, progressAt;
    private bool stopping, delivered, lapsed = true;
    private int nextRetry;

    public BusWorker(Bus bus, IEnumerable<DeviceLink> links, Exchange exchange, TimeProvider clock)
    {
        this.bus = bus;
        this.exchange = exchange;
        this.clock = clock;
        progressAt = clock.GetTimestamp();
        this.links = [.. links.OrderBy(link => link.Entry.Role != Role.Battery)];
        thread = new(Run) { IsBackground = true, Name = "bus" };
        thread.Start();
    }

    /// <summary>How long the thread has been inside one call.</summary>
    public TimeSpan Busy => clock.GetElapsedTime(Volatile.Read(ref progressAt));

    /// <summary>What could not be told to rest when the worker stopped.</summary>
    public List<string> Unreached { get; } = [];

    public string Names => string.Join(", ", links.Select(link => link.Entry.Name));

    public void AskToRead() => Signal(() => readsAsked++);

    public void AskToSend() => Signal(() => sendsAsked++);

    public void AskToStop() => Signal(() => stopping = true);

    public bool AwaitReads(TimeSpan timeout) => Await(() => readsDone == readsAsked, timeout);

    /// <summary>Whether every battery on the bus has taken the latest commands within the time.</summary>
    public bool AwaitDelivery(TimeSpan timeout) => Await(() => sendsDone == sendsAsked, timeout) && delivered;

    public bool AwaitStop(TimeSpan timeout) => thread.Join(timeout);

    private void Run()
    {
        while (!Volatile.Read(ref stopping))
        {
            double waitS = lapsed ? LongestWaitS : Math.Clamp(exchange.LeaseLeft.TotalSeconds, 0, LongestWaitS);
            Await(() => stopping || readsAsked > readsDone || sendsAsked > sendsDone, TimeSpan.FromSeconds(waitS));
            bool sent = SendIfDue();
            long asked = Volatile.Read(ref readsAsked);
            if (asked > readsDone)
                ReadAll(asked);
            // Just after the commands is when a silent device's timeout holds up the least.
            else if (sent)
                RetryOne();
        }

        foreach (DeviceLink link in links.Where(link => link.TakesCommands).OrderBy(link => link.IsBackedOff))
        {
            string? failure = exchange.Command(link);
            // A second try gets past a connection that broke unnoticed.
            if (failure is not null)
                failure = exchange.Command(link);
            if (failure is not null)
                Unreached.Add($"{link.Entry.Name}: {failure}");
        }
        bus.Dispose();
    }

    private bool SendIfDue()
    {
        Volatile.Write(ref progressAt, clock.GetTimestamp());
        long asked = Volatile.Read(ref sendsAsked);
        bool wasLapsed = lapsed;
        lapsed = exchange.LeaseLeft <= TimeSpan.Zero;
        // With the supervisor gone, nobody else will ask again for a rest that did not arrive.
        bool isRestOwed = lapsed && (!wasLapsed || (!delivered && asked != 0));
        if (asked == sendsDone && !isRestOwed)
            return false;
        bool allTaken = true;
        foreach (DeviceLink link in links.Where(link => link.TakesCommands && !Volatile.Read(ref stopping)))
        {
            bool taken = !link.IsBackedOff && exchange.Command(link) is null;
            if (!taken && link.Entry.Role == Role.Battery)
                allTaken = false;
        }
        Signal(() =>
        {
            sendsDone = asked;
            delivered = allTaken;
        });
        return true;
    }

    private void ReadAll(long asked)
    {
        // On a bus too slow for the poll there is never a quiet moment, so commands and retries are fitted in between reads.
        bool sent = false;
        foreach (DeviceLink link in links.Where(link => !link.IsBackedOff && !Volatile.Read(ref stopping)))
        {
            exchange.Read(link);
            sent |= SendIfDue();
        }
        Signal(() => readsDone = asked);
        if (sent || Volatile.Read(ref readsAsked) > asked || links.All(link => link.IsBackedOff))
            RetryOne();
    }

    private void RetryOne()
    {
        for (int k = 0; k < links.Length && !Volatile.Read(ref stopping); k++)
        {
            nextRetry = (nextRetry + 1) % links.Length;
            DeviceLink link = links[nextRetry];
            if (!link.IsRetryDue)
                continue;
            // A battery that cannot be read may still hear that it must stop, and a BMS may be waiting for its keep-alive.
            if (link is { TakesCommands: true, Entry.Role: Role.Battery or Role.Bms })
            {
                string? failure = exchange.Command(link);
                if (failure is not null && link.IsBackedOff)
                    return;
            }
            exchange.Read(link);
            return;
        }
    }

    private void Signal(Action change)
    {
        lock (gate)
        {
            change();
            Monitor.PulseAll(gate);
        }
    }

    private bool Await(Func<bool> condition, TimeSpan timeout)
    {
        var deadline = new Deadline(timeout);
        lock (gate)
        {
            while (!condition() && !deadline.HasPassed)
                Monitor.Wait(gate, (int)Math.Ceiling(deadline.Left.TotalMilliseconds));
            return condition();
        }
    }
}
