using System.Text.Json;
using Edge.Backtesting;
using Edge.Forecasting;
using Edge.Meteo;
using Edge.Planning;

namespace Edge.Tests.Planning;

public sealed class PlannerTests : Scratch
{
    // A Wednesday.
    private static readonly DateOnly Day = new(2027, 3, 24);
    private static readonly DateTime Midnight = Utc.Day(Day, Office.Zone).Start;

    [Theory]
    [InlineData(42, 2)]
    [InlineData(7, 3)]
    public void It_learns_the_day_type_and_the_sun_from_a_week_or_more(int days, double withinKw) =>
        Assert.InRange(ErrorKw(Plan(Office.History(Midnight.AddDays(-days), days + 1))), 0, withinKw);

    [Fact]
    public void Gaps_false_zeros_and_spikes_do_not_spoil_it()
    {
        Past clean = Office.History(Midnight.AddDays(-28), 29);
        SeriesRow[] rows = [.. clean.LoadKw.Rows.Select((row, i) =>
            i % 211 == 0 || i == (28 * 96) - 2 ? row with { Value = 65535 } : i % 500 < 40 ? row with { Value = 0 } : row)
            .Where((_, i) => i % 700 < 600)];
        Assert.InRange(ErrorKw(Plan(clean with { LoadKw = new(rows) })), 0, 2.5);
    }

    [Fact]
    public void A_hole_in_the_last_fortnight_does_not_switch_the_sun_off()
    {
        Past past = Office.History(Midnight.AddDays(-28), 29);
        TimeSeries Holed(TimeSeries series) => new([.. series.Rows.Where(row => (Midnight - row.Start).TotalDays is <= 3 or > 11)]);
        Weather holed = new(Holed(past.Weather.GhiWM2), Holed(past.Weather.AirTempC));
        DayPlan plan = Plan(new(Holed(past.LoadKw), holed));
        Assert.InRange(ErrorKw(plan), 0, 2.5);
        Assert.Equal((false, true), (plan.Load.LacksSun, Plan(past with { Weather = holed }).Load.LacksSun));
    }

    [Fact]
    public void A_holiday_is_planned_like_a_sunday()
    {
        Past past = Office.History(Midnight.AddDays(-28), 40);
        double NoonKw(PlannerSettings settings, DateOnly day) =>
            Plan(past, Office.Site with { Planner = settings }, day: day).Load.LoadKw[96];
        Assert.Equal(80, NoonKw(new(), Day) - NoonKw(new() { Holidays = [Day] }, Day), 8.0);
        Assert.Equal(80, NoonKw(new(), new(2027, 3, 29)) - NoonKw(new() { Country = "de" }, new(2027, 3, 29)), 8.0);
        Assert.Null(Calendar.Find("XX"));
    }

    [Theory]
    [InlineData("2027-03-27", 288)]
    [InlineData("2027-03-28", 276)]
    [InlineData("2027-10-31", 300)]
    public void A_local_day_has_as_many_intervals_as_it_is_long(string day, int intervals)
    {
        string history =
            Write("history.csv", Office.Csv(Office.History(DateTimeOffset.Parse($"{day}T00:00Z").UtcDateTime.AddDays(-8), 10)));
        Write("site.toml", "[site]\ntimezone = \"Europe/Zurich\"\n[[battery]]\nname = \"b\"\ncapacity_kwh = 560\npower_kw = 720\n");
        Assert.Equal(0, Edge("plan", "--site", In("site.toml"), "--history", history, "--weather", history, "--day", day, "--soc", "50",
            "--out", In("plan.csv")).Exit);
        string[] lines = File.ReadAllLines(In("plan.csv"));
        Assert.Equal(("time,power_kw,load_kw", intervals), (lines[0], lines.Length - 1));
        Assert.Equal(TimeSpan.Zero, DateTimeOffset.Parse(lines[1].Split(',')[0]).UtcDateTime.ToLocal(Office.Zone).TimeOfDay);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Changing_the_future_does_not_change_a_plan(bool baseline)
    {
        Past past = Office.History(Midnight.AddDays(-20), 23);
        SiteConfig site = Office.Site with
        {
            Planner = new() { ReviseEvery = TimeSpan.FromHours(6), Method = baseline ? Method.SimilarDays : Method.Regression },
        };
        (DateTime MadeAt, double[] Kw)[] Versions(DateTime changeFrom)
        {
            TimeSeries Changed(TimeSeries series) => series.With(series.Between(changeFrom, DateTime.MaxValue).Select(value => value + 30));
            var history = new Past(Changed(past.LoadKw), new(Changed(past.Weather.GhiWM2), Changed(past.Weather.AirTempC)));
            return [.. new Backtest(site, "").Run(history, past.Weather, Day, Day.AddDays(1)).Versions.Select(version =>
                (version.MadeAt, version.Plan.PowerKw))];
        }
        DateTime from = Midnight.AddHours(11);
        var pairs = Versions(DateTime.MaxValue).Zip(Versions(from)).ToArray();
        Assert.Equal((8, 3), (pairs.Length, pairs.Count(pair => pair.First.MadeAt <= from)));
        Assert.All(pairs, pair => Assert.Equal(pair.First.MadeAt <= from, pair.First.Kw.SequenceEqual(pair.Second.Kw)));
    }

    [Fact]
    public void The_offset_is_the_smallest_that_keeps_both_edges_of_the_band_within_limits()
    {
        // From 20 %, a band of 4 kW takes 96 kWh by the day's end, where 56 lie above the floor.
        Offset offset =
            Offset.Robust([Story.Bess], 112, new(Story.Start, TimeSpan.FromHours(1), 24), Flat(4), [.. Flat(0).Select(_ => Bounds.All)]);
        Assert.All(offset.Kw, kw => Assert.Equal(40 / 24.0, kw, 1e-9));
        Assert.Null(offset.AtRiskFrom);
    }

    [Fact]
    public void A_band_wider_than_the_battery_centres_it_and_says_so()
    {
        Offset offset =
            Offset.Robust([Story.Bess], 112, new(Story.Start, TimeSpan.FromHours(1), 24), Flat(28), [.. Flat(0).Select(_ => Bounds.All)]);
        Assert.Equal([.. Enumerable.Repeat(21.0, 8), .. new double[16]], offset.Kw, (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Equal(Story.Start.AddHours(8), offset.AtRiskFrom);
    }

    [Theory]
    [InlineData(50, 40.0, null, false)]
    [InlineData(50, null, 56.0, false)]
    [InlineData(50, null, 20.0, true)]
    [InlineData(5, null, null, false)]
    public void A_limit_that_jumps_or_a_start_outside_puts_no_spike_into_the_plan(double socPct, double? minPct,
        double? maxPct, bool revised)
    {
        BatteryEntry battery = Story.Bess with { SocLimits = [new(Story.Start.AddHours(15), Story.Start.AddHours(19), minPct, maxPct)] };
        var day = new Horizon(Story.Start, TimeSpan.FromMinutes(5), 288);
        Offset offset = Offset.Robust([battery], 5.6 * socPct, day, [.. Enumerable.Repeat(25.0, 288)],
            [.. Enumerable.Repeat(Bounds.All, 288)], revised ? Story.Start.AddHours(6) : null);
        // The band, and a tenth of the capacity an hour.
        Assert.InRange(offset.Kw.Max(Math.Abs), 1, 25 + 56.001);
        Assert.Equal((false, socPct < 10 ? Story.Start.AddMinutes(30) : null), (offset.CapCostsSoc, offset.OutsideUntil));
        for (int j = 0; j < 288; j++)
            Assert.True(
                battery.SocAt(day.StartOf(j + 1)).Excess(socPct += offset.Kw[j] / 12 / 5.6) is > -1e-6 and < 1e-6 || j < 5, $"at {j}");
    }

    [Fact]
    public void With_revisions_the_middle_is_reached_by_the_next_one()
    {
        DayPlan plan = Plan(Office.History(Midnight.AddDays(-20), 21),
            Office.Site with { Planner = new() { ReviseEvery = TimeSpan.FromHours(6) } }, socPct: 20);
        Assert.Equal([.. Enumerable.Repeat(168 / 6.0, 72), .. new double[216]], plan.Offset.Kw, (a, b) => Math.Abs(a - b) < 1e-6);
    }

    [Fact]
    public void A_cap_is_kept_and_the_energy_is_moved_to_where_there_is_room()
    {
        DayPlan Capped(double kw) =>
            Plan(Office.History(Midnight.AddDays(-20), 21), Office.Site with { Planner = new() { CapKw = kw } }, socPct: 20);
        DayPlan plan = Capped(105);
        Assert.Equal(105, plan.PowerKw.Max(), 1e-6);
        Assert.InRange(plan.Load.LoadKw.Max(), 120, 150);
        Assert.InRange(plan.Offset.Kw[12], 5, 45);
        // Under 90 kW, the night has less room than the working day needs.
        Assert.Equal((false, true), (plan.Offset.CapCostsSoc, Capped(90).Offset.CapCostsSoc));
    }

    [Fact]
    public void Too_little_history_or_weather_for_another_day_is_refused()
    {
        string history = Write("history.csv", Office.Csv(Office.History(Story.Start, 3))), site = Write("site.toml", "");
        Assert.Contains(
            "less than a day of load", Edge("plan", "--site", site, "--history", history, "--day", "2027-03-01", "--soc", "50").Error);
        Assert.Contains("irradiance for 0 %",
            Edge("plan", "--site", site, "--history", history, "--weather", history, "--day", "2027-03-09", "--soc", "50").Error);
        Write("site.toml", "weather.file = \"history.csv\"\n[[battery]]\nname = \"b\"\ncapacity_kwh = 560\npower_kw = 720\n");
        Assert.Contains(
            "irradiance for 0 %", Edge("plan", "--site", site, "--history", history, "--day", "2027-03-09", "--soc", "50").Error);
        Assert.Contains("irradiance for 0 %", Edge("backtest", "--site", site, "--history", history, "--from", "2027-03-03", "--to",
            "2027-03-03", "--weather", Write("weather.csv", Office.Csv(Office.History(Story.Start, 1)))).Error);
    }

    [Fact]
    [Trait("Needs", "LongRun")]
    public void On_the_measured_feeder_it_beats_the_baseline_and_revisions_meet_nearly_every_interval()
    {
        string[] days = ["--history", Need.Shared("data/epfl-feeder-2016.csv"), "--from", "2016-08-18", "--to", "2016-09-12"];
        (JsonElement ours, JsonElement baseline) = Backtest("UTC", days);
        Assert.InRange(Figure(ours, "forecast_rmse_kw"), 0, 19);
        Assert.InRange(Figure(ours, "deviation_kwh_per_day"), 0, 90);
        // Another implementation of the baseline gave 21.9 kW and 118 kWh. Ours must be of that order, or the comparison flatters.
        Assert.Equal(21.9, Figure(baseline, "forecast_rmse_kw"), 0.1 * 21.9);
        Assert.Equal(118, Figure(baseline, "deviation_kwh_per_day"), 0.2 * 118);
        Assert.InRange(Figure(Backtest("UTC", [.. days, "--revise-every-h", "6", "--notice-h", "1"]).Ours, "intervals_met_pct"), 99.5, 100);
    }

    [Fact]
    [Trait("Needs", "LongRun")]
    public void The_same_defaults_beat_the_baseline_on_the_torino_substation()
    {
        (JsonElement ours, JsonElement baseline) = Backtest("Europe/Rome",
        [
            "--history", Need.Shared("data/polito-substation-2014.csv"), "--column", "TotalP", "--unit", "kW", "--ghi-column", "Rad",
            "--temp-column", "Test",
            "--from", "2014-02-01", "--to", "2014-12-31",
        ], control: "[control]\npoll_s = 10\n[safety]\nstale_s = 30\n");
        Assert.True(Figure(ours, "forecast_rmse_kw") < Figure(baseline, "forecast_rmse_kw"));
        Assert.True(Figure(ours, "deviation_kwh_per_day") < Figure(baseline, "deviation_kwh_per_day"));
    }

    [Fact]
    public void Several_capacities_answer_how_large_a_battery_must_be()
    {
        Write("site.toml",
            "[site]\ntimezone = \"Europe/Zurich\"\n[[battery]]\nname = \"b\"\ncapacity_kwh = 2\npower_kw = 100\n[[pv]]\nname = "
                + "\"p\"\npeak_kw = 10\n");
        Outcome outcome =
            Edge("backtest", "--site", In("site.toml"), "--history", Write("history.csv", Office.Csv(Office.History(Story.Start, 20))),
            "--from", "2027-03-15", "--to", "2027-03-17", "--capacity-kwh", "800,400,20", "--out", In("out"));
        Assert.True(outcome.Out.Contains("meets 99 % of intervals is 400 kWh"), outcome.Out);
        Assert.Contains("Measured weather stands in", File.ReadAllText(In("out/report.html")));
    }

    private (JsonElement Ours, JsonElement Baseline) Backtest(string zone, string[] options, string control = "")
    {
        Write("site.toml",
            $"[site]\ntimezone = \"{zone}\"\n[[battery]]\nname = \"b\"\ncapacity_kwh = 560\npower_kw = 720\nefficiency_pct = 100\n"
                + control);
        Outcome outcome = StartEdge(["backtest", "--site", In("site.toml"), "--out", In("out"), .. options]).Finish(600);
        Assert.True(outcome.Exit == 0, outcome.Error);
        JsonElement summary = JsonDocument.Parse(File.ReadAllText(In("out/summary.json"))).RootElement;
        return (summary, summary.GetProperty("others")[0]);
    }

    private static double Figure(JsonElement run, string name) =>
        run.GetProperty(name).GetDouble().Noted($"{run.GetProperty("label")}, {name}");

    private static double[] Flat(double value) => [.. Enumerable.Repeat(value, 24)];

    private static DayPlan Plan(Past past, SiteConfig? site = null, double socPct = 50, DateOnly? day = null)
    {
        (DateTime start, DateTime end) = Utc.Day(day ?? Day, Office.Zone);
        return new Planner(site ?? Office.Site).Plan(start, end, new(start, past, past.Weather, socPct, start, TimeSeries.Empty));
    }

    private static double ErrorKw(DayPlan plan) =>
        Math.Sqrt(plan.LoadKw.Rows.Average(row => Math.Pow(row.Value - Office.LoadKw(row.Start.AddMinutes(2.5)), 2)));
}
