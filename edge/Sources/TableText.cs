using Edge.Hardware.Files;

namespace Edge.Sources;

/// <summary>The reader's first stage: a file's bytes as text, with a workbook as CSV.</summary>
internal static class TableText
{
    public static string Read(string path, int maxMegabytes)
    {
        ReadOnlySpan<byte> bytes = TextFile.ReadBytes(path, maxMegabytes);
        return bytes.StartsWith("PK\x03\x04"u8) ? Workbook.AsCsv(bytes.ToArray(), path, maxMegabytes) : TextFile.Decode(bytes, path);
    }
}
