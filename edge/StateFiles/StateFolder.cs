using System.Net;
using System.Net.Sockets;
using Edge.Hardware.Lines;
using Microsoft.Win32.SafeHandles;

namespace Edge.StateFiles;

/// <summary>The folder that holds all that the service writes.</summary>
internal sealed record StateFolder(string Path)
{
    // The lock cannot be waited for with a timeout, so it is tried this often.
    private const int BetweenTriesMs = 20;

    public string Socket => In("edge.sock");

    public string Memory => In("memory.json");

    public string Energy => In("energy.json");

    public string GoodSite => In("last-good-site.json");

    public string GoodPlan => In("last-good-plan.csv");

    public string TakenPlanFile => In("taken-plan-file.txt");

    public string Maps => In("sunspec");

    public string History => In("history.db");

    public string In(string name) => System.IO.Path.Combine(Path, name);

    /// <summary>Takes the lock that lets one process at a time write to the devices. Null if another still holds it after a wait.</summary>
    /// <remarks>The folder itself is locked, which works on a disk that is full or read-only too.</remarks>
    public IDisposable? Lock(TimeSpan patience)
    {
        Directory.CreateDirectory(Path,
            UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute | UnixFileMode.GroupRead | UnixFileMode.GroupExecute);
        SafeFileHandle folder = Open();
        var deadline = new Deadline(patience);
        while (!Libc.TryLock((int)folder.DangerousGetHandle()))
        {
            if (deadline.HasPassed)
            {
                folder.Dispose();
                return null;
            }
            Thread.Sleep(BetweenTriesMs);
        }
        return folder;
    }

    /// <summary>Runs an action on the socket's address. Such an address holds only 108 bytes, so it goes through the open folder.</summary>
    public void AtSocket(Action<EndPoint> action)
    {
        using SafeFileHandle folder = Open();
        action(new UnixDomainSocketEndPoint($"/proc/self/fd/{folder.DangerousGetHandle()}/{System.IO.Path.GetFileName(Socket)}"));
    }

    private SafeFileHandle Open()
    {
        int descriptor = Libc.Open(Path, Libc.CloseOnExec);
        if (descriptor >= 0)
            return new(descriptor, ownsHandle: true);
        if (Directory.Exists(Path))
            throw new UnauthorizedAccessException($"user {Environment.UserName} may not open {Path}");
        throw new DirectoryNotFoundException($"there is no folder {Path}");
    }
}
