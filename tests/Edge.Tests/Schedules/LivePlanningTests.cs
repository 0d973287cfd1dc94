using Edge.Alarming;
using Edge.Cycles;
using Edge.History;
using Edge.Meteo;
using Edge.Reporting;
using Edge.Schedules;
using Edge.Tests.Planning;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Schedules;

public sealed class LivePlanningTests : Scratch
{
    private const string Forecast = """
        {"utc_offset_seconds": 0, "hourly_units": {"temperature_2m": "\u00b0F"},
         "hourly": {"time": [1803895200, 1803898800, 1803902400, 1803906000], "shortwave_radiation": [100, 200, null, 400],
             "temperature_2m": [32, 50, 68, null]}}
        """;

    private readonly WebService service;

    public LivePlanningTests() => service = Own(new WebService(FreePort()) { Answer = (200, Forecast) });

    [Fact]
    public void Open_meteo_is_read_as_the_hour_before_and_its_nulls_are_gaps()
    {
        Weather weather = Client(service.Address).FetchIfDue(TimeSpan.Zero)!;
        Assert.Equal([(9, 100), (10, 200), (12, 400)], weather.GhiWM2.Rows.Select(row => (row.Start.Hour, row.Value)));
        Assert.Equal([(10, 5), (11, 15)], weather.AirTempC.Rows.Select(row => (row.Start.Hour, Math.Round(row.Value, 6))));
        Assert.Contains("latitude=46.52&longitude=6.57", service.Requests.First());
        Assert.EndsWith("apikey=secret%26", service.Requests.First());
    }

    [Fact]
    public void It_calls_once_an_hour_backs_off_when_told_and_keeps_its_cache_through_failures_and_restarts()
    {
        Uri address = service.Address;
        OpenMeteo client = Client(address);
        Assert.NotNull(client.FetchIfDue(TimeSpan.Zero));
        Assert.Null(client.FetchIfDue(TimeSpan.FromMinutes(59)));
        Assert.Null(Client(address).FetchIfDue(TimeSpan.Zero));
        service.Answer = (429, """{"error": true}""");
        Assert.DoesNotContain("secret", Assert.Throws<IOException>(() => client.FetchIfDue(TimeSpan.FromMinutes(61))).Message);
        Assert.Null(client.FetchIfDue(TimeSpan.FromMinutes(61.9)));
        service.Answer = (200, "<html>Sign in to this network</html>");
        Assert.Throws<IOException>(() => client.FetchIfDue(TimeSpan.FromMinutes(122)));
        Assert.Equal(3, service.Requests.Count);
        Assert.Equal(3, Client(new($"http://127.0.0.1:{FreePort()}/")).Cached()!.GhiWM2.Rows.Count);
    }

    [Fact]
    public void The_controller_plans_from_its_own_history_with_no_network_and_keeps_every_version()
    {
        DateTime midnight = Utc.Day(new(2027, 3, 10), Office.Zone).Start;
        SiteConfig site = Office.Site with
        {
            StateDir = Folder,
            Place = new(46.52, 6.57),
            Weather = new(null, new($"http://127.0.0.1:{FreePort()}/"), () => null),
            Planner = new() { Auto = true, ReviseEvery = TimeSpan.FromHours(6) },
        };
        var batch = new Batch();
        batch.Intervals.AddRange(Office.History(midnight.AddDays(-9), 9).LoadKw.Rows.Select(row =>
            (new IntervalRecord(row.Start, null, null, row.Value, null, null, null, null), row.End - row.Start)));
        using (var writer = new HistoryWriter(In("history.db"), _ => { }))
            writer.Write(batch, site, midnight);

        (var clock, var alarms) = (new FakeTimeProvider(midnight.AddHours(9)), new Alarms());
        using (var recorder = new Recorder(In("history.db"), alarms, _ => { }))
        {
            var schedule = new ScheduleSource(site, clock, _ => { }, alarms, recorder);
            var planner = new AutoPlanner(site, schedule, alarms, _ => { });
            schedule.Start();
            schedule.RefreshWeather();
            for (; clock.Now() < midnight.AddHours(23.5); clock.Advance(TimeSpan.FromMinutes(1)))
                planner.Step(clock.Now(), socPct: 50);
            Assert.Equal(midnight.AddDays(2), schedule.Current.Plan.KnownUntil(midnight.AddHours(9)));
            Frame frame = Frames.At(site, clock.Now());
            Assert.Contains(alarms.At(frame), alarm => alarm.Key == "weather");
            recorder.Observe(frame);
        }

        PlanVersion[] versions = HistoryReader.Read(In("history.db"), midnight, DateTime.MaxValue, history => history.Plans().ToArray());
        Assert.Equal([9, 12, 18, 24], versions.Select(version => (version.Plan.Start - midnight).TotalHours));
        Assert.All(versions[1..], version => Assert.True(version.Plan.Start - version.StoredAt >= TimeSpan.FromHours(1)));
        Assert.Equal(1 + (39 * 12), File.ReadAllLines(In("plan.csv")).Length);
    }

    private OpenMeteo Client(Uri address) => new(address, () => "secret&", new(46.52, 6.57), In("weather.json"));
}
