using System.Net.Sockets;
using Edge.Hardware.Devices;

namespace Edge.Hardware.Lines;

/// <summary>A TCP connection: ours to a host, or one that a server has accepted.</summary>
internal sealed class TcpLine(string host, int port, Socket? accepted = null) : ILine
{
    private Socket? socket = accepted;

    public int Connections { get; private set; }

    public bool Open(TimeSpan timeout)
    {
        // A peer that has hung up since the last request is readable with nothing to read.
        if (socket is not null && !(socket.Poll(0, SelectMode.SelectRead) && socket.Available == 0))
            return false;
        Close();
        socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true, SendTimeout = 1000 };
        try
        {
            using var patience = new CancellationTokenSource(timeout);
            socket.ConnectAsync(host, port, patience.Token).AsTask().WaitAsync(patience.Token).GetAwaiter().GetResult();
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
        if (Connected.Send(bytes, SocketFlags.None, out SocketError error) < bytes.Length)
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

    private DeviceException Fail(string message)
    {
        Close();
        return new(Failure.Unreachable, message);
    }
}
