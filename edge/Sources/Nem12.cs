using System.Globalization;
using System.Text;
using Edge.Hardware.Files;

namespace Edge.Sources;

/// <summary>Australia's meter data file, as a table of import less export.</summary>
internal static class Nem12
{
    private const int MinutesPerDay = 1440;

    // Fields of a channel's record, and where a day's values begin in its own.
    private const int Meter = 1, Suffix = 4, UnitName = 7, Minutes = 8, FirstValue = 2;

    public static bool Is(string text) => text.AsSpan().TrimStart().StartsWith("100,NEM12", StringComparison.OrdinalIgnoreCase);

    /// <summary>Channels E are import and B export. Times are those of the market, which keeps +10:00 all year.</summary>
    public static string AsCsv(string text, string file)
    {
        Dictionary<(string Channel, DateTime Day), double[]> days = [];
        string[]? channel = null;
        foreach ((int index, string line) in text.Split('\n').Index())
        {
            string[] fields = line.Split(',', StringSplitOptions.TrimEntries);
            InputException Bad(string problem) => InputException.At(file, index + 1, $"{problem} Download the file again.");
            if (fields[0] == "200")
            {
                if (fields.Length <= Minutes)
                    throw Bad("this channel's record is cut short.");
                if (channel is not null && channel[Meter] != fields[Meter])
                    throw InputException.At(file, index + 1, "a second connection begins here. Save each in its own file.");
                channel = fields;
            }
            else if (fields[0] == "300" && (channel ?? throw Bad("a day comes before its channel."))[Suffix] is ['E' or 'B', ..])
            {
                bool hasDay = DateTime.TryParseExact(fields.ElementAtOrDefault(1), "yyyyMMdd", null, DateTimeStyles.None, out DateTime day);
                double[]? powersKw = hasDay ? PowersKw(channel, fields) : null;
                days[(channel[Suffix], day)] = powersKw ?? throw Bad("this day's date, unit or values cannot be read.");
            }
        }
        return Table(days);
    }

    private static double[]? PowersKw(string[] channel, string[] fields)
    {
        double kwhPerUnit = channel[UnitName].ToUpperInvariant() switch { "WH" => 1e-3, "KWH" => 1, "MWH" => 1e3, _ => double.NaN };
        if (!int.TryParse(channel[Minutes], out int minutes) || minutes is not (5 or 15 or 30))
            return null;
        double factor = (channel[Suffix][0] == 'E' ? 1 : -1) * kwhPerUnit * 60 / minutes;
        double[] powersKw = [.. Enumerable.Range(FirstValue, MinutesPerDay / minutes)
            .Select(i => double.TryParse(fields.ElementAtOrDefault(i), out double value) ? factor * value : double.NaN)];
        return powersKw.All(double.IsFinite) ? powersKw : null;
    }

    private static string Table(Dictionary<(string Channel, DateTime Day), double[]> days)
    {
        var table = new StringBuilder("time,power_kw\n");
        foreach (IGrouping<DateTime, double[]> day in days.GroupBy(each => each.Key.Day, each => each.Value))
        {
            int count = day.Max(powersKw => powersKw.Length);
            for (int j = 0; j < count; j++)
            {
                double netKw = day.Sum(powersKw => powersKw[j * powersKw.Length / count]);
                table.Append($"{day.Key.AddMinutes(j * MinutesPerDay / count):yyyy-MM-dd HH:mm}+10:00,{netKw:0.000000}\n");
            }
        }
        return table.ToString();
    }
}
