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
    private const byte BadFunction = 1, BadAddress = 2, BadValue = 3, NoSuchUnit = 11;
    private const int MaxClients = 32;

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
        if (function is not (3 or 4 or ModbusClient.WriteSingle or ModbusClient.WriteMultiple))
            return Refuse(function, BadFunction, reply);
        int count = function == ModbusClient.WriteSingle ? 1 : request.Length >= 5 ? ReadUInt16BigEndian(request[3..]) : 0;
        if (count is 0 or > ModbusClient.MaxRead || request.Length != (function == ModbusClient.WriteMultiple ? 6 + (2 * count) : 5))
            return Refuse(function, BadValue, reply);

        int address = ReadUInt16BigEndian(request[1..]);
        ushort[] values = new ushort[count];
        if (function > 4)
        {
            for (int i = 0; i < count; i++)
                values[i] = ReadUInt16BigEndian(request[(request.Length - (2 * (count - i)))..]);
            request[..5].CopyTo(reply);
            return present.Any(device => Locked(device, () => device.TryWrite(unit, address, values)))
                ? 5
                : Refuse(function, BadAddress, reply);
        }
        if (!present.Any(device => Locked(device, () => device.TryRead(unit, (Table)function, address, values))))
            return Refuse(function, BadAddress, reply);
        (reply[0], reply[1]) = (function, (byte)(2 * count));
        for (int i = 0; i < count; i++)
            WriteUInt16BigEndian(reply[(2 + (2 * i))..], values[i]);
        return 2 + (2 * count);
    }

    private static bool Locked(ModbusUnit device, Func<bool> action)
    {
        lock (device)
            return action();
    }

    private static int Refuse(byte function, byte code, Span<byte> reply)
    {
        (reply[0], reply[1]) = ((byte)(function | 0x80), code);
        return 2;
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
                new Thread(() => ServeClient(new TcpLine(link.Address, link.Port, socket), stop)) { IsBackground = true }.Start();
            }
        }
    }

    private void ServeClient(TcpLine line, CancellationToken stop)
    {
        try
        {
            if (Interlocked.Increment(ref clients) <= MaxClients)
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
            byte[] request = new byte[300], reply = new byte[300];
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
        if (TcpFraming.Receive(line, request, Patience) is not (> 0 and int length))
            return;
        request.AsSpan(0, Header).CopyTo(reply);
        TcpFraming.Send(line, reply,
            Answer(request[6], request.AsSpan(Header, length), reply.AsSpan(Header))
                ?? Refuse(request[Header], NoSuchUnit, reply.AsSpan(Header)));
    }

    private void ServeRtuFrame(ILine line, byte[] request, byte[] reply)
    {
        if (line.Read(request.AsSpan(0, 1), Patience) == 0)
            return;
        int count = 1 + line.Fill(request.AsSpan(1, 7), new(Patience));
        int length = count == 8 && request[1] == ModbusClient.WriteMultiple ? 9 + request[6] : 8;
        count += line.Fill(request.AsSpan(8, length - 8), new(Patience + TimeSpan.FromSeconds(11.0 * length / link.Line.Baud)));
        if (count < length || RtuFraming.Crc(request.AsSpan(0, length)) != 0)
        {
            // Out of step: the next frame starts after a pause.
            for (var patience = new Deadline(Patience); !patience.HasPassed && line.Read(request, RtuFraming.Silence(link.Line.Baud)) > 0;)
                continue;
            return;
        }
        if (link.Line.Echo)
            line.Write(request.AsSpan(0, length));
        reply[0] = request[0];
        if (Answer(request[0], request.AsSpan(1, length - 3), reply.AsSpan(1)) is { } replyLength)
            line.Write(RtuFraming.Seal(reply, 1 + replyLength));
    }
}
