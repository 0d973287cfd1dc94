using Edge.Guarding;
using static Edge.Tests.Guarding.Guarded;

namespace Edge.Tests.Guarding;

/// <summary>What is given up, and in which order, to export at most 50 kW and import at most 200.</summary>
[Trait("Kind", "Direct")]
public sealed class ConnectionTests
{
    [Theory]
    [InlineData(140, 60, 60, Limit.None)]
    [InlineData(180, 60, 20, Limit.ImportLimit)]
    [InlineData(260, 60, -60, Limit.ImportLimit)]
    [InlineData(400, 0, -100, Limit.ImportLimit)]
    [InlineData(-20, -60, -30, Limit.ExportLimit)]
    [InlineData(-120, 0, 70, Limit.ExportLimit)]
    internal void A_battery_is_moved_just_as_far_as_the_limit_needs(double loadKw, double wishKw, double sentKw, Limit limit) =>
        Assert.Equal(new(wishKw, sentKw, limit), Limited(A).Wants(A, wishKw).Step(loadKw)[A]);

    [Fact]
    public void Without_a_meter_the_connection_is_not_guarded()
    {
        Guarded site = Limited(A).Wants(A, 60);
        site.HasMeter = false;
        site.Step(loadKw: 400).Sends(A, 60, Limit.None);
    }

    [Fact]
    public void Batteries_give_the_same_share_of_what_they_can()
    {
        BatteryEntry large = B with { PowerKw = 300 };
        Limited(A, large).Step(loadKw: 260).Sends(A, -15).Sends(large, -45);
    }

    [Fact]
    public void One_battery_stops_charging_before_another_discharges() =>
        Limited(A, B).Wants(A, 40).Step(loadKw: 190).Sends(A, 10).Sends(B, 0, Limit.None);

    [Theory]
    [InlineData(170, 30, 0)]
    [InlineData(200, 20, -20)]
    [InlineData(290, 10, -100)]
    public void A_load_yields_its_spare_power_before_the_battery_helps_and_its_deadline_after(double loadKw, double carKw, double aKw) =>
        Limited(A, Car).Wants(Car, new Wish(50) { DueKw = 20 }, nowKw: 50).Step(loadKw)
            .Sends(Car, carKw, Limit.ImportLimit).Sends(A, aKw);

    [Theory]
    [InlineData(50, 150, 80)]
    [InlineData(90, 70, 0)]
    public void PV_is_cut_only_for_what_the_battery_cannot_take(double socPct, double roofKw, double aKw) =>
        Limited(A, Roof).Soc(A, socPct).Wants(Roof, null, nowKw: 150).Step(loadKw: 20)
            .Sends(Roof, roofKw, Limit.ExportLimit).Sends(A, aKw);

    [Theory]
    [InlineData(10, 190, 10, 0, false)]
    [InlineData(10, 260, 0, -60, true)]
    [InlineData(50, 260, 20, -80, false)]
    public void The_SOC_floor_yields_after_the_deadlines_and_says_so(double socPct, double loadKw, double carKw, double aKw, bool isPast)
    {
        Guarded site = Limited(A, Car).Soc(A, socPct).Wants(Car, new Wish(20) { DueKw = 20 }, nowKw: 20).Step(loadKw);
        Assert.Equal(isPast, site.Sends(Car, carKw).Sends(A, aKw)[A].IsPastSocLimit);
    }

    [Fact]
    public void The_SOC_ceiling_yields_to_the_export_limit() =>
        Assert.Equal(new(0, 30, Limit.ExportLimit, IsPastSocLimit: true), Limited(A).Soc(A, 90).Step(loadKw: -80)[A]);

    // They have 1 kWh and 9 kWh left.
    [Theory]
    [InlineData(260, -6, -54)]
    [InlineData(340, -40, -100)]
    public void Below_their_floors_batteries_give_by_what_they_have_left(double loadKw, double smallKw, double bKw) =>
        Limited(Small, B).Soc(Small, 10).Soc(B, 0.9).Step(loadKw).Sends(Small, smallKw).Sends(B, bKw);

    // They have room for 1 kWh and 9 kWh.
    [Fact]
    public void Above_their_ceilings_batteries_take_by_the_room_that_they_have_left() =>
        Limited(Small, B).Soc(Small, 90).Soc(B, 99.1).Step(loadKw: -110).Sends(Small, 6).Sends(B, 54);

    [Fact]
    public void A_BMS_that_asks_for_a_charge_gets_a_tenth_of_the_rating_even_past_the_import_limit() =>
        Limited(A).Reads(A, reading => reading with { AsksForCharge = true }).Step(loadKw: 250).Sends(A, 10, Limit.Bms);

    [Theory]
    [InlineData(200, 20)]
    [InlineData(260, 0)]
    public void A_load_is_cut_without_waiting_for_the_export_limit_once_the_import_limit_is_beyond_keeping(double meterKw, double sentKw) =>
        Limited(Car).Wants(Car, 20, nowKw: 20).Step(loadKw: 240, doubtKw: 400, meterKw).Sends(Car, sentKw);

    [Fact]
    public void At_the_import_limit_capped_PV_is_offered_more_but_not_yet_counted_on() =>
        Limited(A, Roof, Car).Wants(Roof, 20, nowKw: 20).Wants(Car, new Wish(20) { DueKw = 20 }, nowKw: 20).Step(loadKw: 230)
            .Sends(Roof, 50, Limit.ImportLimit).Sends(A, -30).Sends(Car, 20, Limit.None);

    [Fact]
    public void Within_the_limits_a_cap_is_left_as_it_is() =>
        Limited(Roof).Wants(Roof, 20, nowKw: 20).Step(loadKw: 100).Sends(Roof, 20, Limit.None);

    [Fact]
    public void A_battery_that_settles_off_its_setpoint_is_told_that_much_more() =>
        Limited(A).Answers(A, response => response with { OffsetKw = 2 }).Step(loadKw: 260).Sends(A, -62);

    [Theory]
    [InlineData(260, 0, -30, -60)]
    [InlineData(260, 2, -31, -62)]
    [InlineData(-110, 0, 30, 60)]
    public void A_battery_that_keeps_up_covers_for_one_that_is_behind(double loadKw, double offsetKw, double aKw, double bKw) =>
        Limited(A, B).Answers(A, response => response with { IsBehind = true })
            .Answers(B, response => response with { OffsetKw = offsetKw }).Step(loadKw).Sends(A, aKw).Sends(B, bKw);

    [Theory]
    [InlineData(false, 30)]
    [InlineData(true, 0)]
    public void A_battery_passes_its_ceiling_to_cover_for_a_slow_plant_only_once_the_limit_has_begun(bool isLimitAhead, double sentKw)
    {
        Guarded site = Unlimited(A, Roof).Soc(A, 95).Wants(Roof, null, nowKw: 80)
            .Answers(Roof, response => response with { IsBehind = true });
        site.Snapshot.Moving = LimitsInForce.None with { GridKw = Bounds.All with { Min = -50 } };
        site.Snapshot.Begun = isLimitAhead ? LimitsInForce.None : site.Snapshot.Moving;
        site.Step().Sends(A, sentKw).Sends(Roof, 50);
    }

    // The other battery is behind. By its reading the limit is broken by 30 kW, but that reading may be late.
    [Theory]
    [InlineData(-80, 30)]
    [InlineData(-60, 10)]
    [InlineData(-40, 0)]
    public void A_battery_passes_its_ceiling_only_by_what_is_surely_needed_now(double mayBeAtKw, double sentKw) =>
        Limited(A, B).Soc(A, 95).Wants(B, 0, nowKw: -80)
            .Answers(B, response => response with { IsBehind = true, PossibleKw = new(-80, mayBeAtKw) }).Step().Sends(A, sentKw);

    [Fact]
    public void One_that_settles_short_of_its_setpoint_is_asked_that_much_further_past_its_floor() =>
        Limited(A).Wants(A, 0, nowKw: -37).Soc(A, 5).Answers(A, response => response with { OffsetKw = 3 }).Step(loadKw: 240).Sends(A, -43);

    [Fact]
    public void It_does_not_pass_its_ceiling_only_to_let_a_load_stop() =>
        Limited(A, Car).Soc(A, 95).Wants(Car, 0, nowKw: 30).Step(loadKw: -70).Sends(A, 0).Sends(Car, 20, Limit.Waiting);

    [Fact]
    public void What_it_already_gives_past_its_floor_does_not_hide_the_need_for_it() =>
        Limited(A).Wants(A, 0, nowKw: -30).Soc(A, 5).Step(loadKw: 240).Sends(A, -40);

    [Fact]
    public void One_that_is_behind_is_counted_at_what_it_gives() =>
        Limited(A, B).Wants(A, 0, nowKw: -10).Answers(A, response => response with { IsBehind = true })
            .Step(loadKw: 260).Sends(A, -30).Sends(B, -50);

    [Fact]
    public void A_load_is_not_cut_at_once_for_want_of_room_at_the_export_limit()
    {
        PvEntry fixedRoof = Roof with { Curtailable = false };
        Limited(fixedRoof, Car).Wants(fixedRoof, null, nowKw: 80).Wants(Car, 0, nowKw: 50).Step(meterKw: 210).Sends(Car, 30, Limit.Waiting);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void PV_is_freed_to_cover_for_a_battery_that_falls_short(bool isDerated) =>
        Limited(A, Roof).Wants(A, -10).Wants(Roof, 0)
            .Answers(A, response => isDerated ? response with { AbleKw = Bounds.At(0) } : response with { IsBehind = true })
            .Step(loadKw: 208).Sends(Roof, 8, Limit.ImportLimit);

    [Fact]
    public void A_battery_that_must_rest_is_left_at_rest_and_counted_at_what_it_may_still_draw()
    {
        Guarded site = Limited(A, B).Wants(A, new Wish(0) { MustRest = true })
            .Answers(A, response => response with { PendingKw = new(0, 30), OffsetKw = 2 }).Step(loadKw: 200);
        site.Sends(A, 0, Limit.None).Sends(B, -30);
    }

    [Fact]
    public void What_cannot_be_read_is_sent_its_proposal_and_the_others_keep_the_limit()
    {
        Guarded site = Limited(A, B, Car).Wants(A, 5).Wants(Car, 8).Loses(A).Loses(Car).Step(loadKw: 260);
        site.Sends(A, 5).Sends(Car, 8).Sends(B, -60);
        Assert.Equal(-60, site.Guard.BatteriesKw, precision: 6);
    }

    [Fact]
    public void PV_that_takes_no_cap_gets_none_and_is_counted_at_what_it_gives()
    {
        PvEntry fixedRoof = Roof with { Curtailable = false };
        Limited(A, fixedRoof).Wants(fixedRoof, 10, nowKw: 120).Step().Sends(fixedRoof, null).Sends(A, 70);
    }

    [Theory]
    [InlineData(true, true, 0.0)]
    [InlineData(true, false, null)]
    [InlineData(false, true, null)]
    public void A_battery_is_left_to_itself_only_when_there_is_no_limit_to_guard(bool isLimited, bool hasMeter, double? sentKw)
    {
        Guarded site = isLimited ? Limited(A) : Unlimited(A);
        site.HasMeter = hasMeter;
        site.Wants(A, null).Step().Sends(A, sentKw);
    }

    [Fact]
    public void A_load_is_not_raised_to_keep_the_export_limit() =>
        Limited(Roof, Car).Wants(Roof, 100, nowKw: 100).Wants(Car, new Wish(5) { DueKw = 20 }, nowKw: 5).Step()
            .Sends(Car, 5, Limit.None).Sends(Roof, 55);
}
