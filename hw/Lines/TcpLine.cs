using System.Net.Sockets;
using Edge.Hardware.Devices;

namespace Edge.Hardware.Lines;

/// <summary>A TCP connection: ours to a host, or one that a server has accepted.</summary>
internal sealed class TcpLine(string host, int port, Socket? accepted = null) : ILine
{
    // A frame fits the send buffer at once, so a longer wait means that the peer has stopped reading.
    private const int SendTimeoutMs = 1000;

    private Socket? socket = accepted;

    public int Connections { get; private set; }

    public bool Open(TimeSpan timeout)
    {
        if (socket is not null && !HasHungUp(socket))
            return false;
        Close();
        socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true, SendTimeout = SendTimeoutMs };
        try
        {
            using var patience = new CancellationTokenSource(timeout);
            Task connecting = socket.ConnectAsync(host, port, patience.Token).AsTask();
            connecting.WaitAsync(patience.Token).GetAwaiter().GetResult();
        }
        catch (Exception e) when (e is SocketException or OperationCanceledException or ArgumentException)
        {
            throw Fail($"cannot connect to {Endpoint}: {(e is OperationCanceledException ? "no answer" : e.Message)}");
        }
        Connections++;
        return true;
    }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        int sent = Connected.Send(bytes, SocketFlags.None, out SocketError error);
        if (sent < bytes.Length)
            throw Fail($"the connection to {Endpoint} broke ({error})");
    }

    public int Read(Span<byte> buffer, TimeSpan timeout)
    {
        if (!Connected.Poll(timeout, SelectMode.SelectRead))
            return 0;
        int count = Connected.Receive(buffer, SocketFlags.None, out _);
        return count > 0 ? count : throw Fail($"{Endpoint} closed the connection");
    }

    public void Close()
    {
        socket?.Dispose();
        socket = null;
    }

    public void Dispose() => Close();

    private string Endpoint => $"{host}:{port}";

    private Socket Connected => socket ?? throw Fail($"not connected to {Endpoint}");

    // A peer that has hung up since the last request is readable with nothing to read.
    private static bool HasHungUp(Socket peer) => peer.Poll(0, SelectMode.SelectRead) && peer.Available == 0;

    private DeviceException Fail(string message)
    {
        Close();
        return new(Failure.Unreachable, message);
    }
}
