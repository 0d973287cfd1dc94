using Edge.Hardware.Devices;
using Edge.Hardware.Lines;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Edge.Hardware.Modbus;

/// <summary>Modbus TCP: a seven-byte header, whose transaction id ties a reply to its request.</summary>
internal sealed class TcpFraming(ILine line) : IModbusFraming
{
    public const int HeaderBytes = 7, UnitAt = 6;

    private const int ProtocolAt = 2, LengthAt = 4;
    private const ushort ModbusProtocol = 0;

    // A connection that stays silent may be half open, with the device rebooted at the other end.
    private const int SilencesBeforeReconnect = 2;

    // A frame that has begun may be split over packets. This leaves time for one to be sent again.
    private static readonly TimeSpan RestOfFrame = TimeSpan.FromMilliseconds(500);

    private readonly byte[] frame = new byte[HeaderBytes + IModbusFraming.MaxPdu];
    private ushort transaction;
    private int silences;

    public ILine Line => line;

    public ReadOnlySpan<byte> Exchange(byte unit, scoped ReadOnlySpan<byte> request, TimeSpan timeout)
    {
        transaction++;
        WriteUInt16BigEndian(frame, transaction);
        frame[UnitAt] = unit;
        request.CopyTo(frame.AsSpan(HeaderBytes));
        Send(line, frame, request.Length);

        var deadline = new Deadline(timeout);
        do
        {
            int length = Receive(line, frame, deadline.Left);
            if (length == 0)
                break;
            silences = 0;
            if (ReadUInt16BigEndian(frame) == transaction)
                return frame.AsSpan(HeaderBytes, length);
        }
        while (!deadline.HasPassed);
        silences++;
        if (silences >= SilencesBeforeReconnect)
            line.Close();
        throw new DeviceException(Failure.Silent, $"no answer from unit {unit} within {timeout.TotalMilliseconds} ms");
    }

    /// <summary>Completes the header around a transaction id, unit and PDU that are in place, and sends the frame.</summary>
    public static void Send(ILine line, Span<byte> frame, int pduLength)
    {
        WriteUInt16BigEndian(frame[ProtocolAt..], ModbusProtocol);
        WriteUInt16BigEndian(frame[LengthAt..], (ushort)(1 + pduLength));
        line.Write(frame[..(HeaderBytes + pduLength)]);
    }

    /// <summary>Reads a frame, and returns the length of its PDU, or 0 if nothing came.</summary>
    public static int Receive(ILine line, Span<byte> frame, TimeSpan timeout)
    {
        int header = line.Read(frame[..HeaderBytes], timeout);
        if (header == 0)
            return 0;
        var deadline = new Deadline(RestOfFrame);
        header += line.Fill(frame[header..HeaderBytes], deadline);
        int length = ReadUInt16BigEndian(frame[LengthAt..]) - 1;
        bool isModbus = header == HeaderBytes && ReadUInt16BigEndian(frame[ProtocolAt..]) == ModbusProtocol;
        if (isModbus && length is >= 1 and <= IModbusFraming.MaxPdu)
        {
            int received = line.Fill(frame.Slice(HeaderBytes, length), deadline);
            if (received == length)
                return length;
        }
        // There is no way back into step with the stream but to start it anew.
        line.Close();
        throw new DeviceException(Failure.Garbled, "the answer is not a whole Modbus TCP frame");
    }

    public void Dispose() => line.Dispose();
}
