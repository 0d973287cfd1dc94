using Edge.Hardware.Devices;
using Edge.Hardware.Lines;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Edge.Hardware.Modbus;

/// <summary>A register table. Its number is the function that reads it.</summary>
internal enum Table : byte { Holding = 3, Input = 4 }

/// <summary>The standard's exception codes, with which a device or a gateway refuses a request.</summary>
internal enum ModbusRefusal : byte
{
    NoSuchFunction = 1,
    NoSuchAddress = 2,
    ValueNotAllowed = 3,
    DeviceFailure = 4,
    StillWorking = 5,
    Busy = 6,
    NoGatewayPath = 10,
    NoAnswerBehindGateway = 11,
}

/// <summary>Functions 3, 4, 6 and 16, with every reply checked against its request.</summary>
internal sealed class ModbusClient(IModbusFraming framing, TimeSpan timeout, TimeSpan gap = default, TimeSpan connectDelay = default)
{
    /// <summary>The most registers that the standard allows in one request.</summary>
    public const int MaxRead = 125, MaxWrite = 123;

    /// <summary>How many registers a table has: addresses are 16 bits.</summary>
    public const int TableRegisters = 65536;

    public const byte WriteSingle = 6, WriteMultiple = 16;

    /// <summary>Set in the function of a reply that refuses.</summary>
    public const byte RefusalFlag = 0x80;

    /// <summary>A function, an address, and a count or one value: how each request begins, and what confirms a write.</summary>
    public const int RequestHeadBytes = 5;

    /// <summary>A function, and a count of bytes or an exception code: how any other reply begins.</summary>
    public const int ReplyHeadBytes = 2;

    private Deadline rested;

    public int Connections => framing.Line.Connections;

    public void Read(byte unit, Table table, int address, Span<ushort> registers)
    {
        Span<byte> request = [(byte)table, 0, 0, 0, (byte)registers.Length];
        ReadOnlySpan<byte> reply = Exchange(unit, request, address, registers.Length);
        int dataBytes = reply.Length - ReplyHeadBytes;
        if (dataBytes != 2 * registers.Length || reply[1] != dataBytes)
            throw new DeviceException(Failure.Garbled, $"asked for {registers.Length} registers at {address}, but {dataBytes} bytes came");
        ReadOnlySpan<byte> data = reply[ReplyHeadBytes..];
        for (int i = 0; i < registers.Length; i++)
            registers[i] = ReadUInt16BigEndian(data[(2 * i)..]);
    }

    public void Write(byte unit, int address, ReadOnlySpan<ushort> registers, bool preferSingle = false)
    {
        // The address is filled in by Exchange.
        int dataBytes = 2 * registers.Length;
        bool single = preferSingle && registers.Length == 1;
        ReadOnlySpan<byte> head = single ? [WriteSingle, 0, 0] : [WriteMultiple, 0, 0, 0, (byte)registers.Length, (byte)dataBytes];
        Span<byte> request = stackalloc byte[head.Length + dataBytes];
        head.CopyTo(request);
        Span<byte> data = request[head.Length..];
        for (int i = 0; i < registers.Length; i++)
            WriteUInt16BigEndian(data[(2 * i)..], registers[i]);

        ReadOnlySpan<byte> reply = Exchange(unit, request, address, registers.Length);
        if (!reply.SequenceEqual(request[..RequestHeadBytes]))
            throw new DeviceException(Failure.Garbled, $"the answer to a write at {address} confirms something else");
    }

    private ReadOnlySpan<byte> Exchange(byte unit, scoped Span<byte> request, int address, int count)
    {
        if (address < 0 || address + count > TableRegisters)
            throw new DeviceException(Failure.Refused, $"there is no register {address + count - 1}");
        WriteUInt16BigEndian(request[1..], (ushort)address);
        if (framing.Line.Open(timeout))
            rested = new(connectDelay);
        rested.Wait();
        try
        {
            ReadOnlySpan<byte> reply = framing.Exchange(unit, request, timeout);
            byte function = request[0];
            if (reply.Length == ReplyHeadBytes && reply[0] == (function | RefusalFlag))
                throw Refusal((ModbusRefusal)reply[1], $"unit {unit}, function {function}, {count} registers at {address}");
            if (reply[0] != function)
                throw new DeviceException(Failure.Garbled, "the answer is to another function");
            return reply;
        }
        finally
        {
            rested = new(gap);
        }
    }

    private static DeviceException Refusal(ModbusRefusal code, string request)
    {
        (Failure failure, string meaning) = code switch
        {
            ModbusRefusal.NoSuchFunction => (Failure.Refused, "no such function"),
            ModbusRefusal.NoSuchAddress => (Failure.Refused, "no such address"),
            ModbusRefusal.ValueNotAllowed => (Failure.Refused, "value not allowed"),
            ModbusRefusal.DeviceFailure => (Failure.Refused, "device failure"),
            ModbusRefusal.StillWorking or ModbusRefusal.Busy => (Failure.Garbled, "busy"),
            ModbusRefusal.NoGatewayPath => (Failure.Silent, "the gateway has no path"),
            ModbusRefusal.NoAnswerBehindGateway => (Failure.Silent, "no answer behind the gateway"),
            _ => (Failure.Garbled, "unknown"),
        };
        return new(failure, $"Modbus exception {(byte)code} ({meaning}) for {request}");
    }
}
