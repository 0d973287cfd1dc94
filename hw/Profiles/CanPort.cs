using Edge.Hardware.Can;
using Edge.Hardware.Devices;
using Edge.Hardware.Lines;

namespace Edge.Hardware.Profiles;

/// <summary>A profile's fields as CAN signals: the latest of each that was heard, and frames put together to send.</summary>
internal sealed class CanPort : IPort
{
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMilliseconds(200), Forgotten = TimeSpan.FromSeconds(10);

    private readonly CanInbox inbox;
    private readonly DeviceSettings settings;
    private readonly CanField[] listened;
    private readonly (ulong Bits, long At)?[] heard;
    private int frames;

    public CanPort(CanInbox inbox, DeviceSettings settings)
    {
        (this.inbox, this.settings) = (inbox, settings);
        listened = [.. settings.Profile.ReadFields.Cast<CanField>()];
        heard = new (ulong, long)?[listened.Length];
        inbox.Listen(listened.Select(field => field.Message.IdFor(settings.Unit)), Hear);
    }

    public int Connections => inbox.Bus.Connections;

    public TimeSpan Read(IReadOnlyList<Field> fields, Span<Raw?> values)
    {
        inbox.Deliver();
        foreach (CanMessage request in settings.Profile.Requests)
        {
            int before = frames;
            inbox.Send(new(request.IdFor(settings.Unit), request.Data));
            for (var deadline = new Deadline(ReplyTimeout); frames == before && !deadline.HasPassed;)
                inbox.Deliver(deadline.Left);
        }

        TimeSpan? oldest = null;
        for (int i = 0; i < listened.Length; i++)
        {
            TimeSpan age = heard[i] is { } last ? inbox.Clock.GetElapsedTime(last.At) : Forgotten;
            values[i] = age < Forgotten ? new Raw(heard[i]!.Value.Bits) : null;
            // Packs differ in which alarm frames they send, so only points date a reading.
            if (age < Forgotten && i < settings.Profile.Points.Count && !(oldest > age))
                oldest = age;
        }
        return oldest ?? throw new DeviceException(Failure.Silent,
            $"no frame {listened[0].Message.IdFor(settings.Unit)} from "
                + $"it{(inbox.Bus.Trouble is { } trouble ? $"; the bus says: {trouble}" : "")}");
    }

    public void Write(ReadOnlySpan<(Field Field, double Value)> writes)
    {
        foreach (CanFrame frame in Pack(
            writes.ToArray().Select(write => ((CanField)write.Field, write.Field.Encode(write.Value))), settings.Unit))
            inbox.Send(frame);
    }

    public bool Holds(Field field, double value) => false;

    /// <summary>Puts signals into their frames, each frame once.</summary>
    public static IEnumerable<CanFrame> Pack(IEnumerable<(CanField Field, ulong Bits)> signals, byte unit)
    {
        (CanField Field, ulong Bits)[] all = [.. signals];
        foreach (var group in all.GroupBy(signal => Array.FindIndex(all, other => other.Field.SharesFrame(signal.Field))))
        {
            CanMessage message = all[group.Key].Field.Message;
            byte[] data = new byte[Math.Max(
                message.Data.Length, group.Max(signal => Math.Max(signal.Field.Bytes, signal.Field.Multiplexer?.Switch.Bytes ?? 0)))];
            message.Data.CopyTo(data, 0);
            foreach ((CanField field, ulong bits) in group)
                field.Insert(data, bits);
            yield return new(message.IdFor(unit), data);
        }
    }

    private void Hear(CanFrame frame, long at)
    {
        for (int i = 0; i < listened.Length; i++)
        {
            CanMessage message = listened[i].Message;
            if (frame.Id == message.IdFor(settings.Unit) && frame.Data.AsSpan().StartsWith(message.Data)
                && listened[i].Extract(frame.Data) is { } bits)
                (heard[i], frames) = ((bits, at), frames + 1);
        }
    }
}
