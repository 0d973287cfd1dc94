using System.IO.Ports;
using System.Runtime.InteropServices;
using Edge.Hardware.Devices;
using Edge.Hardware.Pins;

namespace Edge.Hardware.Lines;

/// <summary>A serial port, with the RS-485 driver switched by the adapter, the kernel or a GPIO pin.</summary>
/// <remarks>
/// <see cref="SerialPort"/> only sets the port up. Bytes go through a descriptor of our own, because a read pending in
/// that class costs about 3 % of a core.
/// </remarks>
internal sealed class SerialLine(string path, LineSettings settings, bool exclusive = true) : ILine
{
    private const int DataBits = 8;

    // A frame fits the kernel's buffer at once, so a longer wait means that the port is stuck.
    private static readonly TimeSpan WriteTimeout = TimeSpan.FromMilliseconds(200);

    private int descriptor = -1;
    private Pin? driverEnable;

    public int Connections { get; private set; }

    public bool Open(TimeSpan timeout)
    {
        if (descriptor >= 0)
            return false;
        try
        {
            descriptor = Libc.Open(path, Libc.ReadWrite | Libc.NoControllingTerminal | Libc.NonBlocking | Libc.CloseOnExec);
            if (descriptor < 0)
                throw new IOException(Marshal.GetLastPInvokeErrorMessage());
            if (exclusive && !Libc.TryLock(descriptor))
                throw new IOException("another program is using it");
            using (var port = new SerialPort(path, settings.Baud, settings.Parity, DataBits, (StopBits)settings.StopBits))
                port.Open();
            if (settings.KernelRs485 && !Libc.EnableRs485(descriptor))
                throw new IOException("its driver has no RS-485 mode. Remove rs485=true if the adapter switches by itself");
            driverEnable = settings.DriverPin is { } pin ? Pin.Output(settings.Chip, pin) : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException or DeviceException)
        {
            throw Fail($"cannot open {path}: {e.Message}");
        }
        Connections++;
        return true;
    }

    public void Write(ReadOnlySpan<byte> bytes)
    {
        driverEnable?.Write(true);
        var deadline = new Deadline(WriteTimeout);
        while (!bytes.IsEmpty)
        {
            bool writable = Libc.Wait(descriptor, Libc.Writable, deadline.Left);
            nint count = writable ? Libc.Write(descriptor, bytes, bytes.Length) : 0;
            if (count <= 0)
                throw Fail($"cannot write to {path}");
            bytes = bytes[(int)count..];
        }
        if (driverEnable is null)
            return;
        Libc.Drain(descriptor);
        driverEnable.Write(false);
    }

    public int Read(Span<byte> buffer, TimeSpan timeout)
    {
        if (!Libc.Wait(descriptor, Libc.Readable, timeout))
            return 0;
        nint count = Libc.Read(descriptor, buffer, buffer.Length);
        if (count > 0)
            return (int)count;
        if (count < 0 && Marshal.GetLastPInvokeError() == Libc.TryAgain)
            return 0;
        throw Fail($"{path} has gone");
    }

    public void Close()
    {
        driverEnable?.Dispose();
        if (descriptor >= 0)
            _ = Libc.Close(descriptor);
        descriptor = -1;
        driverEnable = null;
    }

    public void Dispose() => Close();

    private DeviceException Fail(string message)
    {
        Close();
        return new(Failure.Unreachable, message);
    }
}
