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

    public static bool IsCsv(string text) => !Nem12.Is(text) && !XmlInput.IsXml(text) && !WeatherFile.Is(text);

    /// <summary>Formats that are no table, as one.</summary>
    public static string AsCsv(string text, string file)
    {
        if (Nem12.Is(text))
            return Nem12.AsCsv(text, file);
        return XmlInput.IsXml(text) ? GreenButton.AsCsv(text, file) : text;
    }
}
