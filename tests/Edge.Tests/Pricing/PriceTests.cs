using Edge.Import;
using Edge.Pricing;

namespace Edge.Tests.Pricing;

/// <summary>On answers that the services really gave. The services themselves are never asked.</summary>
public sealed class PriceTests : Scratch
{
    private const string Token = "0f3c-secret-77aa";

    private static readonly TimeZoneInfo Berlin = TimeZoneInfo.FindSystemTimeZoneById("Europe/Berlin");

    private readonly WebService service;

    public PriceTests() => service = Own(new WebService(FreePort()));

    [Theory]
    [InlineData("energy_charts_hourly.json", "DE-LU-day-ahead.csv", 23)]
    [InlineData("entsoe_de_60min_and_15min.xml", "DE-LU-day-ahead.csv", 48)]
    [InlineData("entsoe_de_two_sequences.xml", "DE-LU-day-ahead-15min.csv", 48)]
    [InlineData("awattar_at.json", "AT-day-ahead.csv", 24)]
    [InlineData("smard_hourly.csv", "DE-LU-day-ahead.csv", 73)]
    public void A_sample_gives_the_prices_that_another_source_has_for_its_days(string sample, string reference, int hours)
    {
        var options = new ReadOptions { Zone = Berlin, Column = sample.StartsWith("smard") ? "Deutschland/Luxemburg" : null };
        TimeSeries prices = PriceFile.Read(Sample(sample), options, _ => { });
        TimeSeries known = PriceFile.Read(Need.Shared($"data/prices/{reference}"), new(), _ => { });
        Assert.Equal(hours, prices.Rows.Sum(row => (row.End - row.Start).TotalHours));
        Assert.All(prices.Rows, row => Assert.Equal(known.Mean(row.Start, row.End)!.Value, row.Value, tolerance: 1e-5));
    }

    [Theory]
    [InlineData("entsoe_be_omitted_points.xml", 72)]
    [InlineData("energy_charts_15min.json", 25)]
    [InlineData("octopus_agile.json", 23)]
    public void A_sample_covers_its_hours_without_a_gap(string sample, int hours)
    {
        TimeSeries prices = PriceFile.Read(Sample(sample), new(), _ => { });
        Assert.Equal(prices.Start.AddHours(hours), prices.KnownUntil(prices.Start));
        Assert.InRange(prices.Rows.Average(row => Math.Abs(row.Value)), 0.001, 0.5);
    }

    [Fact]
    public void Energy_charts_is_asked_only_while_prices_that_are_out_are_missing()
    {
        PriceFeed feed = Feed(PriceService.EnergyCharts, "DE-LU");
        var morning = new DateTime(2025, 10, 26, 8, 0, 0, DateTimeKind.Utc);
        service.Answer = (200, File.ReadAllText(Sample("energy_charts_15min.json")));
        TimeSeries prices = feed.FetchIfDue(morning, TimeSpan.Zero, TimeSeries.Empty)!;
        Assert.Equal(["/?bzn=DE-LU&start=1761343200&end=1761606000"], service.Requests);
        Assert.Null(feed.FetchIfDue(morning.AddHours(3), TimeSpan.FromHours(3), prices));
        service.Answer = (404, "");
        Assert.True(feed.FetchIfDue(morning.AddHours(4), TimeSpan.FromHours(4), prices)!.IsEmpty);
    }

    [Theory]
    [InlineData(500, 7)]
    [InlineData(429, 4)]
    public void A_failing_service_is_asked_seldom_and_a_restart_does_not_hurry_it(int status, int requestsInAnHour)
    {
        service.Answer = (status, "");
        PriceFeed feed = Feed(PriceService.EnergyCharts, "DE-LU");
        for (int second = 0; second < 3600; second += 2)
        {
            feed = second is > 0 and < 50 && status == 500 ? Feed(PriceService.EnergyCharts, "DE-LU") : feed;
            Record.Exception(() => feed.FetchIfDue(Story.Start.AddSeconds(second), TimeSpan.FromSeconds(second), TimeSeries.Empty));
        }
        Assert.InRange(service.Requests.Count, requestsInAnHour, requestsInAnHour + 1);
    }

    [Fact]
    public void Entsoe_is_asked_in_its_own_terms_and_no_data_is_no_price()
    {
        service.Answer = (200, File.ReadAllText(Sample("entsoe_no_data.xml")));
        Assert.True(Feed(PriceService.Entsoe, "10YBE").FetchIfDue(Story.Start, TimeSpan.Zero, TimeSeries.Empty)!.IsEmpty);
        Assert.Equal(
            [$"/?securityToken={Token}&documentType=A44&in_Domain=10YBE&out_Domain=10YBE&periodStart=202702272300&periodEnd=202703022300"],
            service.Requests);
    }

    [Theory]
    [InlineData(401, $"<Acknowledgement_MarketDocument><Reason><text>bad {Token}</text></Reason></Acknowledgement_MarketDocument>")]
    [InlineData(200, $"<Publication_MarketDocument><{Token}")]
    [InlineData(200, $$"""{"unix_seconds": ["{{Token}}"], "price": [1]}""")]
    [InlineData(503, Token)]
    public void No_failure_tells_the_token(int status, string body)
    {
        service.Answer = (status, body);
        IOException failure = Assert.Throws<IOException>(
            () => Feed(PriceService.Entsoe, "10YBE").FetchIfDue(Story.Start, TimeSpan.Zero, TimeSeries.Empty));
        Assert.DoesNotContain("secret", failure.ToString());
    }

    [Theory]
    [InlineData("[tariff]\ntax_factor = 19", "tax_factor")]
    [InlineData("[tariff]\npeak_per_kw = -1", "peak_per_kw")]
    [InlineData("[tariff]\npeak_period = \"week\"", "peak_period")]
    [InlineData("[tariff]\npaid_peak_kw = 50", "peak_per_kw")]
    [InlineData("[tariff]\n[[tariff.window]]\nfrom = \"07:10\"\nuntil = \"20:00\"\nimport_fee_per_kwh = 1", "from")]
    [InlineData("[tariff]\n[prices]\nservice = \"entsoe\"\nzone = \"x\"", "token_file")]
    [InlineData("[prices]\nfile = \"prices.csv\"", "tariff")]
    [InlineData("[[limit]]\npin = 4", "import_kw")]
    public void A_bad_tariff_or_limit_is_refused_by_its_key(string sections, string key)
    {
        Outcome check = Check(sections);
        Assert.Equal(2, check.Exit);
        Assert.Contains(key, check.Error);
    }

    [Theory]
    [InlineData("price_eur_kwh", "", "a thousand times off")]
    [InlineData("price_eur_mwh", "export_price_per_kwh = 0.2", "export earns more than import costs")]
    public void A_price_that_cannot_be_meant_is_warned_of(string heading, string keys, string warning)
    {
        Write("prices.csv", $"time,{heading}\n2027-03-01T00:00Z,85\n2027-03-01T01:00Z,92\n");
        Assert.Contains(warning, Check($"[prices]\nfile = \"prices.csv\"\n[tariff]\n{keys}").Error);
    }

    private static string Sample(string name) => Need.Shared($"data/prices/as-served/{name}");

    private Outcome Check(string sections) => Edge("check", "--site",
        Write("site.toml", $"[site]\ntimezone = \"UTC\"\n[[battery]]\nname = \"b\"\ncapacity_kwh = 9\npower_kw = 9\n{sections}\n"));

    private PriceFeed Feed(PriceService kind, string zone) =>
        new(new() { Service = kind, Address = service.Address, Zone = zone, Token = () => Token }, Berlin, In("asked"));
}
