using System.IO.Compression;
using System.Text;
using Edge.Forecasting;
using Edge.Import;
using Edge.Sources;

namespace Edge.Tests.Import;

/// <summary>A known series, written as utilities write theirs.</summary>
public sealed class LayoutTests : Scratch
{
    private static readonly TimeSpan Step = TimeSpan.FromMinutes(30);

    private static readonly string[] Zones = ["Europe/Berlin", "Europe/Dublin", "America/Chicago", "Australia/Sydney"];

    // Each zone's clocks change in some of these spans, both ways.
    private static readonly DateOnly[] FirstDays =
        [new(2025, 3, 8), new(2025, 3, 29), new(2025, 4, 5), new(2025, 6, 17), new(2025, 10, 4), new(2025, 10, 25), new(2025, 11, 1)];

    [Fact]
    public void A_series_in_a_random_layout_comes_back_as_it_was()
    {
        for (int seed = 0; seed < 400; seed++)
        {
            var random = new Random(seed);
            TimeZoneInfo zone = TimeZoneInfo.FindSystemTimeZoneById(Zones[random.Next(Zones.Length)]);
            DateOnly first = FirstDays[random.Next(FirstDays.Length)];
            DateTime start = Utc.Day(first, zone).Start;
            int count = (int)((Utc.Day(first.AddDays(2), zone).End - start) / Step);
            TimeSeries known = TimeSeries.Regular(start, Step, Enumerable.Range(0, count).Select(_ => random.Next(-400, 900) / 10.0));
            string text = Written(known, zone, random);
            TimeSeries read = SeriesFile.Parse(text, $"seed {seed}", new() { Zone = zone }, _ => { }, new Column("power_kw"))[0];
            Assert.True(known.Rows.SequenceEqual(read.Select(kw => Math.Round(kw, 6)).Rows), $"seed {seed}:\n{text[..300]}");
        }
    }

    [Theory]
    [InlineData("time,Grid,Solar (W)\n2027-03-13T10:00Z,1,2", "--column")]
    [InlineData("time,Import kWh,Import total kWh,Export kWh\n2027-03-13T10:00Z,1,2,3", "--column")]
    [InlineData("entity_id,state,last_changed\na.x,1,2027-03-13T10:00Z\na.y,2,2027-03-13T10:05Z", "They are: a.x, a.y")]
    [InlineData("time,kW\n2027-03-13 10:00 XYZ,1\n2027-03-13 10:30 GMT,1", "f:2: the time in")]
    [InlineData("time,value,unit\n2027-03-13T10:00Z,1,kWh\n2027-03-13T10:15Z,1,kvarh", "f:3: this row's unit")]
    [InlineData("100,NEM12\n200,Q1,E1,E1,E1,N1,M,kWh,30,\n300,20250318,1,2", "f:3: this day's")]
    public void What_could_be_misread_is_refused(string text, string expected) => Assert.Contains(expected,
        Assert.Throws<InputException>(() => SeriesFile.Parse(text, "f", new(), _ => { }, new Column("power_kw"))).Message);

    [Theory]
    [InlineData("100,NEM12\n200,Q1,E1,E1,E1,N1,M,kWh,30,\n300,20250318,1,2,3,4,5,6,7,8,9\n900\n")]
    [InlineData("Year,Month,Day,Hour,Load (kW)\n2025,1,31,12,38.4\n2025,1,31,13,31.0\n")]
    [InlineData("Date;Time;Register;Volume;Unit\n45706,5;01:00 CET;Afname;0,2;kWh\n45706,6;01:15 CET;Injectie;850 W;kWh\n")]
    public void Seeded_damage_gives_a_series_or_a_clear_error(string sound) => Assert.All(Damage.Of(sound, 1500), text =>
    {
        var options = new ReadOptions { Zone = TimeZoneInfo.Utc };
        Exception? thrown = Record.Exception(() => SeriesFile.Parse(text, "f", options, _ => { }, new Column("power_kw")));
        Assert.True(thrown is null or InputException, $"{text}\n{thrown}");
    });

    [Fact]
    public void An_archive_that_unpacks_past_the_limit_is_refused_unread()
    {
        using (ZipArchive archive = ZipFile.Open(In("big.xlsx"), ZipArchiveMode.Create))
        using (Stream entry = archive.CreateEntry("xl/worksheets/sheet1.xml", CompressionLevel.Fastest).Open())
            entry.Write(new byte[2_000_000]);
        Assert.Contains("unpacked, it is larger", Assert.Throws<InputException>(() => TableText.Read(In("big.xlsx"), 1)).Message);
    }

    [Fact]
    public void A_workbook_gives_its_series() => Assert.Contains("2025-02-18T21:00:00Z,41.016",
        StartEdge("read", Need.Shared("cases/files/workbook.xlsx"), "--timezone", "Europe/Zurich").Finish().Out);

    [Fact]
    public void A_counter_that_drops_out_leaves_a_gap_and_one_that_is_reset_goes_on() =>
        Assert.Equal([1, null, null, null, 2, null, 3, null], Counter.Rises([10, 11, 0, 0, 14, 16, 0, 3]));

    [Fact]
    public void Whole_days_of_zeros_are_a_gap_unless_the_site_is_often_off()
    {
        TimeSeries Days(Func<int, double> kwAt) =>
            TimeSeries.Regular(Story.Start, TimeSpan.FromHours(1), Enumerable.Range(0, 192).Select(kwAt));
        Assert.Equal(96, LoggerFaults.WithoutFalseZeros(Days(hour => hour < 96 ? 50 : 0)).Rows.Count);
        Assert.Equal(192, LoggerFaults.WithoutFalseZeros(Days(hour => hour < 96 && hour % 24 > 12 ? 50 : 0)).Rows.Count);
    }

    private static string Written(TimeSeries series, TimeZoneInfo zone, Random random)
    {
        (string, double)[] units = [("kW", 1), ("W", 1000), ("kWh", 0.5), ("Wh", 500)];
        (string unit, double perKw) = units[random.Next(units.Length)];
        bool hasCommas = random.Next(2) == 0;
        string Number(double kw) => $"{kw * perKw:0.00}".Replace('.', hasCommas ? ',' : '.');
        (string timeHeadings, Func<SeriesRow, string> time) = TimeLayout(zone, random);
        (string Headings, Func<double, string[]> Cells)[] shapes =
        [
            ($"Load ({unit})", kw => [Number(kw)]),
            ("Wert;Einheit", kw => [$"{Number(kw)};{unit}"]),
            ("Meter", kw => [$"{Number(kw)} {unit}"]),
            ($"Einspeisung {unit};Bezug {unit}", kw => [$"{Number(Math.Max(0, -kw))};{Number(Math.Max(0, kw))}"]),
            ("Register;Volume", kw => [$"Import ({unit});{Number(Math.Max(0, kw))}", $"Export ({unit});{Number(Math.Max(0, -kw))}"]),
        ];
        (string headings, Func<double, string[]> cells) = shapes[random.Next(shapes.Length)];
        var text = new StringBuilder($"{(random.Next(2) == 0 ? "Customer;4711\n\n" : "")}{timeHeadings};{headings}\n");
        foreach (SeriesRow row in series.Rows)
            text.AppendJoin("", cells(row.Value).Select(each => $"{time(row)};{each}\n"));
        return text.ToString();
    }

    private static (string Headings, Func<SeriesRow, string> Cells) TimeLayout(TimeZoneInfo zone, Random random)
    {
        DateTime Local(SeriesRow row) => row.Start.ToLocal(zone);
        double Period(SeriesRow row) => 1 + ((row.Start - Utc.Day(DateOnly.FromDateTime(Local(row)), zone).Start) / Step);
        return random.Next(7) switch
        {
            0 => ("Zeit", row => $"{Local(row):dd.MM.yyyy HH:mm}"),
            1 => ("Stamp", row => $"{row.End.ToLocal(zone):yyyy-MM-dd HH:mm}"),
            2 => ("Date;Time (UTC+01:00)", row => $"{row.Start.AddHours(1):yyyy-MM-dd;HH:mm}"),
            3 => ("Year;Month;Day;Hour;Minute", row => $"{Local(row):yyyy;M;d;H;m}"),
            4 => ("Date", row => $"{Local(row).ToOADate():0.00000}"),
            5 => ("Date;Settlement period", row => $"{Local(row):yyyy-MM-dd};{Period(row)}"),
            _ => ("Datum;Tijd tot", row => $"{row.End.ToLocal(zone):yyyy-MM-dd;HH:mm}"),
        };
    }
}
