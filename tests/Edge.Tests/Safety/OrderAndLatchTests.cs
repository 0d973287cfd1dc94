using Edge.Guarding;
using Edge.Safety;
using Edge.Tests.Guarding;

namespace Edge.Tests.Safety;

/// <summary>What the supervisor remembers from poll to poll, and when it raises the enable line.</summary>
[Trait("Kind", "Direct")]
public sealed class OrderAndLatchTests
{
    [Fact]
    public void A_coordinators_hold_ends_a_manual_power_but_allows_a_new_one()
    {
        Supervised site = new Supervised().Run(5);
        site.Supervisor.Manual(5, TimeSpan.FromHours(1));
        site.Run().Proposal.MustRest = true;
        Assert.Null(site.Run().Supervisor.ManualUntil);
        site.Supervisor.Manual(5, TimeSpan.FromHours(1));
        Assert.Equal(5, site.Run(5).SentKw);
        site.Proposal.Halts++;
        Assert.Null(site.Run().Supervisor.ManualUntil);
    }

    [Fact]
    public void Before_the_first_poll_it_is_in_fallback_and_at_rest()
    {
        var site = new Supervised(fallbackKw: -20, isLimited: true);
        Assert.Equal((State.Fallback, 0, false), (site.Verdict.State, site.SentKw, site.Supervisor.IsEnabled));
    }

    [Fact]
    public void It_takes_control_at_the_first_good_poll_and_leases_the_setpoint_for_three()
    {
        var site = new Supervised { Meter = _ => null };
        site.Proposes(5).Run(2).Meter = _ => 100;
        Assert.Equal((State.Automatic, 5, true), (site.Run().Verdict.State, site.SentKw, site.Supervisor.IsEnabled));
        Assert.Equal(TimeSpan.FromSeconds(6), site.Supervisor.LeaseEnd);
    }

    [Fact]
    public void Control_resumes_once_the_cause_has_stayed_away_for_three_seconds()
    {
        Supervised site = new Supervised().Run(10);
        site.Proposal.Failure = "it threw";
        site.Run(5).Proposal.Failure = null;
        Assert.Equal(Cause.ControlFailed, site.Run(2).Verdict.Cause);
        Assert.Equal(State.Automatic, site.Run().Verdict.State);
    }

    [Fact]
    public void A_graver_state_does_not_wait_for_that()
    {
        Supervised site = new Supervised().Run();
        site.Proposal.Failure = "it threw";
        site.Run().Supervisor.Hold(Cause.Operator);
        Assert.Equal(State.Hold, site.Run().Verdict.State);
    }

    [Fact]
    public void Nor_does_an_agent_whose_coordinator_is_back()
    {
        Facts facts = Facts.OfAgent(Guarded.A);
        facts.Snapshot.Inputs[1].Reading = new() { PowerKw = 0, SocPct = 50 };
        var supervisor = new Supervisor(facts.Site);
        foreach (bool isUnled in new[] { false, true, false })
        {
            facts.Proposal.Unled[1] = isUnled;
            supervisor.Decide(facts.Snapshot, facts.Proposal, default);
            Assert.Equal(isUnled ? Cause.NoCoordinator : Cause.None, supervisor.Verdict.Cause);
        }
    }

    [Fact]
    public void A_stop_lasts_until_it_is_acknowledged_and_ends_a_manual_power()
    {
        var site = new Supervised { Conditions = new(EmergencyStop: true) };
        site.Supervisor.Manual(5, TimeSpan.FromHours(1));
        site.Run().Conditions = default;
        Assert.Equal((Cause.EmergencyStop, 0, false), (site.Run(10).Verdict.Cause, site.SentKw, site.Supervisor.IsEnabled));
        site.Supervisor.Acknowledge();
        Assert.Equal(State.Automatic, site.Run().Verdict.State);
    }

    [Fact]
    public void A_manual_power_lasts_its_time_and_then_the_hold_is_back()
    {
        var site = new Supervised();
        site.Supervisor.Hold(Cause.Failsafe);
        site.Supervisor.Manual(5, until: TimeSpan.FromSeconds(3));
        Assert.Equal((State.Manual, 5, TimeSpan.FromSeconds(3)), (site.Run(2).Verdict.State, site.SentKw, site.Supervisor.ManualUntil));
        Assert.Equal((new Verdict(State.Hold, Cause.Failsafe), 0), (site.Run().Verdict, site.SentKw));
    }

    [Fact]
    public void An_order_to_hold_ends_a_manual_power_and_a_failsafe_does_not_replace_the_operators_hold()
    {
        var site = new Supervised();
        site.Supervisor.Manual(5, TimeSpan.FromHours(1));
        site.Supervisor.Hold(Cause.Operator);
        site.Supervisor.Hold(Cause.Failsafe);
        Assert.Equal(new(State.Hold, Cause.Operator), site.Run().Verdict);
    }

    [Fact]
    public void An_order_for_automatic_ends_both()
    {
        var site = new Supervised();
        site.Supervisor.Hold(Cause.Operator);
        site.Supervisor.Manual(5, TimeSpan.FromHours(1));
        site.Supervisor.Automatic();
        Assert.Equal(State.Automatic, site.Run().Verdict.State);
    }

    [Theory]
    [InlineData(0.0, false, true, false)]
    [InlineData(null, false, true, false)]
    [InlineData(-20.0, false, false, true)]
    [InlineData(0.0, true, true, true)]
    [InlineData(0.0, true, false, false)]
    public void In_fallback_the_line_is_up_for_a_fallback_power_or_to_guard_a_limit(double? kw, bool isLimited, bool hasMeter, bool isUp)
    {
        var site = new Supervised(kw, isLimited) { Meter = _ => hasMeter ? 100 : null };
        site.Proposal.Failure = "it threw";
        Assert.Equal(isUp, site.Run().Supervisor.IsEnabled);
    }

    [Fact]
    public void It_is_down_when_no_battery_can_be_used() =>
        Assert.False(new Supervised(isLimited: true) { IsBatteryLost = true }.Run().Supervisor.IsEnabled);

    [Fact]
    public void It_is_up_as_soon_as_a_battery_is_back_and_the_guard_counts_on_it()
    {
        Supervised site = new Supervised(isLimited: true).Run(10);
        site.IsBatteryLost = true;
        Assert.False(site.Run().Supervisor.IsEnabled);
        site.IsBatteryLost = false;
        Assert.Equal((State.Fallback, Cause.Device, true), (site.Run().Verdict.State, site.Verdict.Cause, site.Supervisor.IsEnabled));
    }

    [Fact]
    public void It_is_down_when_a_manual_power_falls_back_under_a_hold()
    {
        var site = new Supervised(isLimited: true);
        site.Supervisor.Hold(Cause.Operator);
        site.Supervisor.Manual(5, TimeSpan.FromHours(1));
        site.Run().Meter = _ => null;
        site.Run().Meter = _ => 100;
        Assert.Equal((State.Fallback, false), (site.Run().Verdict.State, site.Supervisor.IsEnabled));
    }

    [Fact]
    public void In_fallback_the_battery_still_defends_the_connection()
    {
        var site = new Supervised(isLimited: true) { Meter = batteryKw => 230 + batteryKw };
        site.Proposal.Failure = "it threw";
        Assert.Equal(-30, site.Run(30).SentKw!.Value, tolerance: 0.01);
        Assert.Equal(Limit.ImportLimit, site.Supervisor.Decisions[1].BoundBy);
    }

    [Fact]
    public void A_sound_meter_lets_the_battery_reach_full_power_in_stages()
    {
        Supervised site = new Supervised().Run(100).Proposes(100);
        Assert.Equal(10, site.Run().SentKw);
        Assert.Equal((State.Automatic, 100), (site.Run(60).Verdict.State, site.SentKw));
    }

    [Fact]
    public void A_blind_meter_is_believed_while_on_trial_and_then_tried_with_the_line_up()
    {
        var site = new Supervised(isLimited: true) { Meter = _ => 100 };
        Assert.InRange(site.Run(100).Proposes(100).RunUntil(Cause.MeterOnTrial).SentKw!.Value, 10, 20);
        Assert.True(site.RunUntil(Cause.MeterBlind).Supervisor.IsEnabled);
    }

    [Fact]
    public void A_reversed_meter_is_given_a_fresh_start_by_an_acknowledgement()
    {
        var site = new Supervised { Meter = batteryKw => 100 - batteryKw };
        site.Run(100).Proposes(100).RunUntil(Cause.MeterReversed).Run(10);
        site.Supervisor.Acknowledge();
        Assert.Equal(State.Automatic, site.Run().Verdict.State);
    }

    [Fact]
    public void A_stop_frees_no_cap_that_was_in_force_before_it()
    {
        Facts facts = Facts.Of(Guarded.Roof).Proposes(Guarded.Roof, 30);
        var supervisor = new Supervisor(facts.Site);
        supervisor.Decide(facts.Snapshot, facts.Proposal, default);
        supervisor.Decide(facts.Snapshot, facts.Proposal, new(EmergencyStop: true));
        Assert.Equal(new(null, 30, Limit.Stop), supervisor.Decisions[1]);
    }

    [Fact]
    public void While_the_meter_is_on_trial_the_connection_is_still_defended()
    {
        var site = new Supervised(isLimited: true);
        site.Run(100).Meter = _ => 300;
        Assert.InRange(site.RunUntil(Cause.MeterOnTrial).SentKw!.Value, -50, -10);
    }

    [Fact]
    public void A_trial_sets_the_fallback_power_aside_and_takes_no_step_while_the_meter_is_silent()
    {
        var site = new Supervised(fallbackKw: -5) { Meter = _ => 100 };
        site.Run(100).Proposes(100).RunUntil(Cause.MeterBlind);
        Assert.Equal(0, site.Supervisor.Decisions[1].ProposedKw);
        for (int second = 0; second < 600 && site.SentKw == 0; second++)
            site.Run();
        Assert.Equal(Limit.MeterTrust, site.Supervisor.Decisions[1].BoundBy);
        site.Meter = _ => null;
        Assert.Equal((Cause.Meter, Limit.None), (site.Run().Verdict.Cause, site.Supervisor.Decisions[1].BoundBy));
    }

    [Fact]
    public void A_battery_that_is_found_running_is_no_move_that_the_meter_has_missed()
    {
        Facts facts = Facts.Of(Guarded.A).Loses(Guarded.A);
        facts.Snapshot.Inputs[0] = new() { Reading = new() { PowerKw = 150 }, IsFresh = true };
        facts.Snapshot.Totals = new() { RatedKw = 100 };
        var supervisor = new Supervisor(facts.Site);
        for (int poll = 0; poll < 30; poll++)
            supervisor.Observe(facts.Snapshot);

        facts.Snapshot.Inputs[1] = new() { Reading = new() { PowerKw = 50, SocPct = 50 } };
        facts.Snapshot.Totals = new(DrawKw: 50, Bounds.At(50), BatteryKw: 50, RatedKw: 100);
        for (int poll = 0; poll < 60; poll++)
            supervisor.Observe(facts.Snapshot);
        supervisor.Decide(facts.Snapshot, facts.Proposal, default);
        Assert.Equal(State.Automatic, supervisor.Verdict.State);
    }
}
