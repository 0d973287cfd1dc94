using Edge.Guarding;
using static Edge.Tests.Guarding.Guarded;

namespace Edge.Tests.Guarding;

/// <summary>A battery's own limits: its rating of 100 kW, its BMS, its pack, and an SOC of 10 to 90 %.</summary>
[Trait("Kind", "Direct")]
public sealed class BatteryLimitTests
{
    [Theory]
    [InlineData(60, 60, Limit.None)]
    [InlineData(150, 100, Limit.Rating)]
    [InlineData(-150, -100, Limit.Rating)]
    internal void A_proposal_is_kept_within_the_rating(double wishKw, double sentKw, Limit limit) =>
        Assert.Equal(new(wishKw, sentKw, limit), Unlimited(A).Wants(A, wishKw).Step()[A]);

    [Theory]
    [InlineData(60, 30, 40, 30, Limit.Bms)]
    [InlineData(-60, 30, 40, -40, Limit.Bms)]
    [InlineData(0, -10, 40, -10, Limit.Bms)]
    [InlineData(200, 150, 150, 100, Limit.Rating)]
    internal void The_BMS_narrows_the_rating(double wishKw, double chargeKw, double dischargeKw, double sentKw, Limit limit) =>
        Unlimited(A).Wants(A, wishKw).Reads(A, reading => reading with { ChargeLimitKw = chargeKw, DischargeLimitKw = dischargeKw })
            .Step().Sends(A, sentKw, limit);

    [Theory]
    [InlineData(60, 30)]
    [InlineData(-60, -40)]
    public void A_derated_battery_is_asked_for_a_tenth_of_its_rating_more_than_it_gives(double wishKw, double sentKw) =>
        Unlimited(A).Wants(A, wishKw).Answers(A, response => response with { AbleKw = new(-30, 20) })
            .Step().Sends(A, sentKw, Limit.Derated);

    [Fact]
    public void The_current_limit_is_kept_at_the_voltage_that_is_read()
    {
        BatteryEntry pack = A with { Circuit = new(OpenV: 500, 0, 0, 0, 0, 0, 0) { MaxCurrentA = 100 } };
        Decision decision = Unlimited(pack).Wants(pack, 60).Reads(pack, reading => reading with { VoltageV = 400 }).Step()[pack];
        Assert.Equal(Limit.Dc, decision.BoundBy);
        Assert.Equal(40, decision.SentKw!.Value, tolerance: 0.1);
    }

    [Theory]
    [InlineData(90, 60, 0, Limit.SocCeiling)]
    [InlineData(95, 60, 0, Limit.SocCeiling)]
    [InlineData(95, -60, -60, Limit.None)]
    [InlineData(10, -60, 0, Limit.SocFloor)]
    [InlineData(5, -60, 0, Limit.SocFloor)]
    [InlineData(5, 60, 60, Limit.None)]
    [InlineData(100, 60, 0, Limit.Dc)]
    [InlineData(0, -60, 0, Limit.Dc)]
    internal void It_goes_no_further_outside_its_SOC_limits(double socPct, double wishKw, double sentKw, Limit limit) =>
        Assert.Equal(new(wishKw, sentKw, limit), Unlimited(A).Wants(A, wishKw).Soc(A, socPct).Step()[A]);

    [Fact]
    public void A_request_of_the_BMS_outranks_the_SOC_limits() =>
        Unlimited(A).Soc(A, 5).Reads(A, reading => reading with { ChargeLimitKw = -10 }).Step().Sends(A, -10, Limit.Bms);

    // P (3 s + 2 delay) + P² / (2 ramp) = 180 kJ - pending (delay + 1 s)
    [Theory]
    [InlineData(0, 0, null, 60)]
    [InlineData(1, 0, null, 36)]
    [InlineData(2, 10, null, 150.0 / 7)]
    [InlineData(2, -10, null, 180.0 / 7)]
    [InlineData(2, 70, null, 0)]
    [InlineData(0, 0, 5.0, 30)]
    [InlineData(1, 0, 2.5, 20)]
    public void Near_an_SOC_limit_it_gets_the_power_from_which_it_can_stop(int delayS, double pendingKw, double? ramp, double sentKw)
    {
        BatteryEntry battery = Small with { RampKwPerS = ramp };
        foreach ((int sign, double socPct) in new[] { (1, 89.5), (-1, 10.5) })
        {
            Bounds onTheWayKw = Bounds.At(0).Including(sign * pendingKw);
            Unlimited(battery).Wants(battery, sign * 100).Soc(battery, socPct)
                .Answers(battery, response => response with { SafeDelay = TimeSpan.FromSeconds(delayS), PendingKw = onTheWayKw })
                .Step().Sends(battery, sign * sentKw);
        }
    }

    [Fact]
    public void A_readings_age_counts_as_delay()
    {
        Guarded site = Unlimited(Small);
        site.Snapshot.Uptime = TimeSpan.FromSeconds(100);
        site.Wants(Small, 100).Soc(Small, 89.5);
        site.Snapshot.Uptime = TimeSpan.FromSeconds(101);
        site.Step().Sends(Small, 180.0 / 5);
    }

    // Its own delay is 3 s. The other battery takes 1 s, and the charger, which matters only at a guarded limit, 2 s.
    [Theory]
    [InlineData(true, 180.0 / 13)]
    [InlineData(false, 180.0 / 11)]
    public void Behind_a_guarded_limit_it_leaves_time_for_the_slowest_other_to_take_over(bool hasMeter, double sentKw)
    {
        Guarded site = Limited(Small, B, Car).Wants(Small, 100).Soc(Small, 89.5)
            .Answers(Small, response => response with { SafeDelay = TimeSpan.FromSeconds(3) })
            .Answers(B, response => response with { StandInTime = TimeSpan.FromSeconds(1) })
            .Answers(Car, response => response with { StandInTime = TimeSpan.FromSeconds(2) });
        site.HasMeter = hasMeter;
        site.Step().Sends(Small, sentKw, Limit.SocCeiling);
    }

    [Fact]
    public void Without_a_limit_it_leaves_time_only_for_another_battery_whose_power_the_budget_counts() =>
        Unlimited(Small, B, Car).Wants(Small, 100).Soc(Small, 89.5)
            .Answers(Small, response => response with { SafeDelay = TimeSpan.FromSeconds(3) })
            .Answers(B, response => response with { StandInTime = TimeSpan.FromSeconds(2) })
            .Answers(Car, response => response with { StandInTime = TimeSpan.FromSeconds(9) })
            .Step().Sends(Small, 180.0 / 13, Limit.SocCeiling);

    // A point of SOC is 10 kWh, so it must draw 10 kW for the hour. That is half of the room under a load of 180 kW.
    [Theory]
    [InlineData(170, false)]
    [InlineData(180, true)]
    public void It_turns_back_to_a_coming_floor_by_the_room_that_the_connection_leaves(double loadKw, bool isReturning)
    {
        BatteryEntry battery = A with { SocLimits = [new(Story.Start.AddHours(1), Story.Start.AddHours(2), 50, null)] };
        Guarded site = Limited(battery).Wants(battery, new Wish(0) { LooksAhead = true }).Step(loadKw).Soc(battery, 49).Step(loadKw);
        Assert.Equal(isReturning ? 10 : 0, site[battery].SentKw!.Value, precision: 1);
    }

    [Theory]
    [InlineData(-21, 0)]
    [InlineData(-20, 10)]
    public void One_that_is_derated_on_its_way_out_counts_on_no_more_for_its_way_back(double ableKw, double sentKw)
    {
        BatteryEntry battery = A with { SocLimits = [new(Story.Start.AddHours(1), Story.Start.AddHours(2), 50, null)] };
        Guarded site = Unlimited(battery).Wants(battery, new Wish(0) { LooksAhead = true }).Step().Soc(battery, 49)
            .Answers(battery, response => response with { AbleKw = Bounds.All with { Min = ableKw } }).Step();
        Assert.Equal(sentKw, site[battery].SentKw!.Value, precision: 1);
    }

    // Its dead band is 5 kW, and its floor and ceiling are 10 and 90 %.
    [Theory]
    [InlineData(10, -4, 1, 0, Limit.SocFloor)]
    [InlineData(90, 4, -1, 0, Limit.SocCeiling)]
    [InlineData(10, -4, 2, 2, Limit.None)]
    [InlineData(90, 4, -2, -2, Limit.None)]
    [InlineData(10, 0, 1, 1, Limit.None)]
    [InlineData(50, -4, 1, 1, Limit.None)]
    internal void A_battery_that_would_not_heed_a_small_turn_at_its_SOC_limit_is_told_to_rest(
        double socPct, double nowKw, double wishKw, double sentKw, Limit boundBy)
    {
        BatteryEntry battery = A with { DeadBandKw = 5 };
        Unlimited(battery).Wants(battery, wishKw, nowKw).Soc(battery, socPct).Step().Sends(battery, sentKw, boundBy);
    }

    // It takes 35 s to turn: a delay of 2, a lease of 3, and three ramps of 10.
    [Theory]
    [InlineData(false, 23 * 3600, 0)]
    [InlineData(false, 25 * 3600, 60)]
    [InlineData(true, 36, 60)]
    [InlineData(true, 34, 0)]
    public void A_coming_ceiling_holds_a_day_ahead_or_with_a_plan_just_in_time(bool looksAhead, int inS, double sentKw)
    {
        BatteryEntry battery = A with { RampKwPerS = 10, SocLimits = [Coming(inS, maxPct: 50)] };
        Unlimited(battery).Wants(battery, new Wish(60) { LooksAhead = looksAhead })
            .Answers(battery, response => response with { SafeDelay = TimeSpan.FromSeconds(2) }).Step().Sends(battery, sentKw);
    }

    [Theory]
    [InlineData(0, 50, 0)]
    [InlineData(3600, 50, 0)]
    [InlineData(0, 51, -60)]
    [InlineData(9000, 50, -60)]
    public void A_floor_yields_to_a_lower_ceiling_only_if_that_comes_first(int floorInS, double socPct, double sentKw)
    {
        SocLimit floor = Coming(floorInS, minPct: 50) with { Until = Story.Start.AddSeconds(floorInS + 600) };
        SocLimit ceiling = Coming(inS: 7200, maxPct: 30) with { Until = Story.Start.AddSeconds(7800) };
        BatteryEntry battery = A with { SocLimits = [floor, ceiling] };
        Unlimited(battery).Wants(battery, -60).Soc(battery, socPct).Step().Sends(battery, sentKw);
    }

    // It has fallen 100 kWh under the floor, and has two hours after its lease.
    [Theory]
    [InlineData(true, false, 50)]
    [InlineData(false, true, 50)]
    [InlineData(false, false, 0)]
    public void It_is_brought_back_for_a_coming_floor_only_if_its_proposer_allows_that(bool looksAhead, bool goesBack, double sentKw)
    {
        BatteryEntry battery = A with { SocLimits = [Coming(inS: 7203, minPct: 60)] };
        Unlimited(battery).Soc(battery, 60).Step()
            .Wants(battery, new Wish(-20) { LooksAhead = looksAhead, GoesBack = goesBack }).Step().Sends(battery, sentKw, Limit.SocFloor);
    }

    [Fact]
    public void An_agents_battery_keeps_its_SOC_limits_itself()
    {
        var far = new AgentEntry("far", Role.Battery);
        Unlimited(far).Wants(far, 60).Soc(far, 100).Answers(far, response => response with { RatedKw = 40 })
            .Step().Sends(far, 40, Limit.Rating);
    }

    [Fact]
    public void Before_the_first_poll_everything_is_at_rest() => Unlimited(A, Roof).Sends(A, 0).Sends(Roof, null);

    [Fact]
    public void A_limit_that_no_longer_binds_is_no_longer_named() =>
        Unlimited(A).Wants(A, 150).Step().Wants(A, 60).Step().Sends(A, 60, Limit.None);

    [Fact]
    public void A_BMS_limit_that_has_gone_is_forgotten() =>
        Unlimited(A).Reads(A, reading => reading with { ChargeLimitKw = 30 }).Step().Wants(A, 60).Step().Sends(A, 60);

    private static SocLimit Coming(int inS, double? minPct = null, double? maxPct = null) =>
        new(Story.Start.AddSeconds(inS), Story.Start.AddDays(3), minPct, maxPct);

    [Theory]
    [InlineData(-255, 0)]
    [InlineData(400, 3276.7)]
    [InlineData(6553.5, -3276.8)]
    public void No_DC_reading_forces_a_battery_away_from_rest(double voltageV, double currentA)
    {
        BatteryEntry pack = A with { Circuit = new(OpenV: 400, 0, 0.15, 0, 0, 0, 0) { MaxCurrentA = 250, VoltageV = new(350, 450) } };
        Unlimited(pack).Reads(pack, reading => reading with { VoltageV = voltageV, CurrentA = currentA }).Step().Sends(pack, 0);
    }
}
