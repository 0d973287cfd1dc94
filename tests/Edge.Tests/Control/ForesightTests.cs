using Edge.Simulation;

namespace Edge.Tests.Control;

/// <summary>What is known ahead is prepared for. Each seed draws other numbers, and the plant is what is judged.</summary>
public sealed class ForesightTests
{
    private const int Hour = 3600;

    public static TheoryData<int> Seeds => [1, 2, 3, 4];

    [Theory, MemberData(nameof(Seeds))]
    public void A_battery_that_is_inside_a_coming_limit_stays_inside(int seed)
    {
        var random = new Random(seed);
        bool isFloor = seed % 2 == 0;
        double pushKw = random.Next(80, 250);
        DateTime from = Story.Start.AddMinutes(random.Next(65, 100));
        var limit = new SocLimit(from, from.AddMinutes(seed > 2 ? 15 : 600), isFloor ? 45 : null, isFloor ? null : 55);
        Story story = new Story
        {
            Site = new() { Control = new() { Interval = TimeSpan.FromMinutes(seed > 2 ? 60 : 15) } },
            Hours = 3,
            Foreseen = true,
            LoadKw = _ => 100 + (isFloor ? pushKw : -pushKw),
        }.With(Story.Bess with { SocLimits = [limit] });
        Assert.InRange(story.Run().Statistics.SocViolationPct, 0, 0.3);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void A_battery_keeps_energy_or_room_for_a_forecast_excess_at_the_connection(int seed)
    {
        var random = new Random(seed);
        int sign = seed % 2 == 0 ? 1 : -1;
        (double earlyKw, double peakKw) = (random.Next(100, 150), random.Next(260, 320));
        var story = new Story
        {
            Site = new() { Batteries = [Story.Bess], GridKw = new(-200, 200) },
            Hours = 4,
            PlanKw = 0,
            Foreseen = true,
            LoadKw = second => sign * (second < 3 * Hour ? earlyKw : peakKw),
        };
        RunStatistics statistics = story.Run().Statistics;
        Assert.InRange(statistics.GridExcessKw, 0, 2);
        Assert.InRange(statistics.SocViolationPct, 0, 0.3);
    }

    // The plan fills it, since the sun is to go after 90 minutes. It stays, and leaves 10 kW of the export limit for the way back.
    [Theory, MemberData(nameof(Seeds))]
    public void A_forecast_excess_is_prepared_for_beyond_recovery_kw_and_with_no_more_of_the_plan_than_it_needs(int seed)
    {
        int sign = seed % 2 == 0 ? 1 : -1;
        int excessKw = new Random(seed).Next(80, 200);
        Story story = new Story
        {
            Site = new() { GridKw = new(-200, 200) },
            Hours = 4,
            PlanKw = sign * 100,
            Foreseen = true,
            LoadKw = second => sign * (second < 3 * Hour ? 100 : 200 + excessKw),
        }.With(Story.Bess with { RecoveryKw = 10 }, socPct: 50 - (sign * 40));
        ReplayResult result = story.Run();
        Assert.InRange(result.Statistics.GridExcessKw, 0, 2);
        Assert.InRange(result.Statistics.SocViolationPct, 0, 0.3);
        double offPlanKwh = result.Records.Take(36).Sum(record => Math.Abs(record.GridKw!.Value - story.PlanKw)) / 12;
        Assert.Equal(excessKw / Math.Pow(Story.Bess.Efficiency, 2 * sign), offPlanKwh, 0.03 * excessKw);
    }

    [Fact]
    public void A_battery_does_not_count_on_the_room_of_PV_that_is_only_read_to_get_back_to_a_coming_ceiling()
    {
        BatteryEntry battery = new("bess", 200, 100) { SocLimits = [new(Story.Start.AddHours(3), Story.Start.AddHours(9), null, 55)] };
        Story story = new Story
        {
            Site = new() { GridKw = Bounds.All with { Min = -100 }, Plants = [new("roof", 120) { Curtailable = false }] },
            Hours = 4,
            PlanKw = -50,
            Foreseen = true,
            LoadKw = _ => 20,
            SunKw = second => second < 1.5 * Hour ? 110 : 0,
        }.With(battery);
        Schedule hoped = story.Schedule;
        ReplayResult result = (story with { SunKw = _ => 110 }).Run(scheduleAt: _ => hoped);
        Assert.InRange(result.Records.Max(record => record.SocPct!.Value), 57, 90);
        Assert.InRange(result.Statistics.SocViolationPct, 0, 0.3);
    }

    // The plan empties it for two hours, and the forecast's chance to refill it never comes. Its pack allows far less than its rating.
    [Theory]
    [InlineData(0.02, 250, double.PositiveInfinity)]
    [InlineData(0.1, double.PositiveInfinity, 845)]
    public void A_battery_turns_back_for_a_coming_floor_in_the_time_that_its_DC_limits_need(double ohm, double maxA, double maxV)
    {
        DateTime due = Story.Start.AddHours(5);
        BatteryEntry battery = Story.Bess with
        {
            SocLimits = [new(due, due.AddHours(1), 80, null)],
            Circuit = new(OpenV: 750, OpenVPerSoc: 100, ohm, 0, 0, 0, 0) { MaxCurrentA = maxA, VoltageV = Bounds.All with { Max = maxV } },
        };
        Story story = new Story { Hours = 6, Foreseen = true, LoadKw = second => second < 2 * Hour ? 240 : -50 }.With(battery, socPct: 80);
        Schedule hoped = story.Schedule;
        ReplayResult result = (story with { LoadKw = second => second < 2 * Hour ? 240 : 150 }).Run(scheduleAt: _ => hoped);
        Assert.InRange(result.Records.Min(record => record.SocPct!.Value), 10, 65);
        Assert.InRange(result.Statistics.SocViolationPct, 0, 0.3);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void A_coming_limit_that_a_derated_battery_cannot_reach_is_announced_at_once(int seed)
    {
        int sign = seed % 2 == 0 ? 1 : -1;
        var limit = new SocLimit(Story.Start.AddHours(2), Story.Start.AddDays(1), sign > 0 ? 80 : null, sign > 0 ? null : 20);
        Story story = new Story { Hours = 3, Foreseen = true, LoadKw = _ => 100 - (sign * 100) }
            .With(Story.Bess with { SocLimits = [limit], RecoveryKw = 300 });
        ReplayResult result = Derated(story, givenKw: new Random(seed).Next(30, 60)).Run();
        DateTime time = result.Statistics.Notices.First(notice => notice.Text.Contains("cannot be within its SOC limits")).Time;
        Assert.InRange(time, Story.Start, Story.Start.AddMinutes(6));
    }

    [Theory, MemberData(nameof(Seeds))]
    public void Without_a_forecast_a_battery_keeps_energy_or_room_for_an_excess_that_has_begun(int seed)
    {
        int sign = seed % 2 == 0 ? 1 : -1;
        int loadKw = sign * new Random(seed).Next(230, 260);
        var story = new Story { Site = new() { GridKw = new(-200, 200) }, PlanKw = sign * 100, LoadKw = _ => loadKw };
        Assert.InRange(story.With(Story.Bess, socPct: 50 - (sign * 25)).Run().Statistics.SocViolationPct, 0, 0.3);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void Without_a_forecast_a_battery_keeps_energy_for_a_timed_limit_that_the_present_load_would_break(int seed)
    {
        int loadKw = new Random(seed).Next(200, 260);
        var limit = new MovingLimit("evening", new(-200, 150)) { From = Story.Start.AddHours(3), Until = Story.Start.AddHours(4) };
        var story = new Story { Site = new() { Limits = new([limit], TimeZoneInfo.Utc) }, Hours = 4, LoadKw = _ => loadKw };
        Assert.InRange(story.With(Story.Bess).Run().Statistics.SocViolationPct, 0, 0.3);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void Without_a_forecast_a_full_battery_is_not_emptied_for_a_surplus_that_will_set_with_the_sun(int seed)
    {
        double sunKw = new Random(seed).Next(80, 200);
        Story story = new Story { Hours = 2, PlanKw = 0, LoadKw = _ => 20 }.WithPv(300, _ => sunKw).With(new("bess", 60, 30), socPct: 90);
        var allDay = new TimeSeries([new(Story.Start, Story.Start.AddDays(1), 0)]);
        ReplayResult result = story.Run(scheduleAt: _ => Schedule.Empty with { Plan = allDay });
        Assert.All(result.Records, record => Assert.InRange(record.SocPct!.Value, 89, 90.01));
    }

    [Theory, MemberData(nameof(Seeds))]
    public void Without_a_forecast_the_present_sun_is_not_expected_all_night(int seed)
    {
        double sunKw = new Random(seed).Next(40, 70);
        // At this longitude the story begins at 16:00 by the sun.
        Location? place = seed % 2 == 0 ? new(40, -120) : null;
        Story story = new Story { Hours = 3, LoadKw = _ => 100 }.WithPv(100, second => sunKw * Math.Max(0, 1 - (second / (2.0 * Hour))));
        var allDay = new TimeSeries([new(Story.Start, Story.Start.AddDays(1), 100)]);
        var schedule = new Schedule(allDay, allDay, []);
        ReplayResult result = (story with { Site = story.Site with { Place = place } }).Run(scheduleAt: _ => schedule);
        Assert.Equal(sunKw, result.Records.Sum(record => record.PvKw!.Value) / 12, 0.5);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void Batteries_do_not_charge_each_other_for_nothing(int seed)
    {
        var random = new Random(seed);
        BatteryEntry full = Story.Bess with { Name = "east", InitialSocPct = random.Next(84, 90) };
        BatteryEntry empty = Story.Bess with { Name = "west", InitialSocPct = random.Next(12, 30) };
        Assert.InRange(PassedKwh(full, empty, out double offPlanKwh), 0, 1);
        Assert.InRange(offPlanKwh, 0, 2);
    }

    [Fact]
    public void Batteries_charge_each_other_when_the_plan_needs_the_power_of_both()
    {
        BatteryEntry full = Story.Bess with { Name = "east", PowerKw = 100, InitialSocPct = 90 };
        BatteryEntry empty = Story.Bess with { Name = "west", PowerKw = 100, InitialSocPct = 20 };
        Assert.InRange(PassedKwh(full, empty, out double offPlanKwh), 45, 100);
        Assert.InRange(offPlanKwh, 0, 5);
    }

    /// <summary>The batteries may idle for two hours, and must then take 150 kW for one.</summary>
    private static double PassedKwh(BatteryEntry first, BatteryEntry second, out double offPlanKwh)
    {
        var story = new Story
        {
            Site = new() { Batteries = [first, second] },
            Hours = 3,
            Foreseen = true,
            LoadKw = time => time < 2 * Hour ? 100 : -50,
        };
        double passedKwh = 0;
        ReplayResult result = story.Run((_, plant) =>
            passedKwh += (plant.Batteries.Sum(battery => Math.Abs(battery.PowerKw)) - Math.Abs(plant.BatteryKw)) / 2 / Hour);
        offPlanKwh = result.Records.Sum(record => Math.Abs(record.GridKw!.Value - 100)) / 12;
        return passedKwh;
    }

    internal static Story Derated(Story story, double givenKw)
    {
        SimulationSettings plant = story.Site.Simulation with { Batteries = new() { ReachPct = 100 * givenKw / Story.Bess.PowerKw } };
        return story with { Site = story.Site with { Simulation = plant } };
    }
}
