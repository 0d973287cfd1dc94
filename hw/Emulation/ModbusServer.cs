using System.Net;
using System.Net.Sockets;
using Edge.Hardware.Devices;
using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Edge.Hardware.Emulation;

/// <summary>Serves emulated units on one Modbus link.</summary>
internal sealed class ModbusServer(Link link, IReadOnlyList<ModbusUnit> units)
{
    // Each has a thread, so a client that leaks connections must not get them without end.
    private const int MaxClients = 32;

    // Room for the longest frame that a garbled RTU request can claim.
    private const int BufferBytes = 300;

    // All of an RTU request, but for one that writes several registers.
    private const int ShortRtuBytes = RtuFraming.EnvelopeBytes + ModbusClient.RequestHeadBytes;

    // The longest that one wait lasts, and so how soon a stop is noticed.
    private static readonly TimeSpan Patience = TimeSpan.FromMilliseconds(100);

    private int clients;

    /// <summary>Opens the link, which may throw, and returns the loop that serves it until cancelled.</summary>
    public Action Open(CancellationToken stop)
    {
        if (link.Scheme == Scheme.ModbusRtu)
        {
            var line = new SerialLine(link.Address, link.Line);
            line.Open(Patience);
            return () => Serve(line, stop);
        }
        try
        {
            IPAddress address = Dns.GetHostAddresses(link.Address).MinBy(a => a.AddressFamily)!;
            var listener = new TcpListener(address, link.Port);
            listener.Start();
            return () => Accept(listener, stop);
        }
        catch (SocketException e)
        {
            throw new DeviceException(Failure.Unreachable, $"cannot listen on {link.Endpoint}: {e.Message}");
        }
    }

    /// <summary>Answers a request's PDU, and returns the length of the reply's. Null means that there is no such unit.</summary>
    public int? Answer(byte unit, ReadOnlySpan<byte> request, Span<byte> reply)
    {
        ModbusUnit[] present = [.. units.Where(device => Locked(device, () => device.Serves(unit)))];
        if (present.Length == 0)
            return null;
        byte function = request[0];
        bool reads = (Table)function is Table.Holding or Table.Input;
        if (!reads && function is not (ModbusClient.WriteSingle or ModbusClient.WriteMultiple))
            return Refuse(function, ModbusRefusal.NoSuchFunction, reply);
        if (RegistersIn(request) is not { } count)
            return Refuse(function, ModbusRefusal.ValueNotAllowed, reply);

        int address = ReadUInt16BigEndian(request[1..]);
        ushort[] values = new ushort[count];
        if (reads)
        {
            bool found = present.Any(device => Locked(device, () => device.TryRead(unit, (Table)function, address, values)));
            return found ? ReplyWith(function, values, reply) : Refuse(function, ModbusRefusal.NoSuchAddress, reply);
        }

        ReadOnlySpan<byte> data = request[^(2 * count)..];
        for (int i = 0; i < count; i++)
            values[i] = ReadUInt16BigEndian(data[(2 * i)..]);
        bool written = present.Any(device => Locked(device, () => device.TryWrite(unit, address, values)));
        if (!written)
            return Refuse(function, ModbusRefusal.NoSuchAddress, reply);
        request[..ModbusClient.RequestHeadBytes].CopyTo(reply);
        return ModbusClient.RequestHeadBytes;
    }

    /// <summary>How many registers a request is about. Null if that is not allowed, or does not match its length.</summary>
    private static int? RegistersIn(ReadOnlySpan<byte> request)
    {
        if (request.Length < ModbusClient.RequestHeadBytes)
            return null;
        byte function = request[0];
        int count = function == ModbusClient.WriteSingle ? 1 : ReadUInt16BigEndian(request[3..]);
        if (count is 0 or > ModbusClient.MaxRead)
            return null;
        // A count of bytes, and then the values.
        int tailBytes = function == ModbusClient.WriteMultiple ? 1 + (2 * count) : 0;
        return request.Length == ModbusClient.RequestHeadBytes + tailBytes ? count : null;
    }

    private static int ReplyWith(byte function, ushort[] values, Span<byte> reply)
    {
        int dataBytes = 2 * values.Length;
        reply[0] = function;
        reply[1] = (byte)dataBytes;
        Span<byte> data = reply[ModbusClient.ReplyHeadBytes..];
        for (int i = 0; i < values.Length; i++)
            WriteUInt16BigEndian(data[(2 * i)..], values[i]);
        return ModbusClient.ReplyHeadBytes + dataBytes;
    }

    private static bool Locked(ModbusUnit device, Func<bool> action)
    {
        lock (device)
            return action();
    }

    private static int Refuse(byte function, ModbusRefusal code, Span<byte> reply)
    {
        reply[0] = (byte)(function | ModbusClient.RefusalFlag);
        reply[1] = (byte)code;
        return ModbusClient.ReplyHeadBytes;
    }

    private void Accept(TcpListener listener, CancellationToken stop)
    {
        using (listener)
        {
            while (!stop.IsCancellationRequested)
            {
                if (!listener.Server.Poll(Patience, SelectMode.SelectRead))
                    continue;
                Socket socket = listener.AcceptSocket();
                socket.NoDelay = true;
                var line = new TcpLine(link.Address, link.Port, socket);
                new Thread(() => ServeClient(line, stop)) { IsBackground = true }.Start();
            }
        }
    }

    private void ServeClient(TcpLine line, CancellationToken stop)
    {
        try
        {
            int connected = Interlocked.Increment(ref clients);
            if (connected <= MaxClients)
                Serve(line, stop);
        }
        catch (DeviceException)
        {
            // The client hung up, or does not speak Modbus.
        }
        finally
        {
            Interlocked.Decrement(ref clients);
            line.Dispose();
        }
    }

    private void Serve(ILine line, CancellationToken stop)
    {
        using (line)
        {
            byte[] request = new byte[BufferBytes];
            byte[] reply = new byte[BufferBytes];
            while (!stop.IsCancellationRequested)
            {
                if (link.Scheme == Scheme.ModbusTcp)
                    ServeTcpFrame(line, request, reply);
                else
                    ServeRtuFrame(line, request, reply);
            }
        }
    }

    private void ServeTcpFrame(ILine line, byte[] request, byte[] reply)
    {
        const int Header = TcpFraming.HeaderBytes;
        int length = TcpFraming.Receive(line, request, Patience);
        if (length == 0)
            return;
        request.AsSpan(0, Header).CopyTo(reply);
        int replyLength = Answer(request[TcpFraming.UnitAt], request.AsSpan(Header, length), reply.AsSpan(Header))
            ?? Refuse(request[Header], ModbusRefusal.NoAnswerBehindGateway, reply.AsSpan(Header));
        TcpFraming.Send(line, reply, replyLength);
    }

    private void ServeRtuFrame(ILine line, byte[] request, byte[] reply)
    {
        const int FunctionAt = 1, DataBytesAt = 6;
        int count = line.Read(request.AsSpan(0, 1), Patience);
        if (count == 0)
            return;
        count += line.Fill(request.AsSpan(1..ShortRtuBytes), new(Patience));
        int length = ShortRtuBytes;
        if (count == ShortRtuBytes && request[FunctionAt] == ModbusClient.WriteMultiple)
            length += 1 + request[DataBytesAt];
        TimeSpan onTheWire = TimeSpan.FromSeconds(RtuFraming.CharacterBits * length / link.Line.Baud);
        count += line.Fill(request.AsSpan(ShortRtuBytes..length), new(Patience + onTheWire));
        if (count < length || RtuFraming.Crc(request.AsSpan(0, length)) != 0)
        {
            SkipToPause(line, request);
            return;
        }
        if (link.Line.Echo)
            line.Write(request.AsSpan(0, length));
        byte unit = request[0];
        reply[0] = unit;
        int? replyLength = Answer(unit, request.AsSpan(1, length - RtuFraming.EnvelopeBytes), reply.AsSpan(1));
        if (replyLength is not null)
            line.Write(RtuFraming.Seal(reply, 1 + replyLength.Value));
    }

    /// <summary>Gets back into step: the next frame starts after a pause.</summary>
    private void SkipToPause(ILine line, byte[] scratch)
    {
        var deadline = new Deadline(Patience);
        while (!deadline.HasPassed)
        {
            if (line.Read(scratch, RtuFraming.Silence(link.Line.Baud)) == 0)
                return;
        }
    }
}
