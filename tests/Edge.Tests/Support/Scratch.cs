using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Edge.CommandLine;

namespace Edge.Tests.Support;

internal sealed record Outcome(int Exit, string Out, string Error)
{
    public JsonElement Json => JsonDocument.Parse(Out).RootElement;
}

/// <summary>A test with a folder of its own, which ends the processes that it started.</summary>
public abstract class Scratch : IDisposable
{
    private static int lastPort = 20_000 + (Environment.ProcessId % 100 * 100);
    private readonly Stack<IDisposable> owned = [];

    protected string Folder { get; } = Directory.CreateTempSubdirectory("edge-test-").FullName;

    public void Dispose()
    {
        // A failure in real time may not come again, so what the processes said is kept.
        if (TestContext.Current.TestState?.Result == TestResult.Failed)
            TestContext.Current.TestOutputHelper?.WriteLine(string.Join('\n', owned.OfType<Child>().Reverse().Select(child => child.Tail)));
        while (owned.TryPop(out IDisposable? item))
            item.Dispose();
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string In(string name) => Path.Combine(Folder, name);

    protected string Write(string name, string text)
    {
        TextFile.Replace(In(name), text);
        return In(name);
    }

    protected T Own<T>(T item) where T : IDisposable
    {
        owned.Push(item);
        return item;
    }

    /// <summary>Runs a command in this process.</summary>
    internal static Outcome Edge(params string[] args)
    {
        var terminal = new Terminal(new StringWriter(), new StringWriter());
        return new(Cli.Run(args, terminal), terminal.Out.ToString()!, terminal.Error.ToString()!);
    }

    internal Child Start(string program, params string[] args) => Own(new Child(program, args, Folder));

    /// <summary>Chromium's view of a page once its scripts have run. Its console is in the errors.</summary>
    internal Outcome Browse(string address, params string[] more) => Start(Need.Tool("chromium"),
    [
        "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
        "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--enable-logging=stderr",
        $"--user-data-dir={In("profile")}", .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
        .. more, "--dump-dom", address,
    ]).Finish(120);

    internal Child StartEdge(params string[] args) => Start(Child.EdgeBinary, args);

    internal Child StartPeer(string script, params string[] args) =>
        Start(Need.Python, [Path.Combine(Need.Repository, "tests/peers", script), .. args]);

    /// <summary>The two ends of a serial line.</summary>
    protected (string Near, string Far) PtyPair(string name = "tty")
    {
        (string near, string far) = (In($"{name}-a"), In($"{name}-b"));
        Start(Need.Tool("socat"), $"pty,raw,echo=0,link={near}", $"pty,raw,echo=0,link={far}");
        Wait.Until(() => File.Exists(near) && File.Exists(far), "socat's ptys");
        return (near, far);
    }

    /// <summary>A free port below the range that the kernel hands out, so that nothing takes it meanwhile.</summary>
    protected static int FreePort()
    {
        while (true)
        {
            try
            {
                using var listener = new TcpListener(IPAddress.Loopback, Interlocked.Increment(ref lastPort));
                listener.Start();
                return ((IPEndPoint)listener.LocalEndpoint).Port;
            }
            catch (SocketException)
            {
            }
        }
    }
}

/// <summary>Tests in which real time is the point. They run one at a time, with nothing beside them.</summary>
[CollectionDefinition(nameof(RealTime), DisableParallelization = true)]
[Trait("Needs", "RealTime")]
public sealed class RealTime;
