using Edge.Hardware.Devices;

namespace Edge.Hardware.Lines;

/// <summary>Sees the bytes on a bus: sent or received, and what they were.</summary>
internal delegate void Tracer(bool sent, string text);

/// <summary>A stream of bytes with timeouts. Any failure closes it and throws <see cref="DeviceException"/>.</summary>
internal interface ILine : IDisposable
{
    /// <summary>How many times it has been opened.</summary>
    int Connections { get; }

    /// <summary>Opens the line if it is closed, and returns whether it was.</summary>
    bool Open(TimeSpan timeout);

    void Write(ReadOnlySpan<byte> bytes);

    /// <summary>Returns as soon as anything has come, or 0 after the timeout.</summary>
    int Read(Span<byte> buffer, TimeSpan timeout);

    void Close();
}

internal static class Line
{
    public static ILine Traced(ILine line, Tracer? trace) => trace is null ? line : new TracedLine(line, trace);

    /// <summary>Fills the buffer unless the deadline comes first, and returns how much was read.</summary>
    public static int Fill(this ILine line, Span<byte> buffer, Deadline deadline)
    {
        int filled = 0;
        while (filled < buffer.Length)
        {
            int count = line.Read(buffer[filled..], deadline.Left);
            if (count <= 0)
                break;
            filled += count;
        }
        return filled;
    }

    private sealed class TracedLine(ILine line, Tracer trace) : ILine
    {
        public int Connections => line.Connections;

        public bool Open(TimeSpan timeout) => line.Open(timeout);

        public void Write(ReadOnlySpan<byte> bytes)
        {
            trace(sent: true, Hex(bytes));
            line.Write(bytes);
        }

        public int Read(Span<byte> buffer, TimeSpan timeout)
        {
            int count = line.Read(buffer, timeout);
            if (count > 0)
                trace(sent: false, Hex(buffer[..count]));
            return count;
        }

        public void Close() => line.Close();

        public void Dispose() => line.Dispose();

        private static string Hex(ReadOnlySpan<byte> bytes) => BitConverter.ToString(bytes.ToArray()).Replace('-', ' ');
    }
}
