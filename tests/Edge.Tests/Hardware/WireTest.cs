namespace Edge.Tests.Hardware;

/// <summary>A test that talks to another process, over loopback or a pair of pseudo-terminals.</summary>
public abstract class WireTest : Scratch
{
    protected (string Near, string Far) Ends(string kind)
    {
        int port = FreePort();
        return kind == "rtu" ? PtyPair() : ($"127.0.0.1:{port}", $"{port}");
    }
}
