using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Edge.Diagnostics;

/// <summary>What the computer says about itself. Null is what it does not tell.</summary>
internal static partial class Machine
{
    public const string ServiceUser = "edge";

    // More room than any struct timex needs, and adjtimex's TIME_ERROR.
    private const int TimexBytes = 256, Unsynchronised = 5;

    // This leaves time to act.
    private const long LowDiskBytes = 200_000_000;

    private static readonly string[] PinDrivers = ["pinctrl_rp1", "pinctrl_bcm2835"];

    /// <summary>The kernel's word for it, whichever program keeps the time.</summary>
    public static bool? IsClockSynchronised => AdjustTime(stackalloc byte[TimexBytes]) switch
    {
        < 0 => null,
        Unsynchronised => false,
        _ => true,
    };

    public static string? TimeSyncFault => IsClockSynchronised == false ? "the clock is not synchronised. See: timedatectl" : null;

    /// <summary>Whether the kernel keeps an output at its level once its process has gone, as a Pi's does by default.</summary>
    public static bool KeepsReleasedOutputs => PinDrivers
        .Select(driver => $"/sys/module/{driver}/parameters/persist_gpio_outputs")
        .Any(path => File.Exists(path) && File.ReadAllText(path).StartsWith('Y'));

    public static double? CpuCelsius =>
        File.Exists(Thermal) && double.TryParse(File.ReadAllText(Thermal), out double milli) ? milli / 1000 : null;

    public static bool HasServiceUser =>
        File.ReadLines("/etc/passwd").Any(line => line.StartsWith($"{ServiceUser}:", StringComparison.Ordinal));

    private static string Thermal => "/sys/class/thermal/thermal_zone0/temp";

    /// <summary>On the disk that holds a folder, or would.</summary>
    public static long FreeBytes(string folder)
    {
        string path = Path.GetFullPath(folder);
        while (!Directory.Exists(path))
            path = Path.GetDirectoryName(path)!;
        return new DriveInfo(path).AvailableFreeSpace;
    }

    public static string? DiskFault(string folder) =>
        FreeBytes(folder) is < LowDiskBytes and var bytes ? $"the disk is nearly full, with only {bytes / 1e6:0} MB free" : null;

    /// <summary>A property of a unit, or of systemd itself.</summary>
    public static string? Systemd(string property, string? unit = null)
    {
        if (!Directory.Exists("/run/systemd/system"))
            return null;
        List<string> arguments = ["show", "--value", "-p", property];
        if (unit is not null)
            arguments.Add(unit);
        return Run(new("systemctl", arguments)) is (0, var text) ? text.Trim() : null;
    }

    /// <summary>Whether a user may read (<c>-r</c>) or write (<c>-w</c>) a path. Only root can ask for another user.</summary>
    public static bool May(string? user, string flag, string path) =>
        Run(new("/usr/bin/test", [flag, path]) { UserName = user, WorkingDirectory = "/" }) is (0, _);

    private static (int Exit, string Output)? Run(ProcessStartInfo start)
    {
        try
        {
            start.RedirectStandardOutput = true;
            start.RedirectStandardError = true;
            using Process process = Process.Start(start)!;
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return (process.ExitCode, output);
        }
        catch (Win32Exception)
        {
            return null;
        }
    }

    // With every field 0 it changes nothing, and returns the clock's state.
    [LibraryImport("libc", EntryPoint = "adjtimex")]
    private static partial int AdjustTime(Span<byte> timex);
}
