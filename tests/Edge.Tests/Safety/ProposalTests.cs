using Edge.Guarding;
using Edge.Safety;
using Edge.Tests.Guarding;
using Edge.Trust;

namespace Edge.Tests.Safety;

/// <summary>Who proposes what in each state. The tracker wants 60 kW of the battery and 30 for the car, which needs 12.</summary>
[Trait("Kind", "Direct")]
public sealed class ProposalTests
{
    private static readonly BatteryEntry Battery = Guarded.A with { FallbackKw = -20 };
    private static readonly BatteryEntry SelfRunning = Guarded.B with { PowerKw = 300, FallbackKw = null };
    private static readonly PvEntry Roof = Guarded.Roof with { UnwatchedKw = 45 };
    private static readonly LoadEntry Car = Guarded.Car with { FallbackKw = 15 };
    private static readonly AgentEntry Far = new("far", Role.Battery);

    private readonly Facts facts = Facts.Of(Battery, SelfRunning, Roof, Car, Far).Proposes(Battery, 60).Proposes(Car, 30, dueKw: 12);
    private readonly Proposals proposals;

    public ProposalTests() => proposals = new(facts.Site);

    [Theory]
    [InlineData(State.Automatic)]
    [InlineData(State.Degraded)]
    internal void In_control_the_tracker_proposes(State state)
    {
        Assert.Equal(new(60) { LooksAhead = true }, WishOf(Battery, state));
        Assert.Equal(new(0) { LooksAhead = true }, WishOf(SelfRunning, state));
        Assert.Equal(new(30) { DueKw = 12 }, WishOf(Car, state));
    }

    [Fact]
    public void A_manual_power_is_shared_by_the_local_batteries_by_their_ratings()
    {
        Assert.Equal(new(20), WishOf(Battery, State.Manual));
        Assert.Equal(new(60), WishOf(SelfRunning, State.Manual));
        Assert.Equal(new(null), WishOf(Far, State.Manual));
        Assert.Equal(new(15) { DueKw = 12 }, WishOf(Car, State.Manual));
    }

    [Fact]
    public void In_fallback_each_has_its_fallback_power()
    {
        Assert.Equal(new(-20) { GoesBack = true }, WishOf(Battery, State.Fallback));
        Assert.Equal(new(-20), WishOf(Battery, State.Fallback, hasMeter: false));
        Assert.Equal(new(null) { GoesBack = true }, WishOf(SelfRunning, State.Fallback));
        Assert.Equal(new(15) { DueKw = 12 }, WishOf(Car, State.Fallback));
    }

    [Theory]
    [InlineData(true, null)]
    [InlineData(false, 45.0)]
    public void PV_is_held_to_its_fixed_part_of_the_limit_only_without_a_meter(bool hasMeter, double? capKw) =>
        Assert.Equal(new(capKw), WishOf(Roof, State.Fallback, hasMeter: hasMeter));

    [Fact]
    public void A_resource_that_the_coordinator_has_let_go_falls_back_alone()
    {
        facts.Unleads(Battery);
        Assert.Equal(new(-20), WishOf(Battery, State.Automatic, hasMeter: false));
        Assert.Equal(new(20), WishOf(Battery, State.Manual));
        Assert.Equal(30, WishOf(Car, State.Automatic).Kw);
    }

    [Fact]
    public void What_cannot_be_read_is_put_to_rest()
    {
        facts.Loses(Battery).Loses(Roof);
        Assert.Equal(new(0), WishOf(Battery, State.Automatic));
        Assert.Equal(new(45), WishOf(Roof, State.Automatic));
    }

    [Fact]
    public void A_trial_of_the_meter_starts_from_rest()
    {
        facts.Now.IsMeterTried = true;
        Assert.Equal(new(0), WishOf(Battery, State.Fallback));
    }

    [Theory]
    [InlineData(Cause.Operator, false, false)]
    [InlineData(Cause.Operator, false, true)]
    [InlineData(null, true, false)]
    internal void A_hold_here_or_at_the_coordinator_rules_out_a_fallback_power(Cause? heldBy, bool mustRest, bool isMeterTried)
    {
        facts.Now.HeldBy = heldBy;
        facts.Now.IsMeterTried = isMeterTried;
        facts.Proposal.MustRest = mustRest;
        Assert.Equal(new(0) { MustRest = true }, WishOf(Battery, State.Fallback));
    }

    [Theory]
    [InlineData(State.Hold)]
    [InlineData(State.Stopped)]
    internal void A_hold_or_a_stop_rests_the_batteries_and_frees_nothing(State state)
    {
        NoteSent(State.Automatic, 8);
        NoteSent(state, 3);
        facts.Now.MeterStanding = Standing.OnTrial;
        Assert.Equal(new(0) { MustRest = true }, WishOf(Battery, state));
        Assert.Equal(new(15) { AtMostKw = 8, KeptBy = Limit.Stop }, WishOf(Car, state));
    }

    [Fact]
    public void A_stop_from_the_start_keeps_the_caps_at_rest() => Assert.Equal(45, WishOf(Roof, State.Stopped).AtMostKw);

    [Fact]
    public void A_failsafe_leaves_the_caps_as_with_no_controller() => Assert.Equal(new(45), WishOf(Roof, State.Hold, Cause.Failsafe));

    [Fact]
    public void Without_a_meter_a_load_has_its_share_of_a_moving_import_limit()
    {
        facts.Snapshot.Moving = new(Bounds.All with { Max = 12 }, double.PositiveInfinity, null);
        Assert.Equal(12, WishOf(Car, State.Fallback, hasMeter: false).Kw);
        Assert.Equal(12, WishOf(Car, State.Hold, Cause.Failsafe, hasMeter: false).Kw);
        Assert.Equal(45, WishOf(Roof, State.Fallback, hasMeter: false).Kw);
    }

    [Fact]
    public void A_stop_after_a_failsafe_keeps_the_failsafes_caps()
    {
        NoteSent(State.Automatic, 40);
        NoteSent(State.Hold, 8, Cause.Failsafe);
        NoteSent(State.Hold, 3, Cause.Operator);
        Assert.Equal(8, WishOf(Car, State.Stopped).AtMostKw);
    }

    [Fact]
    public void Only_a_hold_or_a_stop_has_caps_to_keep()
    {
        NoteSent(State.Automatic, 8);
        Assert.Null(proposals.KeptCaps(State.Manual));
        Assert.Equal([new(Roof.Name, 8), new(Car.Name, 8)], proposals.KeptCaps(State.Stopped)!);
    }

    [Fact]
    public void Caps_are_recalled_by_name()
    {
        proposals.Recall([new("sold", 1), new(Car.Name, 8)]);
        Assert.Equal((45, 8), (WishOf(Roof, State.Stopped).AtMostKw, WishOf(Car, State.Stopped).AtMostKw));
    }

    [Fact]
    public void A_stop_frees_no_load_that_cannot_be_read()
    {
        NoteSent(State.Automatic, 8);
        facts.Loses(Car).Loses(Battery);
        Assert.Equal(new(15) { AtMostKw = 8, KeptBy = Limit.Stop }, WishOf(Car, State.Stopped));
        Assert.Equal(new(15), WishOf(Car, State.Hold, Cause.Failsafe));
        Assert.Equal(new(15), WishOf(Car, State.Degraded));
        Assert.Equal(new(0), WishOf(Battery, State.Stopped));
    }

    [Fact]
    public void No_cap_rises_while_the_meter_is_on_trial()
    {
        NoteSent(State.Automatic, 8);
        facts.Now.MeterStanding = Standing.OnTrial;
        Assert.Equal(new(30) { DueKw = 12, AtMostKw = 8, KeptBy = Limit.MeterTrust, StaysAtMost = true }, WishOf(Car, State.Degraded));
        Assert.Equal(new(15) { DueKw = 12, AtMostKw = 8, KeptBy = Limit.MeterTrust }, WishOf(Car, State.Fallback));
        Assert.Equal(new(15) { DueKw = 12 }, WishOf(Car, State.Fallback, hasMeter: false));
    }

    [Theory]
    [InlineData(3, null)]
    [InlineData(0, "it threw")]
    public void Only_a_running_controller_knows_what_a_load_needs(int ageS, string? failure)
    {
        facts.Snapshot.Uptime = TimeSpan.FromSeconds(ageS);
        facts.Proposal.Failure = failure;
        Assert.Equal(0, WishOf(Car, State.Fallback).DueKw);
    }

    [Theory]
    [InlineData(false, false, 30)]
    [InlineData(true, false, 30)]
    [InlineData(true, true, 45)]
    public void Without_a_meter_PV_has_what_a_moving_limit_leaves_beside_a_plant_that_cannot_be_capped(
        bool isLost, bool hasMeter, double capKw)
    {
        Facts site = Facts.Of(Roof, new PvEntry("shed", 70) { Curtailable = false });
        site.Snapshot.Moving = new(Bounds.All with { Min = -100 }, double.PositiveInfinity, null);
        if (isLost)
            site.Loses(Roof);
        Wish wish = new Proposals(site.Site).For(new(State.Fallback, Cause.Meter), site.Now, hasMeter, manualKw: 0)[site.Site.SlotOf(Roof)];
        Assert.Equal(capKw, wish.Kw);
    }

    private void NoteSent(State state, double kw, Cause cause = Cause.None) =>
        proposals.NoteSent(new(state, cause), [.. facts.Site.Entries.Select(_ => kw)]);

    private Wish WishOf(Entry entry, State state, Cause cause = Cause.None, bool hasMeter = true) =>
        proposals.For(new(state, cause), facts.Now, hasMeter, manualKw: 80)[facts.Site.SlotOf(entry)];
}
