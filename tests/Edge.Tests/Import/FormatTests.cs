using System.Text;
using Edge.Import;
using Edge.Meteo;

namespace Edge.Tests.Import;

/// <summary>Formats that are not a plain table, and files too long to hold.</summary>
public sealed class FormatTests : Scratch
{
    private const string EpwHead = "LOCATION,Town,-,USA,TMY3,1,36.1,-79.9,-5.0,273\nDESIGN CONDITIONS,0\nTYPICAL/EXTREME PERIODS,0\n"
        + "GROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,a\nCOMMENTS 2,b\nDATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n";

    private const string Epw = EpwHead + "1999,6,1,12,60,?,21.5,0,0,0,0,0,0,700,1,2\n1999,6,1,13,60,?,22,0,0,0,0,0,0,800,1,2\n";

    private const string Tmy3 = "723170,\"TOWN\",NC,-5.0,36.1,-79.9,273\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C)\n"
        + "06/01/1999,12:00,700,21.5\n06/01/1999,13:00,800,22\n";

    private const string Pvgis = "Latitude (decimal degrees): 45.000\nSlope: 0 deg.\n\ntime,G(i),H_sun,T2m\n"
        + "19990601:1610,700,30,21.5\n19990601:1710,800,30,22\n\nG(i): Global irradiance\n";

    private const string Nsrdb = "Source,Location ID,Time Zone,Local Time Zone\nNSRDB,1,-5,-7\nYear,Month,Day,Hour,Minute,Temperature,GHI\n"
        + "1999,6,1,11,30,21.5,700\n1999,6,1,12,30,22,800\n";

    [Theory]
    [InlineData(Epw)]
    [InlineData(Tmy3)]
    [InlineData(Pvgis)]
    [InlineData(Nsrdb)]
    public void Each_format_of_weather_gives_the_same_hours_or_a_clear_error_when_damaged(string text)
    {
        Assert.Equal("time,ghi_w_m2,air_temp_c\n1999-06-01T16:00:00Z,700.000,21.500\n1999-06-01T17:00:00Z,800.000,22.000\n",
            Edge("read", Write("weather", text)).Out);
        Assert.All(Damage.Of(text, 500), damaged =>
            Assert.True(Record.Exception(() => Weather.Parse(damaged, "f", new(), _ => { })) is null or InputException, damaged));
    }

    [Fact]
    public void The_hours_of_a_pvgis_epw_are_utc_whatever_zone_it_names() => Assert.Equal(11,
        Weather.Parse(Epw.Replace("2,b", "2,Irradiance Time Offset (h):-0.8"), "f", new(), Assert.Fail).GhiWM2.Start.Hour);

    [Fact]
    public void Irradiance_on_a_tilted_plane_is_refused() => Assert.Contains("slope of 0",
        Assert.Throws<InputException>(() => Weather.Parse(Pvgis.Replace("0 deg", "30 deg"), "f", new(), Assert.Fail)).Message);

    [Fact]
    public void A_typical_year_stands_in_for_any_year_with_a_warning()
    {
        var noon = new DateTime(2027, 6, 1, 16, 0, 0, DateTimeKind.Utc);
        List<string> warnings = [];
        Weather weather = Weather.ReadFor(noon, noon.AddHours(2), Write("a.epw", Epw), new(), warnings.Add);
        Assert.Equal(750, weather.GhiWM2.Mean(noon, noon.AddHours(2)));
        Assert.Contains("typical year", Assert.Single(warnings));
    }

    [Theory]
    [InlineData("time,T1 kW,T2 kW,AS kW\n2027-03-13T10:00Z,1,2,7\n2027-03-13T10:15Z,?,2,7", "T1 kW + T2 kW - AS kW")]
    [InlineData("time,kind,kW\n2027-03-13T10:00Z,Consumption,3\n2027-03-13T10:00Z,Surplus Generation,7", null)]
    public void Columns_that_are_named_and_rows_of_surplus_are_netted(string text, string? column) => Assert.Equal(
        -4, Assert.Single(SeriesFile.Parse(text, "f", new() { Column = column }, _ => { }, new Column("power_kw"))[0].Rows).Value);

    [Fact]
    public void Green_button_gives_import_less_export_and_leaves_gas_out()
    {
        static string Meter(int id, int unit, int flow, int power, params int[] values) =>
            $"<entry><link rel='self' href='M/{id}'/><link rel='related' href='T/{id}'/><content><MeterReading/></content></entry>"
            + $"<entry><link rel='self' href='M/{id}/B/1'/><content><IntervalBlock><interval><duration>1800</duration></interval>"
            + string.Concat(values.Select((value, i) => "<IntervalReading><timePeriod><duration>900</duration>"
                + $"<start>{1_800_000_000 + (900 * i)}</start></timePeriod><value>{value}</value></IntervalReading>"))
            + $"</IntervalBlock></content></entry><entry><link rel='self' href='T/{id}'/><content><ReadingType><uom>{unit}</uom>"
            + $"<flowDirection>{flow}</flowDirection><powerOfTenMultiplier>{power}</powerOfTenMultiplier></ReadingType></content></entry>";
        static TimeSeries Read(string text) => SeriesFile.Parse(text, "f", new(), _ => { }, new Column("power_kw"))[0];
        string text = $"<feed>{Meter(1, 72, 1, 0, 500, 0)}{Meter(2, 72, 19, -3, 0, 250_000)}{Meter(3, 169, 1, 0, 7, 7)}</feed>";
        Assert.Equal([2, -1], Read(text).Rows.Select(row => row.Value));
        Assert.Equal(DateTime.UnixEpoch.AddSeconds(1_800_000_000), Read(text).Start);
        Assert.Contains("several meters",
            Assert.Throws<InputException>(() => Read($"<feed>{Meter(1, 72, 1, 0, 5, 6)}{Meter(2, 72, 1, 0, 7, 8)}</feed>")).Message);
        Assert.All(Damage.Of(text, 500), damaged => Assert.True(Record.Exception(() => Read(damaged)) is null or InputException, damaged));
    }

    [Theory]
    [InlineData("yyyy-MM-ddTHH:mmZ")]
    [InlineData("dd.MM.yyyy HH:mm")]
    [InlineData("MM/dd/yyyy HH:mm")]
    public void Of_a_long_file_little_is_kept_and_the_wanted_days_are_the_same(string format)
    {
        var start = new DateTime(2025, 1, 1, 0, 0, 0, DateTimeKind.Utc);
        var text = new StringBuilder("time;Zähler (kW)\n");
        for (int i = 1; i <= 360 * 288; i++)
            text.Append($"{start.AddMinutes(5 * i).ToString(format)};{i % 997},25\n");
        string path = Write("long.csv", text.ToString());
        (DateTime from, DateTime to) = (start.AddDays(100), start.AddDays(120));
        TimeSeries Read(ReadOptions options) => SeriesFile.Read(path, options, _ => { }, new Column("power_kw"))[0];
        TimeSeries part = Read(new() { Zone = TimeZoneInfo.Utc, Wanted = (from, to) });
        Assert.Equal(Read(new() { Zone = TimeZoneInfo.Utc }).Between(from, to).Rows, part.Between(from, to).Rows);
        Assert.InRange(part.Rows.Count, 20 * 288, 40 * 288);
    }
}
