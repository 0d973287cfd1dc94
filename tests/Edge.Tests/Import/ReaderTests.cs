using System.Text;
using Edge.Import;
using Edge.Meteo;

namespace Edge.Tests.Import;

public sealed class ReaderTests : Scratch
{
    private const string Clean = "time,power_kw\n2027-03-13T10:00:00Z,1.500\n2027-03-13T10:15:00Z,-2.250\n2027-03-13T10:30:00Z,1200.000";

    [Theory]
    [InlineData("Time;Power (kW)\r\n2027-03-13T10:00:00Z;1,5\r\n\r\n2027-03-13T10:15:00Z;-2,25\r\n;\r\n2027-03-13T10:30:00Z;1.200", "")]
    [InlineData(
        "Plan for campus\nExported,2027-03-12\n\n\"TIME\",\"POWER_W\"\n\"2027-03-13 11:00+01:00\",\"1,500.0\"\n2027-03-13 "
            + "11:15+0100,-2250\n2027-03-13 11:30+01,1.2e6\nTotal,9", "")]
    [InlineData("Date\tTime\tPower [MW]\n13.03.2027\t11:30\t1.2\n13.03.2027\t11:00\t0.0015\n13.03.2027\t11:15\t\u22120.00225",
        "--timezone Europe/Zurich")]
    [InlineData("when|kWh\n1804932900|0.375\n1804933800|-0.5625\n1804934700000|300", "--stamp end")]
    [InlineData("value,time (UTC)\n1.5,3/13/2027 10:00 AM\n-2.25,3/13/2027 10:15:00 am\n1200,13-Mar-2027 10:30", "--unit kW")]
    [InlineData("20270313T100000Z,1.5,7\n20270313T101500Z,-2.25,7\n20270313T103000Z,1200,7\n20270313T103000Z,1200,7",
        "--unit kW --column 2")]
    [InlineData("Day;10:00-10:15;10:15-10:30;10:30-10:45\n13/03/2027;375;-562,5;300000", "--unit Wh --timezone UTC")]
    [InlineData("Meter;12345\nFrom;13.03.2027\nTo;14.03.2027\n\nTime;kW\n20270313100000;1,5\n202703131015;-2,25\n1804933800000000000;1200",
        "--timezone UTC")]
    [InlineData("Interval End,power_kw\n2027-03-13 11:15 CET,1.5\n2027-03-13 12:30 CEST,-2.25\n2027-03-13 10:45 WET,1200", "")]
    [InlineData("time;W\n27-03-13 10:00Z;1.500\n27-03-13 10:15Z;-2.250\n27-03-13 10:30Z;1.200.000", "--date-order year-first")]
    [InlineData("ean,time (end-user meter),kW\n871234567890123456,1804932000,1.5\n871234567890123456,1804932900,-2.25\n"
        + "871234567890123456,1804933800,1200", "")]
    [InlineData("day;time;kW\n13.03.2027;23:45;1\n13.03.2027;00:00;2", "--stamp end --timezone UTC",
        "time,power_kw\n2027-03-13T23:30:00Z,1.000\n2027-03-13T23:45:00Z,2.000")]
    [InlineData("time,kWh\n2027-03-13T10:00Z,10\n2027-03-13T10:15Z,10.375\n2027-03-13T10:15Z,", "--energy counter",
        "time,power_kw\n2027-03-13T10:00:00Z,1.500")]
    public void Files_as_people_save_them_read_like_the_clean_one(string text, string options, string expected = Clean) =>
        Assert.Equal(expected, Read(text, options).Out.Trim());

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("latin1")]
    public void So_do_other_encodings(string name)
    {
        File.WriteAllText(In("series.csv"), "Z\u00fcrich\n" + Clean, Encoding.GetEncoding(name));
        Assert.Equal(Clean, Edge("read", In("series.csv")).Out.Trim());
    }

    [Theory]
    [InlineData(
        "time,power_kw\n01/02/2027 10:00Z,1", "series.csv:2: 01/02 could have the day or the month first. Say which with --date-order")]
    [InlineData("time,power\n2027-03-13T10:00Z,1", "no unit is stated for power. Give it with --unit")]
    [InlineData(
        "time,power_kw\n2027-03-13 10:00,1", "series.csv:2: this time has no offset, so its zone is not known. Give it with --timezone")]
    [InlineData("time,a_kw,b_kw\n2027-03-13T10:00Z,1,2", "Choose one with --column NAME. The columns are: a_kw, b_kw")]
    [InlineData("time,power_kw\n2027-03-13T10:00Z,\"1,234\"",
        "series.csv:2: power_kw: the comma could mark decimals or thousands. Say which with --decimal")]
    [InlineData("time;W\n2027-03-13T10:00Z;820\n2027-03-13T10:05Z;1.250", "series.csv:3: W: the point could mark decimals or thousands")]
    [InlineData("time;W\n2027-03-13T10:00Z;820\n2027-03-13T10:05Z;1,250", "series.csv:3: W: the comma could mark decimals or thousands")]
    [InlineData("time,power_kw\n2027-03-13T10:00Z,1\ntime,power_w\n2027-03-13T10:05Z,1000", "series.csv:3: the unit changes from kW to W")]
    [InlineData("time,power_kw\n########,1\n2027-03-13T10:05Z,2", "series.csv:2: the time in")]
    [InlineData("time,power_kw\n2027-03-13T10:00Z,1\n#VALUE!,1\n2027-03-13T10:10Z,2", "series.csv:3: the time in")]
    [InlineData("time,power_kw\n2027-03-13T10:00Z,1,5", "series.csv:2: more cells than headings")]
    [InlineData("time,power_kw\n2027-03-13T10:00Z,1\n2027-03-13T10:00Z,2",
        "series.csv:3: 2027-03-13T10:00:00Z has another value on line 2")]
    [InlineData("time,power_kw\n2027-03-13T10:00Z,1\n2027-03-13T10:05Z,1x", "series.csv:3: power_kw: \"1x\" is not a number")]
    [InlineData("time,power_kw\n2027-03-13T10:00Z,1\n2027-03-13T1", "series.csv:3: the time in")]
    [InlineData("time,power_kw\n2027-03-13T10:00Z,1\nnoon,2\n2027-03-13T10:10Z,3", "series.csv:3: the time in")]
    [InlineData("time,power_kw\n2027-02-30T10:00Z,1", "series.csv:2: there is no such date")]
    [InlineData("time,power_kw\n2027-03-13T10:00Z,1\ntime,power_kw\n2027-03-13T10:00Z,2",
        "2 tables with different values for the same times. Choose one with --block")]
    [InlineData("", "no row with a time and a value")]
    public void Doubt_is_refused_with_its_cause_and_what_settles_it(string text, string expected)
    {
        Outcome outcome = Read(text, "");
        Assert.Equal((2, ""), (outcome.Exit, outcome.Out));
        Assert.Contains(expected, outcome.Error);
    }

    [Fact]
    public void Both_clock_changes_are_read_and_an_hour_held_once_is_the_first()
    {
        string Times(params string[] local) =>
            string.Join(' ', Read($"time,power_kw\n{string.Concat(local.Select(time => $"{time},1\n"))}", "--timezone Europe/Zurich")
            .Out.Split('\n')[1..^1].Select(row => row[11..16]));
        Assert.Equal("00:00 01:00", Times("2027-03-28 01:00", "2027-03-28 03:00"));
        Assert.Equal("23:00 00:00 01:00 02:00", Times("2027-10-31 01:00", "2027-10-31 02:00", "2027-10-31 02:00", "2027-10-31 03:00"));
        Assert.Equal("23:00 00:00 02:00", Times("2027-10-31 01:00", "2027-10-31 02:00", "2027-10-31 03:00"));
        Assert.Contains("taken as the first", Edge("read", In("series.csv"), "--timezone", "Europe/Zurich").Error);
    }

    [Theory]
    [InlineData("01:30:01 02:00:02 02:30:03 02:00:04 02:30:05 03:00:06", "")]
    [InlineData("03:00:06 02:30:05 02:00:04 02:30:03 02:00:02 01:30:01", "")]
    [InlineData("01:30 02:00 02:00 02:30 02:30 03:00", "")]
    [InlineData("02:00 02:30 03:00 02:30 03:00 03:30", "--stamp end")]
    [InlineData("02:00 02:30 02:00 02:30 03:00 03:30", "--stamp end")]
    public void The_repeated_hour_is_read_however_it_is_stamped(string stamps, string options)
    {
        Outcome outcome = Read($"time,power_kw\n{string.Concat(stamps.Split(' ').Select(time => $"2027-10-31 {time},1\n"))}",
            $"--timezone Europe/Zurich {options}");
        Assert.Equal(["23:30", "00:00", "00:30", "01:00", "01:30", "02:00"], outcome.Out.Split('\n')[1..^1].Select(row => row[11..16]));
        Assert.DoesNotContain("warning", outcome.Error);
    }

    [Theory]
    [InlineData("ghi_w_m2,air_temp_c", "500,20")]
    [InlineData("GHI (kW/m2),Temperature (\u00B0F)", "0.5,68")]
    [InlineData("GHI [Wh/m\u00B2],Air temp [K]", "125,293.15")]
    [InlineData("GHI (J/cm2),air_temp_f", "45,68")]
    public void Weather_is_read_in_the_units_of_its_headings(string headings, string values)
    {
        var weather =
            Weather.Parse($"time,{headings}\n2027-03-13T10:00Z,{values}\n2027-03-13T10:15Z,,", "f", new(), Assert.Fail);
        Assert.Equal(500, Assert.Single(weather.GhiWM2.Rows).Value, 1e-9);
        Assert.Equal(20, Assert.Single(weather.AirTempC.Rows).Value, 1e-9);
    }

    [Fact]
    public void A_few_alternate_rows_that_are_missing_are_gaps_and_no_change_of_step()
    {
        Outcome outcome = Read("time,kWh\n" + string.Concat(Enumerable.Range(0, 30).Except([11, 13, 15, 17])
            .Select(j => $"{Story.Start.AddMinutes(15 * j).Iso()},25\n")), "");
        Assert.All(outcome.Out.Split('\n')[1..^1], row => Assert.EndsWith(",100.000", row));
        Assert.Contains("4 gaps", outcome.Error);
    }

    [Fact]
    public void A_gap_stays_a_gap_and_a_change_of_step_is_none()
    {
        int[] minutes = [0, 15, 30, 45, 60, 120, 135, 150, 165, 180, 240, 300, 360, 420, 480];
        TimeSeries series =
            SeriesFile.Parse(
                $"time,power_kw\n{string.Concat(minutes.Select(m => $"{Story.Start.AddMinutes(m).Iso()},{(m == 150 ? "" : m)}\n"))}", "f",
                new(), _ => { }, new Column("power_kw"))[0];
        double? Mean(int from, int to) => series.Mean(Story.Start.AddMinutes(from), Story.Start.AddMinutes(to));
        Assert.Equal([7.5, 60, null, null, 240, 480, null],
            [Mean(0, 30), Mean(70, 75), Mean(75, 80), Mean(150, 155), Mean(295, 300), Mean(535, 540), Mean(540, 545)]);
    }

    [Fact]
    public void Seeded_damage_gives_a_series_or_a_clear_error() =>
        Assert.All(Damage.Of(Clean + "\n13.03.2027 11:45+01:00,4\n", 5000), text =>
        Assert.True(
            Record.Exception(() => SeriesFile.Parse(text, "f", new(), _ => { }, new Column("power_kw"))) is null or InputException, text));

    [Fact]
    public void A_file_past_the_limit_is_refused_unread()
    {
        using (FileStream file = File.Create(In("huge.csv")))
            file.SetLength(201_000_000);
        Assert.Contains("limit of 200 MB", Edge("read", In("huge.csv")).Error);
    }

    // The expected rows were worked out from the files' own text.
    [Theory]
    [InlineData("polito-substation-2014.csv", "--column TotalP --unit kW --timezone +01:00", 35036, "2013-12-31T23:00:00Z,138.400")]
    [InlineData("polito-substation-2014.csv", "--column TotalP --unit kW --timezone Europe/Rome", 35032, "2014-10-26T00:00:00Z,169.200")]
    [InlineData("as-saved/emhass_plan.csv", "--column P_grid --unit W", 48, "2024-06-03T21:30:00Z,4.143769")]
    [InlineData("as-saved/enel_day_per_row.csv", "--unit kWh --timezone Europe/Rome", 2880, "2024-08-31T22:15:00Z,1.032")]
    [InlineData("as-saved/green_button_united_power.csv", "--timezone America/Denver", 48, "2025-10-19T07:00:00Z,1.500")]
    [InlineData("as-saved/green_button_united_power.csv", "--timezone UTC --block 1", 48, "2025-10-19T02:00:00Z,-0.010")]
    [InlineData("as-saved/sma_webui_5min.head.csv", "--column GridMs.TotW --timezone Europe/Berlin", 403, "2025-06-30T10:00:00Z,5.348")]
    [InlineData("as-saved/home_assistant_history.head.csv", "--unit kWh --energy counter", 998, "2023-01-02T08:00:00Z,0.613076")]
    [InlineData("as-saved/solcast_forecast.json", "", 97, "2024-12-28T11:30:00Z,0.180")]
    [InlineData("as-saved/open_meteo_forecast.json", "", 72, "2026-03-02T10:00:00Z,487.200,8.350")]
    public void Real_files_read_to_the_right_power_and_time(string name, string options, int rows, string row)
    {
        string[] lines = Run(Need.Shared($"data/{name}"), options).Out.Trim().Split('\n');
        Assert.Contains(row, lines);
        Assert.Equal(rows, lines.Length - 1);
    }

    [Theory]
    [InlineData("home_assistant_history.head.csv", "cumulative total, which is not a power series")]
    [InlineData("pvgis_hourly.csv", "irradiance or other weather")]
    public void Real_files_that_hold_no_power_are_refused_with_the_cause(string name, string cause) =>
        Assert.Contains(cause, Run(Need.Shared($"data/as-saved/{name}"), "").Error);

    private Outcome Read(string text, string options) => Run(Write("series.csv", text), options);

    private static Outcome Run(string path, string options) =>
        Edge(["read", path, .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);
}
