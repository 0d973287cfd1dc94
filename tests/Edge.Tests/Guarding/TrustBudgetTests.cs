using Edge.Guarding;
using Edge.Responding;
using static Edge.Tests.Guarding.Guarded;

namespace Edge.Tests.Guarding;

/// <summary>The guard keeps the batteries within what is trusted, and says when that held them back.</summary>
[Trait("Kind", "Direct")]
public sealed class TrustBudgetTests
{
    [Theory]
    [InlineData(20, 20, false)]
    [InlineData(30, 30, false)]
    [InlineData(60, 30, true)]
    [InlineData(-60, -40, true)]
    public void A_proposal_is_kept_within_the_budget(double wishKw, double sentKw, bool isSpent)
    {
        Guarded site = Unlimited(A).Trusts(-40, 30).Wants(A, wishKw).Step().Sends(A, sentKw, isSpent ? Limit.MeterTrust : Limit.None);
        Assert.Equal(isSpent, site.Guard.IsTrustSpent);
    }

    [Theory]
    [InlineData(220, -20, false)]
    [InlineData(240, -40, false)]
    [InlineData(260, -40, true)]
    [InlineData(-100, 30, true)]
    public void Trust_outranks_the_connection(double loadKw, double sentKw, bool isSpent) =>
        Assert.Equal(isSpent, Limited(A).Trusts(-40, 30).Step(loadKw).Sends(A, sentKw).Guard.IsTrustSpent);

    [Fact]
    public void A_battery_with_no_more_to_give_is_not_held_back_by_trust() =>
        Assert.False(Limited(A).Trusts(-100, 100).Step(loadKw: 350).Sends(A, -100).Guard.IsTrustSpent);

    [Fact]
    public void Nor_is_one_that_the_connection_holds_further_back() =>
        Assert.False(Limited(A).Trusts(-40, 30).Wants(A, 60).Step(loadKw: 190).Sends(A, 10).Guard.IsTrustSpent);

    [Fact]
    public void Each_poll_says_afresh_whether_it_is_spent() =>
        Assert.False(Unlimited(A).Trusts(-40, 30).Wants(A, 60).Step().Wants(A, 30).Step().Guard.IsTrustSpent);

    [Fact]
    public void Loads_are_cut_without_any_trust() =>
        Limited(A, Car).Trusts(0, 0).Wants(Car, new Wish(50) { DueKw = 20 }, nowKw: 50).Step(loadKw: 190).Sends(A, 0).Sends(Car, 10);

    [Fact]
    public void The_battery_that_overspends_is_the_one_held_back() =>
        Unlimited(A, B).Trusts(-40, 30).Wants(A, 50, nowKw: 40).Wants(B, -10, nowKw: -10).Step().Sends(A, 40).Sends(B, -10);

    [Fact]
    public void One_battery_takes_over_anothers_part_of_the_budget_only_as_it_is_given_up() =>
        Unlimited(A, B).Trusts(-40, 30).Wants(A, 0, nowKw: 25).Wants(B, 30).Step().Sends(A, 0).Sends(B, 5, Limit.MeterTrust);

    [Fact]
    public void A_trial_takes_the_batteries_past_rest() =>
        Unlimited(A).Trusts(-20, -20).Wants(A, 10).Step().Sends(A, -20, Limit.MeterTrust);

    // Noise can put 5 kW on a reading, so the limit is broken once the meter is further past it than that. A trial here takes 129 s.
    [Theory]
    [InlineData(190, 206, 5, 129, 20, 0)]
    [InlineData(190, 206, 5, 130, 0, 0)]
    [InlineData(190, 300, 4, 0, 0, 0)]
    [InlineData(190, 205, 15, 0, 0, 0)]
    [InlineData(190, -56, 5, 0, 0, 0)]
    [InlineData(150, 206, 5, 0, 10, 0)]
    [InlineData(190, 211, 15, 0, 0, 6)]
    [InlineData(190, 212, 5, 0, 20, 6)]
    public void A_trial_waits_for_room_unless_none_can_be_made_and_a_limit_has_just_been_broken(
        double loadKw, double meterKw, int polls, int agoS, double sentKw, double stepBackKw)
    {
        Guarded site = Limited(A);
        site.StepBackKw = stepBackKw;
        for (int poll = 0; poll < polls; poll++)
            site.Step(loadKw: 400, meterKw: meterKw);
        site.Snapshot.Uptime += TimeSpan.FromSeconds(agoS);
        site.Trusts(20, 20).Step(loadKw, doubtKw: 40).Sends(A, sentKw);
    }

    [Fact]
    public void Readings_past_a_limit_count_only_in_a_row()
    {
        Guarded site = Limited(A);
        for (int poll = 0; poll < 20; poll++)
            site.Step(loadKw: 400, meterKw: poll % 5 == 0 ? 199 : 206);
        site.Trusts(20, 20).Step(loadKw: 190, doubtKw: 40).Sends(A, 0);
    }

    [Fact]
    public void While_the_budget_is_spent_each_battery_keeps_its_share() =>
        Unlimited(A, B).Trusts(-40, 30).Wants(A, 30, nowKw: 25).Wants(B, 90, nowKw: 5).Step().Sends(A, 25).Sends(B, 5);

    [Fact]
    public void A_battery_that_is_behind_is_held_to_the_budget_like_any_other() =>
        Unlimited(A, B).Trusts(-40, 30).Wants(A, 40).Wants(B, 20).Answers(A, response => response with { IsBehind = true })
            .Step().Sends(A, 20).Sends(B, 10);

    [Fact]
    public void It_takes_part_in_a_trial_too() =>
        Unlimited(A).Trusts(-20, -20).Answers(A, response => response with { IsBehind = true }).Step().Sends(A, -20);

    [Fact]
    public void Without_any_trust_loads_still_yield_their_spare_power_first() =>
        Limited(Car, Van).Trusts(0, 0).Wants(Car, new Wish(50) { DueKw = 20 }, nowKw: 50).Wants(Van, 50, nowKw: 50).Step(loadKw: 140)
            .Sends(Car, 35).Sends(Van, 25);

    [Theory]
    [InlineData(25, 20, 40, true, 40)]
    [InlineData(-25, -40, -20, true, -40)]
    [InlineData(15, 20, 40, true, 15)]
    [InlineData(25, 20, 40, false, 25)]
    public void A_trial_takes_batteries_that_are_near_its_step_on_to_the_end(
        double wishKw, double minKw, double maxKw, bool hasMeter, double sentKw)
    {
        Guarded site = Unlimited(A).Wants(A, wishKw);
        site.PressedKw = new(minKw, maxKw);
        site.HasMeter = hasMeter;
        site.Step().Sends(A, sentKw);
    }

    [Theory]
    [InlineData(100, 30, Limit.MeterTrust)]
    [InlineData(180, 20, Limit.ImportLimit)]
    internal void During_a_trial_only_a_limit_lowers_a_cap(double loadKw, double sentKw, Limit boundBy) =>
        Limited(Car).Wants(Car, new Wish(5) { AtMostKw = 30, KeptBy = Limit.MeterTrust, StaysAtMost = true }, nowKw: 30)
            .Step(loadKw).Sends(Car, sentKw, boundBy);

    [Fact]
    public void The_budget_is_spent_when_it_keeps_one_battery_from_taking_over_from_another()
    {
        Guarded site = Unlimited(A, B).Trusts(-50, 50).Wants(A, 0, nowKw: 50).Wants(B, 40).Step();
        Assert.True(site.Sends(B, 0, Limit.MeterTrust).Guard.IsTrustSpent);
    }

    [Theory]
    [InlineData(-60, -32, -42, false)]
    [InlineData(-60, -38, -45, false)]
    [InlineData(60, 28, 35, false)]
    [InlineData(-60, -45, -40, true)]
    public void A_derated_batterys_retry_may_go_a_step_beyond_the_budget(double wishKw, double ableKw, double sentKw, bool isSpent)
    {
        Guarded site = Unlimited(A).Trusts(-40, 30, stepKw: 5).Wants(A, wishKw, nowKw: ableKw).Answers(A, Gives(ableKw)).Step();
        Assert.Equal(isSpent, site.Sends(A, sentKw).Guard.IsTrustSpent);
    }

    [Fact]
    public void So_may_a_retry_for_the_connection()
    {
        Guarded site = Limited(A).Trusts(-40, 30, stepKw: 5).Wants(A, 0, nowKw: -38).Answers(A, Gives(-38)).Step(loadKw: 300);
        Assert.False(site.Sends(A, -45).Guard.IsTrustSpent);
    }

    [Fact]
    public void A_battery_that_is_behind_is_not_asked_beyond_the_budget_for_the_connection()
    {
        Guarded site = Limited(A).Trusts(-40, 30, stepKw: 5).Answers(A, response => response with { IsBehind = true }).Step(loadKw: 300);
        Assert.True(site.Sends(A, -40).Guard.IsTrustSpent);
    }

    [Fact]
    public void The_whole_budget_goes_to_the_battery_that_covers_for_a_dead_one() =>
        Limited(A, B).Trusts(-40, 30).Answers(A, response => response with { AbleKw = Bounds.At(0) })
            .Step(loadKw: 300).Sends(A, 0).Sends(B, -40);

    [Fact]
    public void A_retry_is_given_up_before_any_power_that_is_given() =>
        Unlimited(A, B).Trusts(-40, 30).Wants(A, 60, nowKw: 20).Answers(A, Gives(20)).Wants(B, 40, nowKw: 20).Step()
            .Sends(A, 15).Sends(B, 15);

    [Fact]
    public void A_trials_step_is_made_by_the_batteries_that_are_able()
    {
        Guarded site = Unlimited(A, B).Answers(A, response => response with { AbleKw = Bounds.At(0) }).Wants(B, 25);
        site.PressedKw = new(20, 40);
        site.Step().Sends(A, 0).Sends(B, 40);
    }

    private static Func<Response, Response> Gives(double ableKw) => response => response with { AbleKw = Bounds.At(0).Including(ableKw) };
}
