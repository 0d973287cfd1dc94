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
    private const int StandardIdDigits = 3, ExtendedIdDigits = 8, TimeStampDigits = 4;

    // No frame is this long, so keeping this much of an unfinished line makes sure that the rest is refused too.
    private const int MaxKeptBytes = 64;

    // Reading on a little past the deadline empties a backlog, and stopping then survives a line that babbles.
    private static readonly TimeSpan Overtime = TimeSpan.FromMilliseconds(50);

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
        char kind = frame.Id.Extended ? 'T' : 't';
        line.Write(Encoding.ASCII.GetBytes($"{kind}{frame.Id}{frame.Data.Length}{Convert.ToHexString(frame.Data)}\r"));
    }

    public CanFrame? Receive(TimeSpan timeout)
    {
        Open();
        var deadline = new Deadline(timeout);
        var lastCall = new Deadline(timeout + Overtime);
        while (true)
        {
            if (TakeBuffered() is { } frame)
                return frame;
            if (lastCall.HasPassed || !Refill(deadline.Left))
                return null;
        }
    }

    /// <summary>Null for anything but a whole data frame: acknowledgements, remote frames, noise.</summary>
    public static CanFrame? Parse(ReadOnlySpan<byte> text)
    {
        text = text.TrimStart((byte)'\n');
        if (text is not [(byte)'t' or (byte)'T', ..])
            return null;
        bool extended = text[0] == 'T';
        int idDigits = extended ? ExtendedIdDigits : StandardIdDigits;
        ReadOnlySpan<byte> digits = text[1..];
        if (digits.Length <= idDigits || digits.ContainsAnyExcept(HexDigits))
            return null;

        uint id = uint.Parse(digits[..idDigits], NumberStyles.AllowHexSpecifier);
        if (id > (extended ? CanId.MaxExtended : CanId.MaxStandard))
            return null;
        int dataBytes = digits[idDigits] - '0';
        ReadOnlySpan<byte> data = digits[(idDigits + 1)..];
        int spareDigits = data.Length - (2 * dataBytes);
        if (dataBytes > CanFrame.MaxDataBytes || spareDigits is not (0 or TimeStampDigits))
            return null;
        return new(new(id, extended), Convert.FromHexString(data[..(2 * dataBytes)]));
    }

    public void Dispose() => line.Dispose();

    private void Open()
    {
        if (!line.Open(TimeSpan.Zero))
            return;
        start = 0;
        end = 0;
        // Close the channel, set its bit rate, and open it.
        line.Write(Encoding.ASCII.GetBytes($"\rC\rS{Array.IndexOf(Bitrates, bitrate)}\rO\r"));
    }

    /// <summary>Takes whole lines from the buffer, up to the first frame that is wanted.</summary>
    private CanFrame? TakeBuffered()
    {
        while (true)
        {
            ReadOnlySpan<byte> unread = buffer.AsSpan(start..end);
            int length = unread.IndexOfAny(End, Bell);
            if (length < 0)
                return null;
            start += length + 1;
            if (unread[length] == Bell)
            {
                Trouble = "the adapter refused a command";
                continue;
            }
            if (Parse(unread[..length]) is not { } frame)
                continue;
            Trouble = null;
            if (accepted.Count == 0 || accepted.Contains(frame.Id))
                return frame;
        }
    }

    private bool Refill(TimeSpan timeout)
    {
        int kept = Math.Min(end - start, MaxKeptBytes);
        buffer.AsSpan(start, kept).CopyTo(buffer);
        start = 0;
        end = kept;
        end += line.Read(buffer.AsSpan(kept), timeout);
        return end > kept;
    }
}
