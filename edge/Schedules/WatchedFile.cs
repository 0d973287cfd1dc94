namespace Edge.Schedules;

/// <summary>
/// Tells when a file has changed and then stayed the same from one look to the next, so that one being written is not taken.
/// </summary>
internal sealed class WatchedFile(string? path)
{
    private (DateTime Written, long Length)? seen, taken;

    /// <summary>Text that differs for each version of the file that was taken.</summary>
    public string Version => $"{taken?.Written.Ticks} {taken?.Length}";

    /// <summary>The first look always counts as a change.</summary>
    public bool HasChanged()
    {
        if (path is null)
            return false;
        (DateTime, long)? before = seen;
        seen = Look(path);
        bool isStillChanging = before is not null && seen != before;
        if (seen == taken || isStillChanging)
            return false;
        taken = seen;
        return true;
    }

    private static (DateTime Written, long Length) Look(string path)
    {
        var file = new FileInfo(path);
        if (file.Exists && (file.ResolveLinkTarget(returnFinalTarget: true) ?? file) is FileInfo { Exists: true } real)
            return (real.LastWriteTimeUtc, real.Length);
        return (default, -1);
    }
}
