using Edge.Hardware.Can;
using Edge.Hardware.Devices;
using Edge.Hardware.Lines;

namespace Edge.Hardware.Profiles;

/// <summary>A profile's fields as CAN signals: the latest of each that was heard, and frames put together to send.</summary>
internal sealed class CanPort : IPort
{
    // Long for a device that answers at all, and short enough that a dead one does not hold up the poll.
    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMilliseconds(200);

    // A BMS sends each frame once a second, so one that is missed ten times is no longer being sent.
    private static readonly TimeSpan ForgetAfter = TimeSpan.FromSeconds(10);

    private readonly CanInbox inbox;
    private readonly DeviceSettings settings;
    private readonly CanField[] listened;
    private readonly (ulong Bits, long At)?[] heard;
    private int signalsHeard;

    public CanPort(CanInbox inbox, DeviceSettings settings)
    {
        this.inbox = inbox;
        this.settings = settings;
        listened = [.. settings.Profile.ReadFields.Cast<CanField>()];
        heard = new (ulong, long)?[listened.Length];
        inbox.Listen(listened.Select(field => field.Message.IdFor(settings.Unit)), Hear);
    }

    public int Connections => inbox.Bus.Connections;

    public TimeSpan Read(IReadOnlyList<Field> fields, Span<Raw?> values)
    {
        int heardBefore = signalsHeard;
        inbox.Deliver();
        foreach (CanMessage request in settings.Profile.Requests)
            Ask(request);

        TimeSpan? oldest = null;
        for (int i = 0; i < listened.Length; i++)
        {
            values[i] = null;
            if (heard[i] is not { } last)
                continue;
            TimeSpan age = inbox.Clock.GetElapsedTime(last.At);
            if (age >= ForgetAfter)
                continue;
            values[i] = new Raw(last.Bits);
            // Packs differ in which alarm frames they send, so only points date a reading.
            bool isPoint = i < settings.Profile.Points.Count;
            if (isPoint && (oldest is null || age > oldest))
                oldest = age;
        }
        if (oldest is { } dated)
            return dated;
        // Frames that queued through a long pause count as that old. Calling that silence would earn another pause, for ever.
        if (signalsHeard > heardBefore && heard.Take(settings.Profile.Points.Count).Any(point => point is not null))
            throw new DeviceException(Failure.Unsuitable, "its last frames are too old");
        throw Silence();
    }

    public void Write(ReadOnlySpan<(Field Field, double Value)> writes)
    {
        var signals = writes.ToArray().Select(write => ((CanField)write.Field, write.Field.Encode(write.Value)));
        foreach (CanFrame frame in Pack(signals, settings.Unit))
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
            int signalBytes = group.Max(signal => Math.Max(signal.Field.Bytes, signal.Field.Multiplexer?.Switch.Bytes ?? 0));
            byte[] data = new byte[Math.Max(message.Data.Length, signalBytes)];
            message.Data.CopyTo(data, 0);
            foreach ((CanField field, ulong bits) in group)
                field.Insert(data, bits);
            yield return new(message.IdFor(unit), data);
        }
    }

    /// <summary>Sends a request, and waits for any signal of ours to come.</summary>
    private void Ask(CanMessage request)
    {
        int before = signalsHeard;
        inbox.Send(new(request.IdFor(settings.Unit), request.Data));
        var deadline = new Deadline(ReplyTimeout);
        while (signalsHeard == before && !deadline.HasPassed)
            inbox.Deliver(deadline.Left);
    }

    private DeviceException Silence()
    {
        string busSays = inbox.Bus.Trouble is { } trouble ? $"; the bus says: {trouble}" : "";
        return new(Failure.Silent, $"no frame {listened[0].Message.IdFor(settings.Unit)} from it{busSays}");
    }

    private void Hear(CanFrame frame, long at)
    {
        for (int i = 0; i < listened.Length; i++)
        {
            CanMessage message = listened[i].Message;
            if (frame.Id != message.IdFor(settings.Unit) || !frame.Data.AsSpan().StartsWith(message.Data))
                continue;
            if (listened[i].Extract(frame.Data) is not { } bits)
                continue;
            heard[i] = (bits, at);
            signalsHeard++;
        }
    }
}
