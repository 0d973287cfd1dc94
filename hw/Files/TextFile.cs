using System.Text;

namespace Edge.Hardware.Files;

/// <summary>The one place where users' files are opened and decoded, and where ours are replaced.</summary>
internal static class TextFile
{
    private const long BytesPerMegabyte = 1_000_000;
    private const int ChunkBytes = 65536;
    private const char ByteOrderMark = '\uFEFF', DosEndOfFile = '\u001A';

    public static string Read(string path, int maxMegabytes) => Decode(ReadBytes(path, maxMegabytes), path);

    public static ReadOnlySpan<byte> ReadBytes(string path, int maxMegabytes)
    {
        try
        {
            if (Directory.Exists(path))
                throw new InputException($"{path}: this is a folder. Name a file.");
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            return ReadUpTo(file, maxMegabytes);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException($"{path}: there is no such file. Check the path.");
        }
        catch (UnauthorizedAccessException)
        {
            throw new InputException($"{path}: user {Environment.UserName} may not read this file. Check its owner and mode.");
        }
        catch (Exception e) when (e is IOException or ArgumentException)
        {
            throw new InputException($"{path}: cannot be read: {e.Message}");
        }
    }

    /// <summary>Writes a file so that a reader, or a power cut, finds the old one or the new one and never a part.</summary>
    public static void Replace(string path, string text)
    {
        string draft = $"{path}.{Environment.ProcessId}.tmp";
        try
        {
            using (var file = new FileStream(draft, FileMode.Create, FileAccess.Write))
            {
                file.Write(Encoding.UTF8.GetBytes(text));
                file.Flush(flushToDisk: true);
            }
            File.Move(draft, path, overwrite: true);
        }
        catch (DirectoryNotFoundException)
        {
            throw new DirectoryNotFoundException($"{path}: its folder does not exist. Make it, or check the path.");
        }
        finally
        {
            if (File.Exists(draft))
                File.Delete(draft);
        }
    }

    public static string Printable(string text) =>
        text.Any(char.IsControl) ? new([.. text.Select(c => char.IsControl(c) ? ' ' : c)]) : text;

    private static ReadOnlySpan<byte> ReadUpTo(FileStream file, int maxMegabytes)
    {
        long limitBytes = maxMegabytes * BytesPerMegabyte;
        long expectedBytes = file.CanSeek ? file.Length : 0;
        if (expectedBytes > limitBytes)
            throw TooLarge(file, maxMegabytes);
        var bytes = new MemoryStream((int)expectedBytes);
        byte[] chunk = new byte[ChunkBytes];
        // A pipe or a device has no length, so the limit is checked as it is read too.
        while (bytes.Length <= limitBytes)
        {
            int count = file.Read(chunk);
            if (count == 0)
                return bytes.GetBuffer().AsSpan(0, (int)bytes.Length);
            bytes.Write(chunk, 0, count);
        }
        throw TooLarge(file, maxMegabytes);
    }

    private static InputException TooLarge(FileStream file, int maxMegabytes) =>
        new($"{file.Name}: larger than the limit of {maxMegabytes} MB. Split it, or check the path.");

    public static string Decode(ReadOnlySpan<byte> bytes, string path)
    {
        Encoding encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            // What we act on is ASCII, so the wrong code page can at worst garble a label.
            _ => System.Text.Unicode.Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1,
        };
        string text = encoding.GetString(bytes).TrimStart(ByteOrderMark).TrimEnd(DosEndOfFile);
        if (text.Contains('\0'))
            throw new InputException($"{path}: this is not a text file. If it is a spreadsheet or an archive, save its content as text.");
        return text.Contains('\r') ? text.Replace("\r\n", "\n").Replace('\r', '\n') : text;
    }
}
