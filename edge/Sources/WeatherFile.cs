using System.Globalization;
using System.Text;
using Edge.Hardware.Files;

namespace Edge.Sources;

/// <summary>The weather formats of PV design, as hours in UTC: EPW, TMY3, PVGIS and NSRDB.</summary>
internal sealed class WeatherFile
{
    private const double MaxZoneH = 14;

    private static readonly string[] PvgisMarks = ["LOCATION,unknown,-,unknown,ECMWF", "COMMENTS 2,Irradiance Time Offset"];

    private readonly string file;
    private readonly string[] lines;
    private readonly List<Row> rows = [];
    private TimeSpan offset;

    private WeatherFile(string text, string file)
    {
        this.file = file;
        lines = text.Split('\n');
    }

    private enum Format { Epw, Tmy3, Pvgis, Nsrdb }

    /// <summary>How the file was taken.</summary>
    public string Description { get; private set; } = "";

    /// <summary>Whether its months are drawn from different years, or it says that it is typical.</summary>
    public bool IsTypicalYear { get; private set; }

    public static bool Is(string text) => FormatOf(text) is not null;

    /// <summary>Null if the text is none of these formats.</summary>
    public static WeatherFile? Parse(string text, string file)
    {
        if (FormatOf(text) is not { } format)
            return null;
        var weather = new WeatherFile(text, file);
        Action read = format switch
        {
            Format.Epw => weather.ReadEpw,
            Format.Tmy3 => weather.ReadTmy3,
            Format.Pvgis => weather.ReadPvgis,
            _ => weather.ReadNsrdb,
        };
        read();
        if (weather.rows.Count == 0)
            throw new InputException($"{file}: it holds no hours of weather. Download it again.");
        weather.IsTypicalYear |= weather.rows.Zip(weather.rows.Skip(1)).Any(pair => pair.Second.Day < pair.First.Day);
        return weather;
    }

    /// <param name="years">Where to put a typical year. Without them, each row keeps its own.</param>
    public string AsCsv(IReadOnlyList<int>? years = null)
    {
        var table = new StringBuilder("time_start,ghi_w_m2,air_temp_c\n");
        foreach (Row row in rows)
        {
            foreach (int year in years ?? [row.Day.Year])
            {
                if (row.Day.Day <= DateTime.DaysInMonth(year, row.Day.Month))
                    table.Append($"{row.Day.AddYears(year - row.Day.Year) + row.Start - offset:s}Z,{row.GhiWM2},{row.AirTempC}\n");
            }
        }
        return table.ToString();
    }

    private static Format? FormatOf(string text)
    {
        const int HeadChars = 2000;
        ReadOnlySpan<char> head = text.AsSpan(0, Math.Min(text.Length, HeadChars)).TrimStart('"');
        return head switch
        {
            _ when head.StartsWith("LOCATION,") => Format.Epw,
            _ when head.Contains("Date (MM/DD/YYYY),Time (HH:MM)", StringComparison.Ordinal) => Format.Tmy3,
            _ when head.StartsWith("Latitude (decimal degrees)") => Format.Pvgis,
            _ when head.StartsWith("Source,Location ID,") => Format.Nsrdb,
            _ => null,
        };
    }

    /// <summary>Hours count from 1 in standard time, and mark their end. PVGIS writes UTC there, whatever zone it names.</summary>
    private void ReadEpw()
    {
        const int Zone = 8, Periods = 7, RowsPerHour = 2, Hour = 3, AirTemp = 6, Ghi = 13;
        bool isFromPvgis = lines.Take(Periods).Any(line => PvgisMarks.Any(mark => line.StartsWith(mark, StringComparison.Ordinal)));
        offset = isFromPvgis ? TimeSpan.Zero : ZoneAt(0, Zone);
        if (Number(Periods, RowsPerHour) != 1)
            throw InputException.At(file, Periods + 1, "only an EPW file with one row for each hour is read. Save it as CSV.");
        foreach (int line in LinesAfter(Periods))
            rows.Add(new(DayInParts(line), Hours(line, Hour) - TimeSpan.FromHours(1), Value(line, Ghi), Value(line, AirTemp)));
        IsTypicalYear = true;
        Describe("EPW", "Each row is the hour before its time");
    }

    private void ReadTmy3()
    {
        const int Zone = 3, Headings = 1;
        offset = ZoneAt(0, Zone);
        int ghi = ColumnOf(Headings, "GHI (W/m^2)");
        int airTemp = ColumnOf(Headings, "Dry-bulb (C)");
        foreach (int line in LinesAfter(Headings))
        {
            string[] cells = Cells(line);
            if (!int.TryParse(cells.ElementAtOrDefault(1)?.Split(':')[0], out int hour) || hour is < 0 or > 24)
                throw Damaged(line);
            rows.Add(new(Day(line, cells[0], "M/d/yyyy"), TimeSpan.FromHours(hour - 1), Value(line, ghi), Value(line, airTemp)));
        }
        IsTypicalYear = true;
        Describe("TMY3", "Each row is the hour before its time");
    }

    private void ReadPvgis()
    {
        int headings = Array.FindIndex(lines, line => line.StartsWith("time", StringComparison.Ordinal));
        if (headings < 0)
            throw new InputException($"{file}: this PVGIS file holds no hours. Download the hourly data, or a typical year.");
        int[] ghiParts = HorizontalColumns(headings);
        int airTemp = ColumnOf(headings, "T2m");
        foreach (int line in LinesAfter(headings).TakeWhile(line => char.IsAsciiDigit(lines[line][0])))
        {
            DateTime time = Day(line, Cells(line)[0], "yyyyMMdd:HHmm");
            double? ghiWM2 = ghiParts.Select(column => Value(line, column)).Aggregate((sum, next) => sum + next);
            rows.Add(new(time.Date, TimeSpan.FromHours(time.Hour), ghiWM2, Value(line, airTemp)));
        }
        Describe("PVGIS", "Each row stands for the hour in which its time falls");
    }

    /// <summary>Irradiance on a plane is that on the ground only if the plane is flat.</summary>
    private int[] HorizontalColumns(int headings)
    {
        string[] names = Cells(headings);
        if (names.Contains("G(h)"))
            return [ColumnOf(headings, "G(h)")];
        if (!lines.Take(headings).Any(line => line.StartsWith("Slope: 0 deg", StringComparison.Ordinal)))
        {
            throw new InputException($"{file}: this holds irradiance or other weather for a tilted plane, not for the ground. "
                + "Download it with a slope of 0, or choose a power with --column.");
        }
        return names.Contains("G(i)") ? [ColumnOf(headings, "G(i)")] : [ColumnOf(headings, "Gb(i)"), ColumnOf(headings, "Gd(i)")];
    }

    /// <summary>"Time Zone" is that of the rows. "Local Time Zone", beside it, is the place's.</summary>
    private void ReadNsrdb()
    {
        const int Headings = 2, Hour = 3, Minute = 4;
        offset = ZoneAt(1, ColumnOf(0, "Time Zone"));
        int ghi = ColumnOf(Headings, "GHI");
        int airTemp = Array.IndexOf(Cells(Headings), "Temperature");
        foreach (int line in LinesAfter(Headings))
        {
            TimeSpan time = Hours(line, Hour) + TimeSpan.FromMinutes(Number(line, Minute, 0, 59));
            rows.Add(new(DayInParts(line), time, Value(line, ghi), airTemp < 0 ? null : Value(line, airTemp)));
        }
        TimeSpan step = rows is [var first, var second, ..] ? second.Start - first.Start : TimeSpan.FromHours(1);
        for (int i = 0; i < rows.Count; i++)
            rows[i] = rows[i] with { Start = rows[i].Start - (step / 2) };
        Describe("NSRDB", "Each row stands for the step around its time");
    }

    private void Describe(string format, string rule) =>
        Description = $"{format} weather. {rule}, at UTC{offset.TotalHours:+0.##;-0.##;#}.";

    private IEnumerable<int> LinesAfter(int headings) =>
        Enumerable.Range(0, lines.Length).Skip(headings + 1).Where(line => lines[line].Trim(' ', ',') != "");

    private string[] Cells(int line) => line < lines.Length ? lines[line].Split(',', StringSplitOptions.TrimEntries) : [];

    private int ColumnOf(int headings, string name) => Array.IndexOf(Cells(headings), name) is >= 0 and int column
        ? column
        : throw InputException.At(file, headings + 1, $"no column is headed {name}. Download the file with it.");

    private double Number(int line, int column, double min = double.MinValue, double max = double.MaxValue) =>
        double.TryParse(Cells(line).ElementAtOrDefault(column), out double value) && value >= min && value <= max
            ? value : throw Damaged(line);

    /// <summary>An empty cell is a gap.</summary>
    private double? Value(int line, int column) => Cells(line).ElementAtOrDefault(column) == "" ? null : Number(line, column);

    private TimeSpan ZoneAt(int line, int column) => TimeSpan.FromHours(Number(line, column, -MaxZoneH, MaxZoneH));

    private TimeSpan Hours(int line, int column) => TimeSpan.FromHours(Number(line, column, 0, 24));

    private DateTime DayInParts(int line) => Day(line, string.Join('-', Cells(line).Take(3)), "yyyy-M-d");

    private DateTime Day(int line, string text, string format)
    {
        // Stations' typical years go back to the 1950s. Each year of the cycle has the same calendar as one 28 years later.
        const int FirstYear = 1972, LastYear = 2199, Cycle = 28;
        if (!DateTime.TryParseExact(text, format, null, DateTimeStyles.None, out DateTime day) || day.Year is < 1901 or > LastYear)
            throw Damaged(line);
        while (day.Year < FirstYear)
            day = day.AddYears(Cycle);
        return day;
    }

    private InputException Damaged(int line) => InputException.At(file, line + 1, "this line cannot be read. Download the file again.");

    /// <param name="Start">From the day's midnight, on the file's clock.</param>
    private readonly record struct Row(DateTime Day, TimeSpan Start, double? GhiWM2, double? AirTempC);
}
