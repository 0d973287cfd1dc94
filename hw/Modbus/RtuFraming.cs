using System.IO.Ports;
using Edge.Hardware.Devices;
using Edge.Hardware.Lines;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Edge.Hardware.Modbus;

/// <summary>Modbus RTU, on a serial line or through a gateway that passes its bytes over TCP.</summary>
/// <remarks>
/// Linux and USB adapters deliver bytes in bursts, so a frame ends by its length and CRC, not by a pause. Nothing ties a reply
/// to its request, so after a failure the line must fall silent before the next request.
/// </remarks>
internal sealed class RtuFraming(ILine line, LineSettings settings) : IModbusFraming
{
    public const int MaxFrame = 256;

    /// <summary>What a frame has besides its PDU: the unit before it, and the CRC after it.</summary>
    public const int EnvelopeBytes = 1 + CrcBytes;

    /// <summary>The standard's character: a start bit, eight data bits, parity or a second stop bit, and a stop bit.</summary>
    public const double CharacterBits = 11;

    private const int CrcBytes = 2, CrcPolynomial = 0xA001;

    // The unit and the head of the PDU, which tell how long a reply is.
    private const int HeadBytes = 1 + ModbusClient.ReplyHeadBytes;

    // A refusal. Fewer bytes that match the request do not prove an echo.
    private const int ShortestReplyBytes = EnvelopeBytes + ModbusClient.ReplyHeadBytes;

    // The standard's pause between frames, which it fixes above 19,200 baud.
    private const double SilenceCharacters = 3.5, MinSilenceS = 0.00175;

    // A late reply is over well within this many timeouts, so traffic that lasts longer is somebody else's.
    private const int TimeoutsToFallSilent = 3;

    // A garbled reply may claim any count of bytes.
    private readonly byte[] frame = new byte[ShortestReplyBytes + byte.MaxValue];
    private readonly byte[] echo = new byte[MaxFrame];
    private readonly TimeSpan character = CharacterTime(settings);
    private readonly Dictionary<byte, Deadline> lateReplyPossible = [];
    private Deadline quietUntil;

    public ILine Line => line;

    /// <summary>The pause between frames.</summary>
    public static TimeSpan Silence(int baud) => TimeSpan.FromSeconds(Math.Max(SilenceCharacters * CharacterBits / baud, MinSilenceS));

    public ReadOnlySpan<byte> Exchange(byte unit, scoped ReadOnlySpan<byte> request, TimeSpan timeout)
    {
        Drain(unit, timeout);
        frame[0] = unit;
        request.CopyTo(frame.AsSpan(1));
        ReadOnlySpan<byte> sent = Seal(frame, 1 + request.Length);
        line.Write(sent);
        try
        {
            var deadline = new Deadline(timeout + (character * sent.Length));
            if (settings.Echo)
                TakeEcho(sent, deadline);
            sent.CopyTo(echo);

            // Another unit's reply is a late one to an earlier request.
            int length;
            do
                length = Receive(unit, sent.Length, deadline, timeout);
            while (frame[0] != unit && !deadline.HasPassed);
            if (frame[0] != unit)
                throw new DeviceException(Failure.Garbled, $"unit {frame[0]} answered for unit {unit}");
            return frame.AsSpan(1, length - EnvelopeBytes);
        }
        catch (DeviceException)
        {
            lateReplyPossible[unit] = new(timeout);
            throw;
        }
        finally
        {
            quietUntil = new(Silence(settings.Baud));
        }
    }

    /// <summary>Appends the CRC to the first bytes of a buffer.</summary>
    public static ReadOnlySpan<byte> Seal(Span<byte> frame, int length)
    {
        WriteUInt16LittleEndian(frame[length..], Crc(frame[..length]));
        return frame[..(length + CrcBytes)];
    }

    /// <summary>It is 0 over a whole frame that is intact.</summary>
    public static ushort Crc(ReadOnlySpan<byte> bytes)
    {
        int crc = 0xFFFF;
        foreach (byte value in bytes)
        {
            crc ^= value;
            for (int bit = 0; bit < 8; bit++)
                crc = (crc >> 1) ^ ((crc & 1) * CrcPolynomial);
        }
        return (ushort)crc;
    }

    public void Dispose() => line.Dispose();

    private static TimeSpan CharacterTime(LineSettings settings)
    {
        const double StartAndDataBits = 9;
        int parityBits = settings.Parity == Parity.None ? 0 : 1;
        return TimeSpan.FromSeconds((StartAndDataBits + parityBits + settings.StopBits) / settings.Baud);
    }

    private static int ReplyLength(byte function, byte dataBytes) => function switch
    {
        >= ModbusClient.RefusalFlag => ShortestReplyBytes,
        (byte)Table.Holding or (byte)Table.Input => ShortestReplyBytes + dataBytes,
        _ => EnvelopeBytes + ModbusClient.RequestHeadBytes,
    };

    private void TakeEcho(ReadOnlySpan<byte> sent, Deadline deadline)
    {
        int count = line.Fill(echo.AsSpan(0, sent.Length), deadline);
        if (!echo.AsSpan(0, count).SequenceEqual(sent))
            throw new DeviceException(Failure.Garbled, "the adapter did not echo the request. If it never does, remove echo=true");
    }

    private void Drain(byte unit, TimeSpan timeout)
    {
        if (lateReplyPossible.Remove(unit, out Deadline late) && late.Left > quietUntil.Left)
            quietUntil = late;
        var patience = new Deadline(TimeoutsToFallSilent * timeout);
        while (line.Read(frame, quietUntil.Left) > 0)
        {
            if (patience.HasPassed)
                throw new DeviceException(Failure.Garbled, "the line never falls silent. Another master may be on it");
            if (quietUntil.Left < Silence(settings.Baud))
                quietUntil = new(Silence(settings.Baud));
        }
    }

    private int Receive(byte unit, int sentLength, Deadline deadline, TimeSpan timeout)
    {
        int count = line.Fill(frame.AsSpan(0, HeadBytes), deadline);
        if (count == 0)
            throw new DeviceException(Failure.Silent, $"no answer from unit {unit} within {timeout.TotalMilliseconds} ms");
        int length = ReplyLength(function: frame[1], dataBytes: frame[2]);
        if (count == HeadBytes)
            count += line.Fill(frame.AsSpan(HeadBytes, length - HeadBytes), new(deadline.Left + (character * length)));
        if (count == length && Crc(frame.AsSpan(0, length)) == 0)
            return length;
        int common = Math.Min(count, sentLength);
        if (common >= ShortestReplyBytes && frame.AsSpan(0, common).SequenceEqual(echo.AsSpan(0, common)))
            throw new DeviceException(Failure.Garbled, "the request came back as its own answer. Add echo=true to the link");
        throw new DeviceException(Failure.Garbled, "the answer is cut short or fails its CRC");
    }
}
