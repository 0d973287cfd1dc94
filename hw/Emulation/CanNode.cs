using Edge.Hardware.Can;
using Edge.Hardware.Devices;
using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Emulation;

/// <summary>An emulated device on a CAN bus. It broadcasts its points or, if its profile has requests, answers those.</summary>
internal sealed class CanNode(DeviceSpec spec, TimeProvider clock) : EmulatedDevice(spec, clock)
{
    private static readonly TimeSpan BroadcastEvery = TimeSpan.FromMilliseconds(50);

    private readonly List<(CanField Field, ulong Bits)> shown = [], received = [];

    /// <summary>Opens the link, which may throw, and returns the loop that serves it until cancelled.</summary>
    public static Action Open(Link link, IReadOnlyList<CanNode> nodes, CancellationToken stop)
    {
        ICanBus bus = Bus.OpenCan(link);
        bus.Receive(TimeSpan.Zero);
        return () =>
        {
            using (bus)
            {
                while (!stop.IsCancellationRequested)
                    ServeOnePeriod(bus, nodes);
            }
        };
    }

    protected override Raw? Load(Field field) =>
        received.Concat(shown).Where(entry => entry.Field.IsAt(field)).Select(entry => (Raw?)new Raw(entry.Bits)).FirstOrDefault();

    protected override void Store(Field field, ulong bits, int? exponent) => Put(shown, (CanField)field, bits);

    private static void ServeOnePeriod(ICanBus bus, IReadOnlyList<CanNode> nodes)
    {
        var next = new Deadline(BroadcastEvery);
        try
        {
            foreach (CanNode node in nodes.Where(node => node.Profile.Requests.Count == 0))
                node.Transmit(bus);
        }
        catch (DeviceException)
        {
            // Nobody is listening yet. Real devices keep trying too.
        }
        try
        {
            while (!next.HasPassed && bus.Receive(next.Left) is { } frame)
            {
                foreach (CanNode node in nodes.Where(node => node.Hear(frame)))
                    node.Transmit(bus);
            }
        }
        catch (DeviceException)
        {
            next.Wait();
        }
    }

    private static void Put(List<(CanField Field, ulong Bits)> list, CanField field, ulong bits)
    {
        list.RemoveAll(entry => entry.Field.IsAt(field));
        list.Add((field, bits));
    }

    private void Transmit(ICanBus bus)
    {
        CanFrame[] frames;
        lock (this)
            frames = [.. CanPort.Pack(shown, Spec.Unit)];
        Array.ForEach(frames, bus.Send);
    }

    /// <summary>Takes what a frame writes, and returns whether it asks for an answer.</summary>
    private bool Hear(CanFrame frame)
    {
        lock (this)
        {
            foreach (CanField field in Profile.Writes.Select(write => write.Field).Cast<CanField>())
            {
                // Bytes before the field that the profile fixes tell one command from another.
                if (frame.Id != field.Message.IdFor(Spec.Unit) || field.Extract(frame.Data) is not { } bits
                    || frame.Data.Length < field.Message.Data.Length
                    || field.Message.Data.Where((fixedByte, i) => fixedByte != 0 && i < field.StartBit / 8 && fixedByte != frame.Data[i])
                        .Any())
                    continue;
                Put(received, field, bits);
                NoteWrite(field.IsAt);
            }
        }
        return Profile.Requests.Any(request => frame.Id == request.IdFor(Spec.Unit) && frame.Data.SequenceEqual(request.Data));
    }
}
