using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using Edge.Hardware.Devices;
using Edge.Hardware.Lines;

namespace Edge.Hardware.Can;

/// <summary>A raw SocketCAN socket. Frames are Linux's <c>can_frame</c>: the id, the length at byte 4, data from byte 8.</summary>
internal sealed class SocketCanBus(string name) : ICanBus
{
    private const int FrameBytes = 16, LengthAt = 4, DataAt = 8, ControllerStateAt = DataAt + 1;
    private const int RawLevel = 101, FilterOption = 1, ErrorFilterOption = 2;
    private const uint ExtendedFlag = 0x8000_0000, RemoteFlag = 0x4000_0000, ErrorFlag = 0x2000_0000;

    private readonly HashSet<CanId> accepted = [];
    private readonly CanHealth health = new();
    private Socket? socket;
    private int opened;

    public int Connections => opened + health.Recoveries;

    public string? Trouble => health.Trouble;

    public void Accept(IEnumerable<CanId> ids)
    {
        accepted.UnionWith(ids);
        Close();
    }

    public void Send(CanFrame frame)
    {
        if (health.IsBusOff)
            throw new DeviceException(Failure.Unreachable, $"{name}: {Trouble}");
        Span<byte> bytes = stackalloc byte[FrameBytes];
        MemoryMarshal.Write(bytes, Word(frame.Id));
        bytes[LengthAt] = (byte)frame.Data.Length;
        frame.Data.CopyTo(bytes[DataAt..]);
        Opened().Send(bytes, SocketFlags.None, out SocketError error);
        if (error is SocketError.WouldBlock or SocketError.NoBufferSpaceAvailable)
            throw new DeviceException(Failure.Silent, $"{name}: the send queue is full, so no device is acknowledging");
        if (error != SocketError.Success)
            throw Fail(new SocketException((int)error));
    }

    public CanFrame? Receive(TimeSpan timeout)
    {
        Span<byte> bytes = stackalloc byte[FrameBytes];
        var deadline = new Deadline(timeout);
        while (HasNews(deadline))
        {
            int count = socket!.Receive(bytes, SocketFlags.None, out SocketError error);
            if (error == SocketError.WouldBlock)
                break;
            if (error != SocketError.Success)
                throw Fail(new SocketException((int)error));
            uint word = MemoryMarshal.Read<uint>(bytes);
            if ((word & ErrorFlag) != 0)
            {
                health.OnError(word, bytes[ControllerStateAt]);
            }
            else if (count == FrameBytes && (word & RemoteFlag) == 0)
            {
                health.OnTraffic();
                var id = new CanId(word & CanId.MaxExtended, Extended: (word & ExtendedFlag) != 0);
                int length = Math.Min((int)bytes[LengthAt], CanFrame.MaxDataBytes);
                return new(id, bytes.Slice(DataAt, length).ToArray());
            }
        }
        return null;
    }

    public void Dispose() => Close();

    private static uint Word(CanId id) => id.Number | (id.Extended ? ExtendedFlag : 0);

    /// <summary>Waits for a frame, and returns whether there is one, or an error, to receive.</summary>
    private bool HasNews(Deadline deadline)
    {
        Socket open = Opened();
        return open.Poll(deadline.Left, SelectMode.SelectRead) || open.Poll(0, SelectMode.SelectError);
    }

    private Socket Opened()
    {
        if (socket is not null)
            return socket;
        // Index 0 would mean every interface.
        int index = Libc.InterfaceIndex(name);
        if (index == 0)
            throw new DeviceException(Failure.Unreachable, $"there is no CAN interface {name}");
        try
        {
            // The smallest send buffer keeps few old setpoints queued to go out when a bus comes back.
            socket = new(AddressFamily.ControllerAreaNetwork, SocketType.Raw, ProtocolType.Raw) { Blocking = false, SendBufferSize = 0 };
            socket.SetRawSocketOption(RawLevel, ErrorFilterOption, BitConverter.GetBytes(CanHealth.ErrorClasses));
            uint[] filters = [.. accepted.SelectMany(id => new[] { Word(id), ExtendedFlag | RemoteFlag | CanId.MaxExtended })];
            if (filters.Length > 0)
                socket.SetRawSocketOption(RawLevel, FilterOption, MemoryMarshal.AsBytes(filters.AsSpan()));
            socket.Bind(new CanEndPoint(index));
        }
        catch (SocketException e)
        {
            throw Fail(e);
        }
        opened++;
        health.OnTraffic();
        return socket;
    }

    private void Close()
    {
        socket?.Dispose();
        socket = null;
    }

    private DeviceException Fail(SocketException cause)
    {
        Close();
        return new(Failure.Unreachable, $"{name}: {cause.Message}");
    }

    private sealed class CanEndPoint(int index) : EndPoint
    {
        // The layout of Linux's sockaddr_can.
        private const int AddressBytes = 24, IndexAt = 4;

        public override AddressFamily AddressFamily => AddressFamily.ControllerAreaNetwork;

        public override SocketAddress Serialize()
        {
            var address = new SocketAddress(AddressFamily, AddressBytes);
            MemoryMarshal.Write(address.Buffer.Span[IndexAt..], index);
            return address;
        }

        public override EndPoint Create(SocketAddress socketAddress) => this;
    }
}
