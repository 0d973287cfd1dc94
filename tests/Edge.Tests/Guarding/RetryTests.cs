using Edge.Guarding;
using Edge.Responding;
using static Edge.Tests.Guarding.Guarded;

namespace Edge.Tests.Guarding;

/// <summary>A derated battery of 100 kW is tried for up to 10 kW more, at a site that may export 50 kW and import 200.</summary>
[Trait("Kind", "Direct")]
public sealed class RetryTests
{
    [Theory]
    [InlineData(255, -5, -50)]
    [InlineData(310, -20, -100)]
    public void It_takes_its_share_of_what_it_gives_and_is_tried_only_when_that_is_all(double loadKw, double aKw, double bKw) =>
        Limited(A, B).Answers(A, Gives(-10)).Step(loadKw).Sends(A, aKw, Limit.ImportLimit).Sends(B, bKw);

    [Theory]
    [InlineData(203, -3)]
    [InlineData(260, -10)]
    public void A_dead_one_is_tried_for_no_more_than_the_limit_needs(double loadKw, double sentKw) =>
        Limited(A, B).Answers(A, Gives(0)).Step(loadKw).Sends(A, sentKw, Limit.ImportLimit).Sends(B, 200 - loadKw);

    [Theory]
    [InlineData(260, 0)]
    [InlineData(305, -5)]
    public void It_is_tried_past_its_floor_only_for_what_the_others_cannot_give(double loadKw, double sentKw) =>
        Limited(A, B).Soc(A, 5).Answers(A, Gives(0)).Step(loadKw).Sends(A, sentKw);

    [Theory]
    [InlineData(-36, -4, Limit.Derated)]
    [InlineData(-30, -10, Limit.None)]
    [InlineData(-45, 0, Limit.Derated)]
    internal void It_gets_the_room_that_the_others_leave(double otherKw, double sentKw, Limit boundBy) =>
        Limited(A, B).Wants(A, -10).Answers(A, Gives(0)).Wants(B, otherKw, nowKw: otherKw).Step(loadKw: -10).Sends(A, sentKw, boundBy);

    [Fact]
    public void Two_do_not_get_the_same_room() =>
        Limited(A, B).Wants(A, -10).Answers(A, Gives(0)).Wants(B, -10).Answers(B, Gives(0)).Step(loadKw: -37).Sends(A, -10).Sends(B, -3);

    [Fact]
    public void It_gives_up_room_for_which_another_waits() =>
        Limited(A, B).Wants(A, -10).Answers(A, Tried(-10)).Wants(B, -38, nowKw: -30).Step(loadKw: -10)
            .Sends(B, -30, Limit.Waiting).Sends(A, -2);

    [Fact]
    public void It_is_not_held_at_a_retry_while_a_limit_is_broken() =>
        Limited(A, B).Trusts(-40, 30).Answers(A, Tried(-10)).Wants(B, 0, nowKw: -30).Step(loadKw: 400).Sends(A, 0);

    [Fact]
    public void One_that_is_past_its_floor_does_not_count_on_it() =>
        Limited(A, B).Answers(A, response => Gives(0)(response) with { PossibleKw = new(-10, 0) }).Soc(B, 5)
            .Step(loadKw: 230).Sends(B, -30);

    [Fact]
    public void What_a_charger_leaves_unused_makes_way_for_it() =>
        Limited(A, Car).Wants(A, 10).Answers(A, Gives(0)).Wants(Car, 50, nowKw: 10, isHeld: false).Step(loadKw: 160)
            .Sends(A, 10).Sends(Car, 10 + (0.9 * 20));

    [Fact]
    public void Without_a_meter_it_needs_no_room()
    {
        Guarded site = Limited(A).Wants(A, -10).Answers(A, Gives(0));
        site.HasMeter = false;
        site.Step(loadKw: -100).Sends(A, -10);
    }

    [Fact]
    public void A_trial_from_rest_tries_it_too() => Unlimited(A).Trusts(-5, -5).Answers(A, Gives(0)).Step().Sends(A, -5, Limit.MeterTrust);

    private static Func<Response, Response> Gives(double ableKw) => response => response with { AbleKw = Bounds.At(0).Including(ableKw) };

    private static Func<Response, Response> Tried(double retryKw) => response =>
        response with { AbleKw = Bounds.At(0), PendingKw = new(retryKw, 0), HeadingKw = Bounds.At(retryKw) };
}
