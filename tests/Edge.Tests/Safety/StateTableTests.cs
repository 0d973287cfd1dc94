using Edge.Responding;
using Edge.Safety;
using Edge.Trust;
using static Edge.Tests.Guarding.Guarded;

namespace Edge.Tests.Safety;

[Trait("Kind", "Direct")]
public sealed class StateTableTests
{
    // Each row's verdict and something that brings it about, from the gravest down. Only an agent can lack a coordinator.
    private static readonly (Verdict Verdict, Action<Facts> Spoil)[] Rows =
    [
        (new(State.Stopped, Cause.BatteryReversed, "a"), facts => facts.Finds(A, Conduct.Astray)),
        (new(State.Stopped, Cause.MeterReversed), facts => facts.Now.MeterStanding = Standing.Reversed),
        (new(State.Stopped, Cause.EmergencyStop), facts => facts.Conditions = facts.Conditions with { EmergencyStop = true }),
        (new(State.Hold, Cause.Operator), facts => Hold(facts, Cause.Operator)),
        (new(State.Hold, Cause.Failsafe), facts => Hold(facts, Cause.Failsafe)),
        (new(State.Fallback, Cause.Meter, "meter", "no answer"), facts => facts.Loses(facts.Site.Meter)),
        (new(State.Fallback, Cause.MeterFrozen), facts => facts.Now.MeterStanding = Standing.Frozen),
        (new(State.Fallback, Cause.MeterBlind), facts => facts.Now.MeterStanding = Standing.Blind),
        (new(State.Fallback, Cause.MeterSuspect), facts => facts.Now.MeterStanding = Standing.Suspect),
        (new(State.Fallback, Cause.Device, "a", "no answer"), facts => facts.Loses(A)),
        (new(State.Manual, Cause.Operator), facts => facts.Now.IsManual = true),
        (new(State.Fallback, Cause.Clock, Detail: "it is 1970"), facts => facts.Conditions = new(ClockFault: "it is 1970")),
        (new(State.Fallback, Cause.ControlFailed, Detail: "it threw"), facts => facts.Proposal.Failure = "it threw"),
        (new(State.Fallback, Cause.ControlStalled), facts => facts.Proposal.MadeAt = null),
        (new(State.Fallback, Cause.NoCoordinator), facts => facts.Unleads(A).Unleads(Car)),
        (new(State.Fallback, Cause.NoPlan), facts => facts.Proposal.State = default),
        (new(State.Fallback, Cause.NotANumber, "car"), facts => facts.Proposes(Car, double.NaN)),
        (new(State.Degraded, Cause.Device, "car", "no answer"), facts => facts.Loses(Car)),
        (new(State.Degraded, Cause.MeterOnTrial), facts => facts.Now.MeterStanding = Standing.OnTrial),
    ];

    [Fact]
    public void The_table_has_these_rows_in_this_order() =>
        Assert.Equal(Rows.Select(row => (row.Verdict.State, row.Verdict.Cause)), StateTable.Rules.Select(rule => (rule.State, rule.Cause)));

    [Fact]
    public void With_nothing_wrong_the_state_is_automatic()
    {
        Assert.Equal(new(State.Automatic, Cause.None), Facts.Of(A, Roof, Car).Judge());
        Assert.Equal(new(State.Automatic, Cause.None), Facts.OfAgent(A, Roof, Car).Judge());
    }

    [Fact]
    public void Each_row_holds_alone_and_outranks_each_row_below_it()
    {
        foreach ((int index, (Verdict verdict, Action<Facts> spoil)) in Rows.Index())
        {
            foreach ((_, Action<Facts> spoilLess) in Rows[index..])
            {
                Facts facts = verdict.Cause == Cause.NoCoordinator ? Facts.OfAgent(A, Car) : Facts.Of(A, Car);
                spoilLess(facts);
                spoil(facts);
                Assert.Equal(verdict, facts.Judge());
            }
        }
    }

    [Theory]
    [InlineData(Cause.Operator)]
    [InlineData(Cause.Failsafe)]
    internal void A_manual_power_suspends_a_hold(Cause heldBy)
    {
        Facts facts = Facts.Of(A);
        facts.Now.HeldBy = heldBy;
        facts.Now.IsManual = true;
        Assert.Equal(State.Manual, facts.Judge().State);
    }

    [Theory]
    [InlineData(2.9, Cause.None)]
    [InlineData(3, Cause.ControlStalled)]
    internal void Control_has_stalled_once_its_proposal_is_a_lease_old(double ageS, Cause cause)
    {
        Facts facts = Facts.Of(A);
        facts.Proposal.MadeAt = TimeSpan.FromSeconds(100);
        facts.Snapshot.Uptime = TimeSpan.FromSeconds(100 + ageS);
        Assert.Equal(cause, facts.Judge().Cause);
    }

    [Fact]
    public void Losing_one_battery_degrades_and_losing_all_falls_back_in_the_name_of_the_first()
    {
        Facts facts = Facts.Of(A, B, Roof);
        Assert.Equal(new(State.Degraded, Cause.Device, "a", "too hot"), facts.Loses(A, "too hot").Judge());
        Assert.Equal(new(State.Fallback, Cause.Device, "a", "too hot"), facts.Loses(B).Judge());
    }

    [Fact]
    public void A_site_without_batteries_does_not_fall_back_for_a_lost_load() =>
        Assert.Equal(State.Degraded, Facts.Of(Car).Loses(Car).Judge().State);

    [Fact]
    public void An_agent_falls_back_only_when_it_has_lost_every_resource()
    {
        Facts facts = Facts.OfAgent(A, Car);
        Assert.Equal(State.Degraded, facts.Loses(A).Judge().State);
        Assert.Equal(State.Fallback, facts.Loses(Car).Judge().State);
    }

    [Fact]
    public void An_agent_needs_no_meter_and_no_plan_and_a_lead_for_only_one_resource()
    {
        Facts facts = Facts.OfAgent(A, Car).Unleads(A);
        facts.Proposal.State = default;
        Assert.Equal(State.Automatic, facts.Loses(facts.Site.Meter).Judge().State);
    }

    [Fact]
    public void An_agent_needs_the_clock_only_for_a_load_or_a_timed_SOC_limit()
    {
        BatteryEntry timed = B with { SocLimits = [new(Story.Start, Story.Start.AddHours(1), 50, null)] };
        Assert.Equal(Cause.None, WithWrongClock(Facts.OfAgent(A, Roof)));
        Assert.Equal(Cause.Clock, WithWrongClock(Facts.OfAgent(A, Car)));
        Assert.Equal(Cause.Clock, WithWrongClock(Facts.OfAgent(A, timed)));
        Assert.Equal(Cause.Clock, WithWrongClock(Facts.Of(A)));
    }

    [Fact]
    public void A_derated_battery_degrades_and_a_vehicle_that_takes_less_does_not()
    {
        Assert.Equal((State.Degraded, "a"), Blamed(Facts.Of(A, Car).Finds(A, Conduct.Derated)));
        Assert.Equal((State.Automatic, null), Blamed(Facts.Of(A, Car).Finds(Car, Conduct.Derated)));
    }

    [Fact]
    public void Only_a_local_battery_that_is_astray_stops_the_site()
    {
        var far = new AgentEntry("far", Role.Battery);
        Assert.Equal((State.Degraded, "roof"), Blamed(Facts.Of(A, Roof).Finds(Roof, Conduct.Astray)));
        Assert.Equal((State.Automatic, null), Blamed(Facts.Of(A, far).Finds(far, Conduct.Astray)));
    }

    [Fact]
    public void An_agent_that_says_that_it_does_not_deliver_degrades()
    {
        Facts facts = Facts.Of(A);
        facts.Proposal.State = facts.Proposal.State with { NotFollowing = "far" };
        Assert.Equal((State.Degraded, "far"), Blamed(facts));
    }

    [Theory]
    [InlineData(10, false, 100.0, State.Automatic)]
    [InlineData(11, false, 0.0, State.Degraded)]
    [InlineData(0, true, 100.0, State.Degraded)]
    [InlineData(11, true, null, State.Degraded)]
    [InlineData(0, true, null, State.Automatic)]
    internal void PV_that_falls_silent_under_a_twentieth_of_its_peak_is_asleep(double lastKw, bool isHeld, double? sunKw, State state)
    {
        Facts facts = Facts.Of(Roof);
        facts.Snapshot.Inputs[1].Reading = new() { PowerKw = lastKw };
        facts.Snapshot.Responses[1] = new() { IsHeld = isHeld };
        facts.Proposal.State = facts.Proposal.State with { PvAvailableKw = sunKw };
        facts.Judge();
        Assert.Equal(state, facts.Loses(Roof).Judge().State);
    }

    [Theory]
    [InlineData(10, State.Automatic)]
    [InlineData(11, State.Degraded)]
    internal void PV_whose_writes_began_to_fail_at_night_is_lost_once_it_reports_sun(double reportedKw, State state)
    {
        Facts facts = Facts.Of(Roof).Loses(Roof, "writes fail");
        facts.Judge();
        facts.Snapshot.Inputs[1].Reported = new(reportedKw, null, default, IsFresh: true);
        Assert.Equal(state, facts.Judge().State);
    }

    // At the equator the sun is 15 degrees up at 07:13 on this day.
    [Theory]
    [InlineData(true, 7, State.Automatic)]
    [InlineData(true, 7.5, State.Degraded)]
    [InlineData(true, 23, State.Automatic)]
    [InlineData(false, 19, State.Automatic)]
    [InlineData(false, 19.1, State.Degraded)]
    internal void Silent_PV_is_lost_once_the_sun_is_up_or_any_night_would_be_over(bool hasPlace, double hours, State state)
    {
        Facts facts = new Facts(Guarding.Sites.Of(Roof) with { Place = hasPlace ? new(0, 0) : null }).Loses(Roof);
        facts.Judge();
        facts.Snapshot.Time = Story.Start.AddHours(hours);
        facts.Snapshot.Uptime = TimeSpan.FromHours(hours);
        facts.Proposal.MadeAt = facts.Snapshot.Uptime;
        Assert.Equal(state, facts.Judge().State);
    }

    [Theory]
    [InlineData(0.5, Screen.AgentNotReady, State.Automatic)]
    [InlineData(0.6, Screen.AgentNotReady, State.Degraded)]
    [InlineData(0, "no answer", State.Degraded)]
    internal void An_agents_PV_may_sleep_but_the_agent_may_not(double lastKw, string fault, State state)
    {
        var far = new AgentEntry("far", Role.Pv);
        Facts facts = Facts.Of(far);
        facts.Snapshot.Inputs[1].Reading = new() { PowerKw = lastKw };
        facts.Judge();
        Assert.Equal(state, facts.Loses(far, fault).Judge().State);
    }

    // As an order to hold does, it ends a manual power.
    private static void Hold(Facts facts, Cause by)
    {
        facts.Now.HeldBy = by;
        facts.Now.IsManual = false;
    }

    private static Cause WithWrongClock(Facts facts)
    {
        facts.Conditions = new(ClockFault: "it is 1970");
        return facts.Judge().Cause;
    }

    private static (State, string?) Blamed(Facts facts) => (facts.Judge().State, facts.Judge().Device);
}
