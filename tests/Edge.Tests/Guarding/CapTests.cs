using Edge.Guarding;
using static Edge.Tests.Guarding.Guarded;

namespace Edge.Tests.Guarding;

/// <summary>PV and chargers, which may take all that they are allowed, at a site that may export 50 kW and import 200.</summary>
[Trait("Kind", "Direct")]
public sealed class CapTests
{
    private static readonly LoadEntry FussyCar = Car with { PowerKw = new(10, 50) }, FussyVan = FussyCar with { Name = "van" };

    [Theory]
    [InlineData(null, null, null, Limit.None)]
    [InlineData(80.0, null, 80.0, Limit.None)]
    [InlineData(300.0, null, 200.0, Limit.Rating)]
    [InlineData(-5.0, null, 0.0, Limit.Rating)]
    [InlineData(null, 30.0, 30.0, Limit.Stop)]
    [InlineData(20.0, 30.0, 20.0, Limit.None)]
    internal void A_cap_is_kept_within_the_rating_and_what_a_stop_allows(double? wishKw, double? atMostKw, double? sentKw, Limit limit) =>
        Unlimited(Roof).Wants(Roof, new Wish(wishKw) { AtMostKw = atMostKw, KeptBy = Limit.Stop }).Step().Sends(Roof, sentKw, limit);

    // PV gives 30 kW, so the room is the load and 20 kW more. The first cap is 30 + 0.9 × 40.
    [Theory]
    [InlineData(20, 66)]
    [InlineData(16, 66)]
    [InlineData(10, 57)]
    [InlineData(52, 66)]
    [InlineData(60, 102)]
    [InlineData(150, null)]
    public void A_cap_that_does_not_bind_is_left_while_it_uses_half_to_all_of_the_room(double laterLoadKw, int? sentKw) =>
        Limited(Roof).Wants(Roof, null, nowKw: 30, isHeld: false).Step(loadKw: 20).Sends(Roof, 66, Limit.ExportLimit)
            .Step(laterLoadKw).Sends(Roof, sentKw);

    // The connection has room for 40 kW more of PV.
    [Theory]
    [InlineData("sound", 100)]
    [InlineData("slow", 20)]
    [InlineData("derated", 10)]
    [InlineData("little trusted", 30)]
    [InlineData("behind", 0)]
    [InlineData("full", 0)]
    [InlineData("lost", 0)]
    public void PV_may_also_count_on_what_a_battery_could_absorb_within_a_tick(string how, double spareKw)
    {
        BatteryEntry battery = how == "slow" ? A with { RampKwPerS = 2 } : A;
        Guarded site = Limited(battery, Roof).Wants(Roof, null, nowKw: 30, isHeld: false);
        site = how switch
        {
            "derated" => site.Answers(battery, response => response with { AbleKw = new(-100, 10) }),
            "little trusted" => site.Trusts(-100, 30),
            "behind" => site.Answers(battery, response => response with { IsBehind = true }),
            "full" => site.Soc(battery, 90),
            "lost" => site.Loses(battery),
            _ => site,
        };
        site.Step(loadKw: 20).Sends(Roof, 30 + (0.9 * (40 + spareKw)));
    }

    [Fact]
    public void What_a_battery_takes_already_is_counted_once() =>
        Limited(A, Roof).Wants(A, 40, nowKw: 40).Wants(Roof, null, nowKw: 30, isHeld: false).Step(loadKw: 20)
            .Sends(Roof, 30 + (0.9 * 140));

    [Fact]
    public void Chargers_share_the_room_by_what_each_leaves_unused() =>
        Limited(Roof, Car, Van).Wants(Roof, 100, isHeld: false).Wants(Car, 50, nowKw: 10, isHeld: false)
            .Wants(Van, 30, nowKw: 10, isHeld: false).Step(loadKw: 150)
            .Sends(Car, 10 + (0.9 * 20), Limit.ImportLimit).Sends(Van, 10 + (0.9 * 10)).Sends(Roof, 100, Limit.None);

    [Theory]
    [InlineData(0, 0, 20)]
    [InlineData(10, 0, 10)]
    [InlineData(0, 2, 18)]
    [InlineData(40, 0, 0)]
    public void A_charger_gets_only_the_room_that_is_sure(double pendingKw, double offsetKw, double roomKw) =>
        Limited(A, Car).Answers(A, response => response with { PendingKw = new(0, pendingKw), OffsetKw = offsetKw })
            .Wants(Car, 50, nowKw: 10, isHeld: false).Step(loadKw: 170).Sends(Car, 10 + (0.9 * roomKw));

    [Theory]
    [InlineData(5, 0, Limit.Minimum)]
    [InlineData(10, 10, Limit.None)]
    [InlineData(0, 0, Limit.None)]
    internal void A_charger_is_offered_nothing_or_at_least_its_minimum(double wishKw, double sentKw, Limit limit) =>
        Unlimited(FussyCar).Wants(FussyCar, wishKw).Step().Sends(FussyCar, sentKw, limit);

    [Fact]
    public void The_last_charger_pauses_so_that_the_first_can_go_on() =>
        Limited(FussyCar, FussyVan).Wants(FussyCar, 20, nowKw: 20).Wants(FussyVan, 20, nowKw: 20).Step(loadKw: 185)
            .Sends(FussyCar, 15, Limit.ImportLimit).Sends(FussyVan, 0, Limit.Minimum);

    [Theory]
    [InlineData(20, 5, 59, 0)]
    [InlineData(20, 5, 60, 20)]
    [InlineData(20, 0, 1, 20)]
    [InlineData(0, 5, 1, 20)]
    public void A_running_charger_that_had_to_pause_stays_off_for_six_ticks(double firstKw, double thenKw, int laterS, double sentKw)
    {
        Guarded site = Unlimited(FussyCar).Wants(FussyCar, firstKw).Step().Wants(FussyCar, thenKw).Step();
        site.Snapshot.Uptime = TimeSpan.FromSeconds(laterS);
        site.Wants(FussyCar, 20).Step().Sends(FussyCar, sentKw);
    }

    [Theory]
    [InlineData(4, 10)]
    [InlineData(0, 0)]
    public void A_deadline_that_needs_anything_needs_the_minimum(double dueKw, double sentKw) =>
        Limited(A, FussyCar).Wants(FussyCar, new Wish(20) { DueKw = dueKw }, nowKw: 20).Step(loadKw: 200)
            .Sends(FussyCar, sentKw).Sends(A, -sentKw);

    [Theory]
    [InlineData(true, true, null, 21.0)]
    [InlineData(true, true, 80.0, 80.0)]
    [InlineData(true, false, null, null)]
    [InlineData(false, true, null, null)]
    [InlineData(false, true, 2e6, 1e6)]
    public void Behind_a_guarded_limit_an_agents_PV_may_double_what_it_has_shown(bool isLimited, bool hasMeter, double? kw, double? sentKw)
    {
        var far = new AgentEntry("far", Role.Pv);
        Guarded site = isLimited ? Limited(far) : Unlimited(far);
        site.HasMeter = hasMeter;
        site.Wants(far, kw, nowKw: 10).Answers(far, response => response with { RatedKw = 10 }).Step(loadKw: 100).Sends(far, sentKw);
    }

    [Fact]
    public void With_no_limit_to_guard_a_stop_still_keeps_an_agents_cap()
    {
        var far = new AgentEntry("far", Role.Pv);
        Unlimited(far).Wants(far, new Wish(null) { AtMostKw = 100, KeptBy = Limit.Stop }).Step().Sends(far, 100, Limit.Stop);
    }

    [Fact]
    public void A_charger_that_cannot_be_read_has_no_part_in_the_sharing_of_room() =>
        Limited(Car, Van).Wants(Car, 8).Loses(Car).Wants(Van, 50, nowKw: 10, isHeld: false).Step(loadKw: 170).Sends(Car, 8).Sends(Van, 28);

    [Fact]
    public void An_agents_PV_may_always_have_enough_to_leave_its_dead_band()
    {
        var far = new AgentEntry("far", Role.Pv) { DeadBandKw = 4 };
        Limited(far).Wants(far, null).Step(loadKw: 100).Sends(far, 5);
    }

    [Fact]
    public void A_charger_that_cannot_be_read_is_not_offered_less_than_its_minimum()
    {
        LoadEntry fussy = Car with { PowerKw = new(10, 50) };
        Limited(fussy).Wants(fussy, 8).Loses(fussy).Step().Sends(fussy, 0, Limit.Minimum);
    }

    [Theory]
    [InlineData(100, 150.0)]
    [InlineData(170, 200.0)]
    [InlineData(190, null)]
    public void PV_that_gives_more_than_its_rating_counts_for_that_but_gets_no_cap_above_it(double loadKw, double? sentKw) =>
        Limited(Roof).Wants(Roof, null, nowKw: 230).Step(loadKw).Sends(Roof, sentKw);

    [Fact]
    public void PV_that_has_passed_its_rating_is_freed_only_when_there_is_room_for_that()
    {
        Guarded site = Limited(Roof).Wants(Roof, null, nowKw: 230).Step(loadKw: 170);
        site.Wants(Roof, null, nowKw: 200).Step(loadKw: 170).Sends(Roof, 200);
        site.Step(loadKw: 180).Sends(Roof, null);
    }
}
