using Edge.Simulation;

namespace Edge.Tests.Control;

/// <summary>Flexible loads behind an import limit. Each seed draws other numbers, and the plant is what is judged.</summary>
public sealed class DeadlineTests
{
    private const int Hour = 3600;

    public static TheoryData<int> Seeds => [1, 2, 3, 4];

    [Theory, MemberData(nameof(Seeds))]
    public void Loads_behind_an_import_limit_start_early_and_all_meet_their_deadlines(int seed)
    {
        var random = new Random(seed);
        LoadEntry[] loads =
        [
            new("vans", new(0, 100), random.Next(120, 160), new(0, 0), new(4, 0)),
            new("pump", new(0, 60), random.Next(40, 80), new(0, 0), new(1, 30)),
        ];
        ReplayResult result = Depot(loads, second => second < 2 * Hour ? 70 : 195, socPct: 10).Run();
        Assert.Equal(loads.Sum(load => load.EnergyKwh), FlexibleKwh(result), 1.5);
        Assert.InRange(result.Statistics.GridExcessKw, 0, 2);
        Assert.InRange(result.Statistics.SocViolationPct, 0, 0.3);
        Assert.DoesNotContain(result.Statistics.Notices, notice => IsLack(notice.Text));
    }

    [Theory, MemberData(nameof(Seeds))]
    public void A_battery_gives_a_load_what_the_room_cannot(int seed)
    {
        var vans = new LoadEntry("vans", new(0, 100), new Random(seed).Next(120, 200), new(1, 0), new(4, 0));
        ReplayResult result = Depot([vans], _ => 180, socPct: 50).Run();
        Assert.Equal(vans.EnergyKwh, FlexibleKwh(result), 1.5);
        Assert.InRange(result.Statistics.GridExcessKw, 0, 2);
        Assert.DoesNotContain(result.Statistics.Notices, notice => IsLack(notice.Text));
    }

    // The battery has about 105 kWh to give, so the vans must have most of the room as well.
    [Theory, MemberData(nameof(Seeds))]
    public void A_battery_is_spread_over_the_hours_in_which_the_room_is_just_under_a_chargers_minimum(int seed)
    {
        var random = new Random(seed);
        int roomKw = random.Next(22, 29);
        var vans = new LoadEntry("vans", new(30, 100), random.Next(150, 170), new(0, 0), new(4, 0));
        ReplayResult result = Depot([vans], _ => 200 - roomKw, socPct: 30).Run();
        Assert.Equal(vans.EnergyKwh, FlexibleKwh(result), 1.5);
        Assert.InRange(result.Statistics.GridExcessKw, 0, 2);
        Assert.DoesNotContain(result.Statistics.Notices, notice => IsLack(notice.Text));
    }

    // The plan is far under the load, so it would take all that the battery has.
    [Theory, MemberData(nameof(Seeds))]
    public void A_charger_gets_the_room_under_its_minimum_and_the_batterys_energy_and_its_lack_is_foretold(int seed)
    {
        var random = new Random(seed);
        int minKw = random.Next(20, 40);
        int[] roomKw = [.. Enumerable.Range(0, 4).Select(_ => random.Next(1, minKw))];
        double socPct = random.Next(12, 17);
        var vans = new LoadEntry("vans", new(minKw, 100), 200, new(0, 0), new(4, 0));
        ReplayResult result = Depot([vans], second => 200 - roomKw[Math.Min(3, second / Hour)], socPct).Run();

        // It runs for whole intervals, and room that goes through the battery loses a little.
        double twoIntervalsKwh = 2 * minKw / 12.0;
        double allKwh = roomKw.Sum() - Story.Bess.KwhFor(10 - socPct);
        Assert.InRange(FlexibleKwh(result), allKwh - twoIntervalsKwh, allKwh);
        string text = Assert.Single(result.Statistics.Notices, notice => IsLack(notice.Text)).Text;
        Assert.Equal(200 - FlexibleKwh(result), double.Parse(text.Split(' ')[3]), twoIntervalsKwh);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void An_empty_battery_is_charged_ahead_for_a_load_that_will_have_no_room(int seed)
    {
        var vans = new LoadEntry("vans", new(0, 100), new Random(seed).Next(40, 70), new(2, 0), new(4, 0));
        ReplayResult result = Depot([vans], second => second < 2 * Hour ? 100 : 195, socPct: 10).Run();
        Assert.Equal(vans.EnergyKwh, FlexibleKwh(result), 1.5);
        Assert.InRange(result.Statistics.GridExcessKw, 0, 2);
        Assert.DoesNotContain(result.Statistics.Notices, notice => notice.Time < Story.Start.AddHours(3) && IsLack(notice.Text));
    }

    [Theory, MemberData(nameof(Seeds))]
    public void A_battery_is_charged_ahead_for_a_deadline_even_beyond_recovery_kw(int seed)
    {
        var vans = new LoadEntry("vans", new(0, 100), new Random(seed).Next(90, 170), new(2, 0), new(4, 0));
        ReplayResult result = Depot([vans], second => second < 2 * Hour ? 100 : 195, socPct: 10)
            .With(Story.Bess with { RecoveryKw = 10 }, socPct: 10).Run();
        Assert.Equal(vans.EnergyKwh, FlexibleKwh(result), 1.5);
        Assert.InRange(result.Statistics.GridExcessKw, 0, 2);
    }

    // The plan leaves the load too little, so it is tempted to wait and the battery to leave its floor. Both would need the same room.
    [Theory]
    [InlineData(30, 30, 70, 90, 0)]
    [InlineData(30, 30, 85, 75, 11)]
    [InlineData(0, 120, 74, 90, 11)]
    [InlineData(55, 120, 50, 90, 0)]
    [InlineData(55, 120, 70, 90, 11)]
    public void A_load_and_a_battery_do_not_both_count_on_the_last_room_before_a_floor(
        double planKw, double recoveryKw, double owedKwh, int floorFromMin, double minKw)
    {
        var van = new LoadEntry("van", new(minKw, 60), owedKwh, new(0, 0), new(1, 30));
        DateTime from = Story.Start.AddMinutes(floorFromMin);
        var battery = new BatteryEntry("bess", 300, 120) { SocLimits = [new(from, from.AddHours(1), 70, null)], RecoveryKw = recoveryKw };
        ReplayResult result = new Story
        {
            Site = new() { Loads = [van], GridKw = new(-100, 100) },
            Hours = 2,
            PlanKw = planKw,
            Foreseen = true,
            LoadKw = _ => 30,
        }.With(battery, socPct: 72).Run();
        Assert.Equal(van.EnergyKwh, FlexibleKwh(result), 0.5);
        Assert.InRange(result.Statistics.SocViolationPct, 0, 0.3);
        Assert.InRange(result.Statistics.GridExcessKw, 0, 2);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void A_battery_does_not_count_on_a_loads_room_to_get_back_to_a_coming_floor(int seed)
    {
        var vans = new LoadEntry("vans", new(0, 100), new Random(seed).Next(160, 190), new(2, 0), new(4, 0));
        BatteryEntry battery = Story.Bess with { SocLimits = [new(Story.Start.AddHours(4), Story.Start.AddDays(1), 50, null)] };
        Story story = Depot([vans], _ => 100, socPct: 50).With(battery);
        DateTime rise = Story.Start.AddHours(2);
        var plan = new TimeSeries([new(Story.Start, rise, 50), new(rise, Story.Start.AddHours(5), 200)]);
        Schedule schedule = story.Schedule with { Plan = plan };
        ReplayResult result = story.Run(scheduleAt: _ => schedule);
        Assert.Equal(vans.EnergyKwh, FlexibleKwh(result), 1.5);
        Assert.InRange(result.Records[^1].SocPct!.Value, 49.5, 100);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void A_vehicle_that_takes_less_than_it_is_offered_is_named_with_all_that_it_will_lack(int seed)
    {
        int takenKw = new Random(seed).Next(30, 45);
        Story story = Depot([new("vans", new(0, 100), 200, new(0, 0), new(4, 0))], _ => 0, socPct: 90) with { PlanKw = 200 };
        SimulationSettings plant = story.Site.Simulation with { Loads = new() { ReachPct = takenKw } };
        ReplayResult result = (story with { Site = story.Site with { Simulation = plant } }).Run();
        (DateTime time, string text) = Assert.Single(result.Statistics.Notices, notice => IsLack(notice.Text));
        Assert.InRange(time, Story.Start, Story.Start.AddMinutes(1));
        Assert.Equal(200 - (4 * takenKw), double.Parse(text.Split(' ')[3]), 0.5);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void A_load_that_needs_more_than_a_derated_battery_gives_is_named_with_all_that_it_will_lack(int seed)
    {
        double givenKw = new Random(seed).Next(12, 30);
        Story story = Depot([new("vans", new(0, 100), 200, new(0, 0), new(4, 0))], _ => 190, socPct: 85) with { PlanKw = 200 };
        ReplayResult result = ForesightTests.Derated(story, givenKw).Run();
        (DateTime time, string text) = Assert.Single(result.Statistics.Notices, notice => IsLack(notice.Text));
        Assert.InRange(time, Story.Start, Story.Start.AddMinutes(6));
        Assert.Equal(200 - FlexibleKwh(result), double.Parse(text.Split(' ')[3]), 1.0);
        Assert.Equal(4 * (10 + givenKw), FlexibleKwh(result), 1.5);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void Chargers_of_which_only_one_fits_take_turns_by_their_deadlines(int seed)
    {
        var random = new Random(seed);
        LoadEntry[] loads =
        [
            new("vans", new(16, 44), random.Next(38, 43), new(0, 0), new(2, 0)),
            new("bus", new(16, 50), random.Next(62, 67), new(0, 0), new(4, 0)),
        ];
        ReplayResult result = (Depot(loads, _ => 170, socPct: 10) with { PlanKw = 190 }).Run();
        Assert.Equal(loads.Sum(load => load.EnergyKwh), FlexibleKwh(result), 1.0);
        Assert.DoesNotContain(result.Statistics.Notices, notice => IsLack(notice.Text));
    }

    [Theory]
    [InlineData(60, 0)]
    [InlineData(300, 0)]
    [InlineData(300, 5)]
    public void An_empty_battery_gathers_the_room_that_is_under_a_chargers_minimum(int intervalS, int delayS)
    {
        const double RoomKw = 8;
        Story story = Depot([new("car", new(11, 22), 66, new(0, 0), new(4, 0))], _ => 200 - RoomKw, socPct: 10) with { PlanKw = 200 };
        SiteConfig site = story.Site with
        {
            Control = new() { Interval = TimeSpan.FromSeconds(intervalS) },
            Simulation = story.Site.Simulation with { Batteries = new() { Delay = TimeSpan.FromSeconds(delayS) } },
        };
        ReplayResult result = (story with { Site = site }).Run();
        Assert.InRange(result.Records.Sum(record => record.FlexibleKw!.Value) * intervalS / Hour, 0.85 * 4 * RoomKw, 4 * RoomKw);
        Assert.InRange(result.Statistics.GridExcessKw, 0, 2);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(4)]
    public void A_charger_with_no_vehicle_leaves_the_room_to_one_that_has_one(double minKw)
    {
        var car = new LoadEntry("car", new(minKw, 50), 170, new(0, 0), new(4, 0));
        Story story = Depot([car with { Name = "empty" }, car], _ => 150, socPct: 10);
        SimulationSettings plant = story.Site.Simulation with
        {
            ByName = new Dictionary<string, Quirks> { ["empty"] = new() { ReachPct = 0 } },
        };
        ReplayResult result = (story with { Site = story.Site with { Simulation = plant } }).Run();
        Assert.Equal(car.EnergyKwh, FlexibleKwh(result), 1.5);
        Assert.InRange(result.Statistics.GridExcessKw, 0, 2);
    }

    [Theory]
    [InlineData(0, 100)]
    [InlineData(4, 1900)]
    [InlineData(4, 2500)]
    public void A_vehicle_that_comes_to_an_empty_charger_is_found_while_another_takes_all_the_room(double minKw, int comesAtS)
    {
        const int Late = 1;
        var car = new LoadEntry("car", new(minKw, 50), 170, new(0, 0), new(4, 0));
        var rig = new Rig(new() { Loads = [car with { Name = "late" }, car], GridKw = new(-200, 200) }) { LoadKw = 150 };
        rig.Obeys = (slot, capKw) => slot == Late ? 0 : capKw;
        rig.Run(comesAtS).Obeys = (_, capKw) => capKw;
        Assert.InRange(rig.RunUntil(each => each.Plant.ReadingOf(Late).PowerKw > 10, atMost: Hour), 1, Hour / 4);
    }

    [Theory, MemberData(nameof(Seeds))]
    public void Every_load_that_will_lack_energy_is_named_at_once(int seed)
    {
        double roomKw = new Random(seed).Next(10, 40);
        LoadEntry[] loads = [new("vans", new(0, 100), 200, new(0, 0), new(4, 0)), new("pump", new(0, 60), 100, new(0, 0), new(4, 0))];
        ReplayResult result = Depot(loads, _ => 200 - roomKw, socPct: 10).Run();
        Assert.Equal(4 * roomKw, FlexibleKwh(result), 2.0);
        Assert.All(loads, load => Assert.Contains(result.Statistics.Notices,
            notice => notice.Text.Contains($"{load.Name} will lack") && notice.Time < Story.Start.AddMinutes(1)));
    }

    private static Story Depot(LoadEntry[] loads, Func<int, double> loadKw, double socPct) => new Story
    {
        Site = new() { Loads = loads, GridKw = new(-200, 200) },
        Hours = 4,
        Foreseen = true,
        LoadKw = loadKw,
    }.With(Story.Bess, socPct);

    private static bool IsLack(string notice) => notice.Contains("will lack");

    private static double FlexibleKwh(ReplayResult result) => result.Records.Sum(record => record.FlexibleKw!.Value) / 12;
}
