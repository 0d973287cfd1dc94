using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Hardware.SunSpec;
using Edge.Responding;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Runtime;

/// <summary>All of a site's buses, each with a thread of its own, so that one slow device holds up only its neighbours.</summary>
internal sealed class Buses
{
    private readonly BusWorker[] workers;

    /// <summary>
    /// Starts the buses of the exchange's entries. Without <paramref name="exclusive"/>, a serial port in use is opened anyway.
    /// </summary>
    public Buses(SiteConfig site, Exchange exchange, TimeProvider clock, bool exclusive = true)
    {
        Exchange = exchange;
        var folder = new StateFolder(site.StateDir);
        var maps = new MapCache(folder.Maps);
        Wired[] devices = [.. exchange.Entries.Index()
            .Where(each => site.IsOnBus(each.Item))
            .Select(each => new Wired(each.Item, each.Index, WithNotes(each.Item.Device!())))];
        workers = [.. devices.GroupBy(device => device.Spec.Link.Endpoint).Select(StartWorker)];

        DeviceSpec WithNotes(DeviceSpec spec) => spec with { Notes = NotesFile.Open(folder, spec) };

        BusWorker StartWorker(IEnumerable<Wired> sharing)
        {
            var bus = new Bus(sharing.First().Spec.Link, clock, exclusive: exclusive);
            IEnumerable<DeviceLink> links =
                sharing.Select(device => new DeviceLink(device.Entry, device.Slot, bus.Open(device.Spec, maps), site, clock));
            return new(bus, links, exchange, clock);
        }
    }

    public Exchange Exchange { get; }

    /// <summary>The longest that any bus has been inside one call.</summary>
    public TimeSpan Busiest => workers.Select(worker => worker.Busy).DefaultIfEmpty().Max();

    /// <summary>Reads every device. What takes longer than <paramref name="patience"/> goes into a later snapshot.</summary>
    public void Read(TimeSpan patience)
    {
        var deadline = new Deadline(patience);
        Array.ForEach(workers, worker => worker.AskToRead());
        foreach (BusWorker worker in workers)
            worker.AwaitReads(deadline.Left);
    }

    public void Send(ReadOnlySpan<double?> commandsKw, TimeSpan leaseEnd, ReadOnlySpan<Input> inputs)
    {
        Exchange.Post(commandsKw, leaseEnd, inputs);
        Array.ForEach(workers, worker => worker.AskToSend());
    }

    public bool AwaitDelivery(TimeSpan patience)
    {
        var deadline = new Deadline(patience);
        return workers.All(worker => worker.AwaitDelivery(deadline.Left));
    }

    /// <summary>Tells every device to rest, all buses at once, and closes them. Returns what could not be told.</summary>
    public List<string> Stop(TimeSpan patience)
    {
        var deadline = new Deadline(patience);
        Exchange.Close();
        Array.ForEach(workers, worker => worker.AskToStop());
        return [.. workers.SelectMany(worker =>
            worker.AwaitStop(deadline.Left) ? worker.Unreached : [$"{worker.Names}: no answer in time"])];
    }

    private sealed record Wired(Entry Entry, int Slot, DeviceSpec Spec);
}
