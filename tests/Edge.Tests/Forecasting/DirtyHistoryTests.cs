using Edge.Forecasting;
using Edge.Meteo;
using Edge.Tests.Planning;

namespace Edge.Tests.Forecasting;

public sealed class DirtyHistoryTests
{
    // A Thursday.
    private static readonly DateTime Midnight = new(2027, 3, 25, 0, 0, 0, DateTimeKind.Utc);
    private static readonly TimeSpan Quarter = TimeSpan.FromMinutes(15);

    [Theory]
    [InlineData("written zeros")]
    [InlineData("frozen")]
    [InlineData("read nonsense")]
    public void A_loggers_fault_leaves_a_gap_and_its_days_are_named(string fault)
    {
        double Faulty(double kw) => fault switch { "frozen" => 37.5, "read nonsense" => 1000 * kw, _ => 0 };
        Past past = History((daysAgo, kw) => daysAgo is >= 1 and <= 3 ? Faulty(kw) : kw).KnownAt(Midnight);
        Assert.Equal($"the history: 72 h are set aside, where the logger seems to have {fault}: 2027-03-22 to 2027-03-24.",
            Assert.Single(past.SetAsideIn(TimeZoneInfo.Utc)));
        Assert.Equal(100, NoonKw(past), 5.0);
    }

    [Fact]
    public void A_sound_history_and_a_coarse_meter_lose_nothing()
    {
        Assert.Empty(History((_, kw) => kw).KnownAt(Midnight).SetAside);
        Assert.Empty(History((_, kw) => 20 * Math.Round(kw / 20)).KnownAt(Midnight).SetAside);
    }

    [Theory]
    [InlineData(7, 1)]
    [InlineData(14, 1)]
    [InlineData(21, 1)]
    [InlineData(16, 3)]
    public void A_shutdown_does_not_spoil_the_first_days_back(int length, int daysBack)
    {
        Past past = History((daysAgo, kw) => daysAgo > daysBack && daysAgo <= daysBack + length ? 15 + (kw % 2) : kw);
        past = Shutdowns.Without(past.KnownAt(Midnight), new(TimeZoneInfo.Utc));
        Assert.Contains("seems to have been shut", Assert.Single(past.SetAsideIn(TimeZoneInfo.Utc)));
        Assert.Equal(100, NoonKw(past), 3.0);
    }

    [Fact]
    public void A_shutdown_is_followed_while_it_lasts() =>
        Assert.Equal(16, NoonKw(History((daysAgo, kw) => daysAgo <= 3 ? 15 + (kw % 2) : kw).KnownAt(Midnight)), 20.0);

    [Fact]
    public void Watts_that_were_taken_for_kilowatts_are_refused() => Assert.Contains("Check its unit",
        Assert.Throws<InputException>(() => History((_, kw) => 10_000 * kw).CheckedFor(Office.Site)).Message);

    private static double NoonKw(Past past) =>
        new Blend(new(TimeZoneInfo.Utc)).Forecast(past, Weather.Empty, new(Midnight, Quarter, 96)).LoadKw[40..56].Average();

    /// <summary>100 kW in working hours and 20 kW otherwise, with noise, and changed by how many days ago it was.</summary>
    private static Past History(Func<int, double, double> change)
    {
        var random = new Random(1);
        DateTime start = Midnight.AddDays(-56);
        double LoadKw(DateTime time) => change((Midnight - time.Date).Days,
            (Calendar.IsWorkday(time.DayOfWeek) && time.Hour is >= 8 and < 17 ? 98 : 18) + (4 * random.NextDouble()));
        return new(TimeSeries.Regular(start, Quarter, Enumerable.Range(0, 56 * 96).Select(i => LoadKw(start + (i * Quarter)))),
            Weather.Empty);
    }
}
