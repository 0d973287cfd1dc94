using System.IO.Compression;
using System.Text;
using Edge.Hardware.Files;
using ExcelDataReader;

namespace Edge.Sources;

/// <summary>The longest sheet of an <c>.xlsx</c> file as CSV, with each row on its own line.</summary>
internal static class Workbook
{
    private const long BytesPerMegabyte = 1_000_000;

    // A day to a row, at one minute, has 1,440.
    private const int MaxColumns = 1500;

    // A cell that holds only a time of day is dated before this year.
    private const int FirstRealYear = 1905;

    static Workbook() => Encoding.RegisterProvider(new WesternCodePage());

    public static string AsCsv(byte[] bytes, string file, int maxMegabytes)
    {
        long maxBytes = maxMegabytes * BytesPerMegabyte;
        var tooLarge = new InputException($"{file}: unpacked, it is larger than the limit of {maxMegabytes} MB. Split it.");
        try
        {
            using var archive = new ZipArchive(new MemoryStream(bytes));
            if (archive.Entries.Sum(entry => (double)entry.Length) > maxBytes)
                throw tooLarge;
            using IExcelDataReader reader = ExcelReaderFactory.CreateOpenXmlReader(new MemoryStream(bytes));
            string longest = "";
            do
            {
                string sheet = Sheet(reader, maxBytes) ?? throw tooLarge;
                longest = sheet.Length > longest.Length ? sheet : longest;
            }
            while (reader.NextResult());
            return longest;
        }
        catch (Exception e) when (e is not (InputException or OutOfMemoryException))
        {
            // The library throws whatever a damaged file leads it to.
            throw new InputException($"{file}: this is an archive, but no workbook that can be read. Save its table as .xlsx or CSV.");
        }
    }

    /// <summary>Null if it is too large.</summary>
    private static string? Sheet(IExcelDataReader reader, long maxChars)
    {
        var text = new StringBuilder();
        while (reader.Read())
        {
            text.AppendJoin('\t', Enumerable.Range(0, Math.Min(MaxColumns, reader.FieldCount)).Select(i => Cell(reader.GetValue(i))));
            text.Append('\n');
            if (text.Length > maxChars)
                return null;
        }
        return text.ToString();
    }

    private static string Cell(object? value) => value switch
    {
        DateTime { Year: < FirstRealYear } time => $"{ToSecond(time):HH:mm:ss}",
        DateTime time when ToSecond(time).TimeOfDay == TimeSpan.Zero => $"{ToSecond(time):yyyy-MM-dd}",
        DateTime time => $"{ToSecond(time):yyyy-MM-dd HH:mm:ss}",
        TimeSpan span => $"{(int)(span + HalfSecond).TotalHours:00}:{span + HalfSecond:mm\\:ss}",
        // A fourth decimal shows that the point is not for thousands.
        double number when !double.IsInteger(number) => $"{number:0.0000###########}",
        _ => TextFile.Printable($"{value}").Replace('"', '\''),
    };

    private static TimeSpan HalfSecond => TimeSpan.FromSeconds(0.5);

    private static DateTime ToSecond(DateTime time) => new((time + HalfSecond).Ticks / TimeSpan.TicksPerSecond * TimeSpan.TicksPerSecond);

    /// <summary>The library asks for this code page, though a workbook never uses it. The real ones would add a megabyte.</summary>
    private sealed class WesternCodePage : EncodingProvider
    {
        private const int Number = 1252;

        public override Encoding? GetEncoding(int codepage) => codepage == Number ? Encoding.Latin1 : null;

        public override Encoding? GetEncoding(string name) => null;
    }
}
