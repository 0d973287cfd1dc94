namespace Edge.Schedules;

/// <summary>
/// Tells when a file has changed and then stayed the same from one look to the next, so that one being written is not taken.
/// </summary>
/// <remarks>A copy may keep a file's time and length, so its content is looked at too.</remarks>
internal sealed class WatchedFile(string? path)
{
    // A larger file is summed at fewer of the looks, which bounds the work.
    private const long BytesPerLook = 20_000;

    // No reader takes more.
    private const long MaxBytes = 200_000_000;

    private Look? seen, taken;
    private long looksSinceSum;

    /// <summary>Text that differs for each version of the file that was taken.</summary>
    public string Version => $"{Stamp} {taken?.Sum:x}";

    /// <summary>Its time and length, which is all that state folders of format 1 hold.</summary>
    public string Stamp => $"{taken?.Written.Ticks} {taken?.Length}";

    /// <summary>The first look always counts as a change.</summary>
    public bool HasChanged()
    {
        if (path is null)
            return false;
        Look? before = seen;
        seen = LookAt(path);
        bool isStillChanging = before is not null && seen != before;
        if (seen == taken || isStillChanging)
            return false;
        taken = seen;
        return true;
    }

    /// <summary>FNV-1a. A file that cannot be read gives 0, and its reader then says why.</summary>
    private static ulong Sum(string path)
    {
        const ulong Prime = 0x100000001B3;
        ulong sum = 0xCBF29CE484222325;
        try
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            Span<byte> chunk = stackalloc byte[4096];
            for (int count = file.Read(chunk); count > 0; count = file.Read(chunk))
            {
                foreach (byte value in chunk[..count])
                    sum = (sum ^ value) * Prime;
            }
            return sum;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }

    private Look LookAt(string path)
    {
        var file = new FileInfo(path);
        if (!file.Exists || (file.ResolveLinkTarget(returnFinalTarget: true) ?? file) is not FileInfo { Exists: true } real)
            return new(default, -1, 0);
        var look = new Look(real.LastWriteTimeUtc, real.Length, seen?.Sum ?? 0);
        looksSinceSum++;
        bool isDue = look != seen || looksSinceSum * BytesPerLook >= look.Length;
        if (!isDue || look.Length is 0 or > MaxBytes)
            return look;
        looksSinceSum = 0;
        return look with { Sum = Sum(path) };
    }

    private readonly record struct Look(DateTime Written, long Length, ulong Sum);
}
