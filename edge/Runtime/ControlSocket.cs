using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using Edge.Cycles;
using Edge.Reporting;
using Edge.StateFiles;

namespace Edge.Runtime;

/// <summary>The Unix socket through which commands reach the running controller: one line of JSON each way, then it closes.</summary>
internal static class ControlSocket
{
    private const int MaxRequestBytes = 1024, MaxClients = 16;

    // A client that says nothing must not keep its place.
    private static readonly TimeSpan RequestPatience = TimeSpan.FromSeconds(2);

    /// <summary>Listens, for the service's user and group only. Call it with the folder locked.</summary>
    public static Socket Listen(StateFolder folder)
    {
        var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            // A killed process leaves its socket behind.
            File.Delete(folder.Socket);
            folder.AtSocket(listener.Bind);
            File.SetUnixFileMode(
                folder.Socket, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead | UnixFileMode.GroupWrite);
            listener.Listen();
            return listener;
        }
        catch (SocketException e)
        {
            listener.Dispose();
            throw new IOException($"cannot listen on {folder.Socket}: {e.Message}");
        }
    }

    public static async Task Serve(Socket listener, Func<Order, Task<string>> answer, CancellationToken stop)
    {
        var places = new SemaphoreSlim(MaxClients);
        using (listener)
        {
            while (true)
            {
                await places.WaitAsync(stop);
                _ = Answer(await listener.AcceptAsync(stop), answer).ContinueWith(_ => places.Release(), TaskScheduler.Default);
            }
        }
    }

    /// <summary>Asks the running controller.</summary>
    /// <exception cref="IOException">It did not answer. The message says why, and what to do.</exception>
    public static JsonElement Ask(StateFolder folder, Order order, TimeSpan patience)
    {
        try
        {
            int timeoutMs = (int)patience.TotalMilliseconds;
            using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified)
            {
                SendTimeout = timeoutMs,
                ReceiveTimeout = timeoutMs,
            };
            folder.AtSocket(socket.Connect);
            socket.Send(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(order, StoredJson.Default.Order) + "\n"));
            using var stream = new NetworkStream(socket);
            return JsonDocument.Parse(stream).RootElement;
        }
        catch (Exception e) when (e is UnauthorizedAccessException or SocketException { SocketErrorCode: SocketError.AccessDenied })
        {
            throw new IOException(
                $"user {Environment.UserName} may not use {folder.Socket}. Use sudo, or join the service's group: "
                    + $"sudo adduser {Environment.UserName} edge");
        }
        catch (Exception e) when (e is DirectoryNotFoundException or SocketException)
        {
            throw new IOException($"no controller is running in {folder.Path}. See: systemctl status edge");
        }
        catch (Exception e) when (e is IOException or JsonException)
        {
            throw new IOException("the controller does not answer. See: journalctl -u edge");
        }
    }

    public static string Refusal(string why) => Json.Object(json => json.WriteString("error", why));

    private static async Task Answer(Socket client, Func<Order, Task<string>> answer)
    {
        using (client)
        {
            using var patience = new CancellationTokenSource(RequestPatience);
            byte[] request = new byte[MaxRequestBytes];
            int length = 0;
            while (!request.Contains((byte)'\n'))
            {
                int count = await client.ReceiveAsync(request.AsMemory(length), patience.Token);
                if (count <= 0)
                    break;
                length += count;
            }
            string reply = Parse(request.AsSpan(0, length)) is { } order
                ? await answer(order)
                : Refusal("this is not a request that the controller knows");
            await client.SendAsync(Encoding.UTF8.GetBytes(reply + "\n"), CancellationToken.None);
        }
    }

    private static Order? Parse(ReadOnlySpan<byte> request)
    {
        try
        {
            return JsonSerializer.Deserialize(request, StoredJson.Default.Order) is { } order && Enum.IsDefined(order.Ask) ? order : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
