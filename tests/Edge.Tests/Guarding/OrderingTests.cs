using Edge.Guarding;
using static Edge.Tests.Guarding.Guarded;

namespace Edge.Tests.Guarding;

/// <summary>Moves wait for room, at a site that may export 50 kW and import 200.</summary>
[Trait("Kind", "Direct")]
public sealed class OrderingTests
{
    private static readonly LoadEntry FussyCar = Car with { PowerKw = new(10, 50) };

    [Fact]
    public void A_battery_charges_only_as_a_load_makes_room() =>
        Limited(A, Car).Wants(A, 50).Wants(Car, 0, nowKw: 50).Step(loadKw: 140).Sends(A, 10, Limit.Waiting).Sends(Car, 0, Limit.None);

    [Fact]
    public void A_battery_stops_charging_only_as_PV_comes_down() =>
        Limited(A, Roof).Wants(A, 0, nowKw: 80).Wants(Roof, 0, nowKw: 100).Step().Sends(A, 50, Limit.Waiting);

    [Theory]
    [InlineData(89.5, false)]
    [InlineData(90, true)]
    public void One_that_waits_to_stop_says_so_once_it_is_past_its_ceiling(double socPct, bool isPast)
    {
        Guarded site = Limited(Small, Roof).Wants(Small, 0, nowKw: 90).Soc(Small, socPct).Wants(Roof, 0, nowKw: 140).Step();
        Assert.Equal(isPast, site.Sends(Small, 90, Limit.Waiting)[Small].IsPastSocLimit);
    }

    [Fact]
    public void The_room_is_given_out_once() =>
        Limited(A, B, Car).Wants(A, 6).Wants(B, 30).Wants(Car, 0, nowKw: 50).Step(loadKw: 140)
            .Sends(A, 6, Limit.None).Sends(B, 4, Limit.Waiting);

    [Fact]
    public void A_move_away_from_the_limit_makes_no_room_until_it_is_made() =>
        Limited(A, B).Wants(A, 0, nowKw: 50).Wants(B, 50).Step(loadKw: 140).Sends(A, 0, Limit.None).Sends(B, 10, Limit.Waiting);

    [Theory]
    [InlineData(140, 50, 30)]
    [InlineData(10, -50, -30)]
    public void A_move_must_fit_every_load_that_the_meter_allows(double loadKw, double wishKw, double sentKw) =>
        Limited(A).Wants(A, wishKw).Step(loadKw, doubtKw: 30).Sends(A, sentKw, Limit.Waiting);

    [Theory]
    [InlineData(20, 30)]
    [InlineData(40, 20)]
    public void An_older_setpoint_that_could_break_the_limit_is_not_repeated_but_the_newest_may_stay(double doubtKw, double sentKw) =>
        Limited(A).Wants(A, 40).Answers(A, response => response with { PendingKw = new(0, 80), HeadingKw = Bounds.At(20) })
            .Step(loadKw: 150, doubtKw).Sends(A, sentKw, Limit.Waiting);

    [Fact]
    public void A_charger_that_must_keep_drawing_for_PV_keeps_its_minimum() =>
        Limited(Roof, FussyCar).Wants(Roof, 0, nowKw: 100).Wants(FussyCar, 0, nowKw: 20).Step(loadKw: 45)
            .Sends(FussyCar, 10, Limit.Waiting);

    [Fact]
    public void A_charger_does_not_start_until_there_is_room_for_its_minimum() =>
        Limited(A, FussyCar).Wants(A, 0, nowKw: 45).Wants(FussyCar, 20).Step(loadKw: 150).Sends(FussyCar, 0, Limit.Minimum);

    [Theory]
    [InlineData(-100, -12)]
    [InlineData(-9, 0)]
    public void A_battery_makes_room_for_a_chargers_minimum_only_if_it_can_make_enough(double trustedKw, double sentKw) =>
        Limited(A, FussyCar).Trusts(trustedKw, 100).Wants(A, 0, nowKw: -3).Wants(FussyCar, new Wish(12) { DueKw = 12 })
            .Step(loadKw: 200).Sends(A, sentKw).Sends(FussyCar, 0, Limit.Minimum);

    [Fact]
    public void PV_is_cut_only_as_a_load_makes_room() =>
        Limited(Roof, Car).Wants(Roof, 0, nowKw: 60).Wants(Car, 0, nowKw: 50).Step(loadKw: 190).Sends(Roof, 40, Limit.Waiting);

    [Fact]
    public void No_battery_covers_for_one_that_is_behind_when_waiting_for_it_is_enough() =>
        Limited(A, B, Car).Wants(A, 0, nowKw: 50).Answers(A, response => response with { IsBehind = true })
            .Wants(Car, new Wish(20) { DueKw = 20 }).Step(loadKw: 140).Sends(Car, 10, Limit.Waiting).Sends(B, 0, Limit.None);

    // The car lacks 22 kW, and the derated battery is tried for a tenth of its rating.
    [Fact]
    public void A_derated_battery_is_covered_for_at_once_since_waiting_for_it_would_not_end() =>
        Limited(A, B, Car).Answers(A, response => response with { AbleKw = new(0, 100) }).Wants(Car, new Wish(32) { DueKw = 32 })
            .Step(loadKw: 190).Sends(A, -10).Sends(B, -22).Sends(Car, 10, Limit.Waiting);

    [Fact]
    public void A_move_for_the_export_limit_waits_for_room_at_the_import_limit() =>
        Limited(A).Step(loadKw: -80, doubtKw: 270).Sends(A, 10, Limit.Waiting);

    [Fact]
    public void A_charger_whose_room_such_a_move_takes_is_not_left_under_its_minimum() =>
        Limited(A, FussyCar).Wants(FussyCar, 20).Step(loadKw: -80, doubtKw: 245).Sends(A, 30).Sends(FussyCar, 0, Limit.Minimum);

    [Theory]
    [InlineData(5, 211, 0, Limit.Minimum)]
    [InlineData(0, 211, 0, Limit.ImportLimit)]
    [InlineData(0, 210, 10, Limit.Waiting)]
    [InlineData(0, -56, 10, Limit.Waiting)]
    internal void A_charger_that_must_pause_stops_waiting_once_the_import_limit_is_broken(
        double wishKw, double meterKw, double sentKw, Limit boundBy) =>
        Limited(FussyCar).Wants(FussyCar, wishKw, nowKw: 10).Step(loadKw: 196, doubtKw: 250, meterKw).Sends(FussyCar, sentKw, boundBy);

    [Theory]
    [InlineData(165, 35)]
    [InlineData(195, 0)]
    public void It_then_gives_up_only_what_that_limit_needs(double loadKw, double sentKw) =>
        Limited(FussyCar).Wants(FussyCar, 0, nowKw: 40).Step(loadKw, doubtKw: 300, meterKw: 240).Sends(FussyCar, sentKw);

    [Fact]
    public void It_goes_on_waiting_if_the_meter_alone_says_so() =>
        Limited(FussyCar).Wants(FussyCar, 0, nowKw: 10).Step(loadKw: 185, doubtKw: 240, meterKw: 211).Sends(FussyCar, 10);

    [Fact]
    public void Or_if_the_import_limit_has_yet_to_begin()
    {
        Guarded site = Limited(FussyCar).Wants(FussyCar, 0, nowKw: 10);
        site.Snapshot.Moving = LimitsInForce.None with { GridKw = Bounds.All with { Max = 100 } };
        site.Step(loadKw: 150, doubtKw: 205, meterKw: 160).Sends(FussyCar, 10);
    }

    [Fact]
    public void Room_that_lacks_only_by_rounding_lets_it_stop() =>
        Limited(FussyCar).Wants(FussyCar, 0, nowKw: 10).Step(loadKw: -50, doubtKw: 1e-9).Sends(FussyCar, 0);

    [Fact]
    public void A_battery_covers_for_a_charger_that_must_wait()
    {
        // The charger's whole minimum does not fit between the limits, and what the battery gives up does.
        Guarded site = Unlimited(A, FussyCar).Wants(A, 20, nowKw: 20).Wants(FussyCar, 0, nowKw: 10);
        site.Snapshot.Moving = LimitsInForce.None with { GridKw = new(0, 4) };
        site.Step(loadKw: -24, meterKw: 6).Sends(A, 18, Limit.ImportLimit).Sends(FussyCar, 10, Limit.Waiting);
    }

    [Fact]
    public void A_derated_battery_is_not_asked_for_more_where_that_keeps_PV_from_being_cut()
    {
        Guarded site = Unlimited(A, Roof).Wants(A, 100, nowKw: 50).Answers(A, response => response with { AbleKw = new(-100, 50) });
        site.Snapshot.Moving = new(new(0, 4), double.PositiveInfinity, null);
        site.Wants(Roof, null, nowKw: 156).Step(loadKw: 100).Sends(A, 54).Sends(Roof, 150);
    }

    [Theory]
    [InlineData(10, -20, -70)]
    [InlineData(10, 0, -60)]
    [InlineData(50, -20, -30)]
    public void The_others_make_sure_room_for_a_battery_that_must_stop_at_its_floor(double socPct, double nowKw, double otherKw) =>
        Limited(A, B).Wants(A, 0, nowKw).Soc(A, socPct).Wants(B, 0).Step(loadKw: 260, doubtKw: 10).Sends(B, otherKw);

    // It eases the nearer limit by 20 kW, and is wanted as far the other way. By the load's estimate, there is room for that.
    [Theory]
    [InlineData(150, 10, 0, 0)]
    [InlineData(150, 10, 55, -5)]
    [InlineData(150, 50, 0, -20)]
    [InlineData(0, 90, 0, 0)]
    [InlineData(0, 90, 55, 5)]
    [InlineData(0, 50, 0, 20)]
    public void Doubt_that_no_reading_supports_holds_up_every_move_but_a_stop_at_a_SOC_limit(
        double loadKw, double socPct, double doubtKw, double sentKw)
    {
        double nowKw = loadKw > 0 ? -20 : 20;
        Limited(A).Wants(A, -nowKw, nowKw).Soc(A, socPct).Step(loadKw, doubtKw, supposedKw: 100).Sends(A, sentKw);
    }

    [Fact]
    public void Room_that_a_battery_leaves_by_settling_short_of_its_setpoint_is_not_counted_on() =>
        Limited(A).Wants(A, 100, nowKw: 48).Answers(A, response => response with { OffsetKw = -2, PendingKw = new(48, 100) })
            .Step(loadKw: 150).Sends(A, 50, Limit.ImportLimit);

    [Fact]
    public void A_charger_that_takes_less_than_its_minimum_pauses_only_once_the_export_limit_has_room() =>
        Limited(A, FussyCar).Wants(A, 191, nowKw: -60).Answers(A, response => response with { PendingKw = new(-60, 100) })
            .Wants(FussyCar, 50, nowKw: 8, isHeld: false).Step(loadKw: 92, doubtKw: 90).Sends(FussyCar, 10);
}
