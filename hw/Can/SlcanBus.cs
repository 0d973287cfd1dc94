using System.Buffers;
using System.Globalization;
using System.Text;
using Edge.Hardware.Lines;

namespace Edge.Hardware.Can;

/// <summary>A serial CAN adapter that speaks SLCAN: one line of ASCII for each frame, such as <c>t35541A006400</c>.</summary>
internal sealed class SlcanBus(ILine line, int bitrate) : ICanBus
{
    /// <summary>In bit/s, in the order of the adapter's commands S0 to S8.</summary>
    public static readonly int[] Bitrates = [10_000, 20_000, 50_000, 100_000, 125_000, 250_000, 500_000, 800_000, 1_000_000];

    private const byte End = (byte)'\r', Bell = 7;

    private static readonly SearchValues<byte> HexDigits = SearchValues.Create("0123456789ABCDEFabcdef"u8);

    private readonly byte[] buffer = new byte[4096];
    private readonly HashSet<CanId> accepted = [];
    private int start, end;

    public int Connections => line.Connections;

    public string? Trouble { get; private set; }

    public void Accept(IEnumerable<CanId> ids) => accepted.UnionWith(ids);

    public void Send(CanFrame frame)
    {
        Open();
        line.Write(
            Encoding.ASCII.GetBytes($"{(frame.Id.Extended ? 'T' : 't')}{frame.Id}{frame.Data.Length}{Convert.ToHexString(frame.Data)}\r"));
    }

    public CanFrame? Receive(TimeSpan timeout)
    {
        Open();
        // Reading on a little past the deadline empties a backlog, and stopping then survives a line that babbles.
        var (deadline, lastCall) = (new Deadline(timeout), new Deadline(timeout + TimeSpan.FromMilliseconds(50)));
        do
        {
            while (buffer.AsSpan(start..end).IndexOfAny(End, Bell) is >= 0 and int length)
            {
                CanFrame? frame = buffer[start + length] == End ? Parse(buffer.AsSpan(start, length)) : null;
                Trouble = buffer[start + length] == Bell ? "the adapter refused a command" : frame is null ? Trouble : null;
                start += length + 1;
                if (frame is not null && (accepted.Count == 0 || accepted.Contains(frame.Id)))
                    return frame;
            }
        }
        while (!lastCall.HasPassed && Refill(deadline.Left));
        return null;
    }

    /// <summary>Null for anything but a whole data frame: acknowledgements, remote frames, noise.</summary>
    public static CanFrame? Parse(ReadOnlySpan<byte> text)
    {
        text = text.TrimStart((byte)'\n');
        int digits = text is [(byte)'t', ..] ? 3 : text is [(byte)'T', ..] ? 8 : 0;
        if (digits == 0 || text.Length < digits + 2 || text[1..].ContainsAnyExcept(HexDigits))
            return null;
        uint id = uint.Parse(text.Slice(1, digits), NumberStyles.AllowHexSpecifier);
        int length = text[digits + 1] - '0';
        ReadOnlySpan<byte> data = text[(digits + 2)..];
        // Four more digits are the adapter's time stamp.
        return length <= 8 && data.Length - (2 * length) is 0 or 4 && id <= (digits == 3 ? CanId.MaxStandard : CanId.MaxExtended)
            ? new(new(id, digits == 8), Convert.FromHexString(data[..(2 * length)])) : null;
    }

    public void Dispose() => line.Dispose();

    private void Open()
    {
        if (!line.Open(TimeSpan.Zero))
            return;
        start = end = 0;
        line.Write(Encoding.ASCII.GetBytes($"\rC\rS{Array.IndexOf(Bitrates, bitrate)}\rO\r"));
    }

    private bool Refill(TimeSpan timeout)
    {
        // No frame is this long, so only enough is kept to make sure that the rest is refused too.
        int kept = Math.Min(end - start, 64);
        buffer.AsSpan(start, kept).CopyTo(buffer);
        (start, end) = (0, kept);
        end += line.Read(buffer.AsSpan(kept), timeout);
        return end > kept;
    }
}
