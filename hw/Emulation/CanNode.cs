using Edge.Hardware.Can;
using Edge.Hardware.Devices;
using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Emulation;

/// <summary>An emulated device on a CAN bus. It broadcasts its points or, if its profile has requests, answers those.</summary>
internal sealed class CanNode(DeviceSpec spec, TimeProvider clock) : EmulatedDevice(spec, clock)
{
    // Much faster than real devices, so that even the quickest poll finds fresh values.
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

    protected override Raw? Load(Field field)
    {
        foreach ((CanField held, ulong bits) in received.Concat(shown))
        {
            if (held.IsAt(field))
                return new Raw(bits);
        }
        return null;
    }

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
                foreach (CanNode node in nodes)
                {
                    node.Hear(frame);
                    if (node.IsAskedBy(frame))
                        node.Transmit(bus);
                }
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

    /// <summary>Takes what a frame writes.</summary>
    private void Hear(CanFrame frame)
    {
        lock (this)
        {
            foreach (CanField field in Profile.Writes.Select(write => write.Field).Cast<CanField>())
            {
                if (!IsCommandFor(field, frame) || field.Extract(frame.Data) is not { } bits)
                    continue;
                Put(received, field, bits);
                NoteWrite(field.IsAt);
            }
        }
    }

    private bool IsCommandFor(CanField field, CanFrame frame)
    {
        byte[] fixedBytes = field.Message.Data;
        if (frame.Id != field.Message.IdFor(Spec.Unit) || frame.Data.Length < fixedBytes.Length)
            return false;
        // Bytes before the field that the profile fixes tell one command from another.
        int bytesBefore = Math.Min(field.StartBit / 8, fixedBytes.Length);
        for (int i = 0; i < bytesBefore; i++)
        {
            if (fixedBytes[i] != 0 && fixedBytes[i] != frame.Data[i])
                return false;
        }
        return true;
    }

    private bool IsAskedBy(CanFrame frame) =>
        Profile.Requests.Any(request => frame.Id == request.IdFor(Spec.Unit) && frame.Data.SequenceEqual(request.Data));
}
