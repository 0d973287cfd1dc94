using System.Text;
using Edge.Hardware.Files;

namespace Edge.Sources;

/// <summary>A long text file with only some of its lines, so that memory follows what is kept. The others stay as empty lines.</summary>
internal static class Excerpt
{
    // A smaller file is read whole.
    private const long LongBytes = 2_000_000;

    // A table's first and last rows tell how it is laid out and stamped.
    private const int EdgeLines = 200;

    private const int HeadBytes = 200_000;

    /// <param name="filterFor">From the file's first lines, which of the others to keep. Null keeps all.</param>
    /// <returns>Null if the file must be read whole.</returns>
    public static string? Read(string path, int maxMegabytes, Func<string, Predicate<string>?> filterFor)
    {
        try
        {
            if (!File.Exists(path) || new FileInfo(path).Length is var bytes && (bytes < LongBytes || bytes > maxMegabytes * 1_000_000L))
                return null;
            using FileStream file = File.OpenRead(path);
            return Head(file, path) is { } head && filterFor(head) is { } keeps ? Filtered(file, path, keeps) : null;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Null unless it is text with a byte for each ASCII character.</summary>
    private static string? Head(FileStream file, string path)
    {
        byte[] head = new byte[HeadBytes];
        file.ReadExactly(head);
        file.Position = 0;
        int end = Array.LastIndexOf(head, (byte)'\n');
        return end < 0 || head.Contains((byte)0) ? null : TextFile.Decode(head.AsSpan(0, end + 1), path);
    }

    /// <summary>Latin-1 keeps every byte, so the encoding is still told from all that is kept.</summary>
    private static string Filtered(FileStream file, string path, Predicate<string> keeps)
    {
        using var reader = new StreamReader(file, Encoding.Latin1, detectEncodingFromByteOrderMarks: false);
        var kept = new StringBuilder();
        var last = new Queue<string>();
        int number = 0;
        while (reader.ReadLine() is { } next)
        {
            last.Enqueue(next);
            if (last.Count <= EdgeLines)
                continue;
            string line = last.Dequeue();
            number++;
            kept.Append(number <= EdgeLines || keeps(line) ? line : "").Append('\n');
        }
        kept.AppendJoin('\n', last);
        return TextFile.Decode(Encoding.Latin1.GetBytes(kept.ToString()), path);
    }
}
