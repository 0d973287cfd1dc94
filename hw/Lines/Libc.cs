using System.Runtime.InteropServices;

namespace Edge.Hardware.Lines;

/// <summary>Every native call of this library. The constants are the same on x86-64 and arm64.</summary>
internal static partial class Libc
{
    public const int ReadWrite = 0x2, NoControllingTerminal = 0x100, NonBlocking = 0x800, CloseOnExec = 0x80000;
    public const short Readable = 0x1, Writable = 0x4;
    public const int TryAgain = 11;

    private const int Interrupted = 4;
    private const int LockExclusive = 2, LockWithoutWaiting = 4;
    private const int Rs485SettingsWords = 8;
    private const nuint GetRs485 = 0x542E, SetRs485 = 0x542F;
    private const uint Rs485Enabled = 0x1, RtsOnSend = 0x2, RtsAfterSend = 0x4;

    /// <summary>Waits until the descriptor is ready or has failed. False means that the time ran out.</summary>
    public static bool Wait(int descriptor, short events, TimeSpan timeout)
    {
        var deadline = new Deadline(timeout);
        var request = new PollRequest(descriptor, events, 0);
        int ready;
        do
            ready = Poll(ref request, 1, (int)Math.Ceiling(deadline.Left.TotalMilliseconds));
        while (ready < 0 && Marshal.GetLastPInvokeError() == Interrupted);
        return ready != 0;
    }

    /// <summary>Takes the advisory lock that serial programs use to keep off each other's ports.</summary>
    public static bool TryLock(int descriptor) => Flock(descriptor, LockExclusive | LockWithoutWaiting) == 0;

    /// <summary>Lets the kernel drive RTS while sending. The flags are read back, because drivers drop what they lack.</summary>
    public static bool EnableRs485(int descriptor)
    {
        Span<uint> settings = stackalloc uint[Rs485SettingsWords];
        if (Ioctl(descriptor, GetRs485, settings) != 0)
            return false;
        ref uint flags = ref settings[0];
        flags |= Rs485Enabled;
        // A polarity from the device tree is kept.
        if ((flags & RtsAfterSend) == 0)
            flags |= RtsOnSend;
        if (Ioctl(descriptor, SetRs485, settings) != 0)
            return false;
        return (flags & Rs485Enabled) != 0;
    }

    public static void Drain(int descriptor) => _ = TcDrain(descriptor);

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "close")]
    public static partial int Close(int descriptor);

    [LibraryImport("libc", EntryPoint = "read", SetLastError = true)]
    public static partial nint Read(int descriptor, Span<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "write", SetLastError = true)]
    public static partial nint Write(int descriptor, ReadOnlySpan<byte> buffer, nint count);

    [LibraryImport("libc", EntryPoint = "if_nametoindex", StringMarshalling = StringMarshalling.Utf8)]
    public static partial int InterfaceIndex(string name);

    [LibraryImport("libc", EntryPoint = "poll", SetLastError = true)]
    private static partial int Poll(ref PollRequest request, nuint count, int timeoutMs);

    [LibraryImport("libc", EntryPoint = "flock")]
    private static partial int Flock(int descriptor, int operation);

    [LibraryImport("libc", EntryPoint = "ioctl")]
    private static partial int Ioctl(int descriptor, nuint request, Span<uint> argument);

    [LibraryImport("libc", EntryPoint = "tcdrain")]
    private static partial int TcDrain(int descriptor);

    private readonly record struct PollRequest(int Descriptor, short Events, short ReturnedEvents);
}
