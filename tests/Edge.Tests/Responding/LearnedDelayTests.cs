using Edge.Responding;

namespace Edge.Tests.Responding;

/// <summary>Devices of 100 kW that declare no delay, so that the default of 20 s and the jitter are 22 polls.</summary>
[Trait("Kind", "Direct")]
public sealed class LearnedDelayTests
{
    private static readonly BatteryEntry Battery = new("battery", 1000, 100);
    private static readonly PvEntry Roof = new("roof", 100);

    [Fact]
    public void Until_one_is_seen_there_is_no_usual_delay_and_the_safe_one_is_the_default() =>
        Assert.Equal((null, 20), DelaysS(new Modelled(Battery).Settled(0)));

    [Fact]
    public void A_declared_delay_outranks_one_that_is_seen() =>
        Assert.Equal((8, 8), DelaysS(Step(new Modelled(Battery with { Delay = TimeSpan.FromSeconds(8) }).Settled(0), 0, 50, polls: 3)));

    [Fact]
    public void The_usual_delay_is_the_median_and_the_safe_one_the_longest()
    {
        Modelled battery = Step(new Modelled(Battery, new() { Poll = TimeSpan.FromSeconds(2) }).Settled(0), 0, 50, polls: 3);
        Assert.Equal((6, 10), DelaysS(Step(battery.Settled(50), 50, 0, polls: 5)));
    }

    [Theory]
    [InlineData(null, 80, 20, 3.0)]
    [InlineData(20.0, 20, 80, null)]
    public void Only_a_cut_of_PV_is_timed(double? capKw, double fromKw, double toKw, double? usualS) =>
        Assert.Equal(usualS, DelaysS(Step(new Modelled(Roof).Settled(capKw, fromKw), fromKw, toKw, polls: 3)).Usual);

    [Theory]
    [InlineData(8, null)]
    [InlineData(9, 3.0)]
    public void A_batterys_step_must_be_over_four_times_the_setpoints_before_it(double toKw, double? usualS) =>
        Assert.Equal(usualS, DelaysS(Step(new Modelled(Battery).Settled(0).Poll(2, 0), 0, toKw, polls: 3)).Usual);

    [Theory]
    [InlineData(60, null)]
    [InlineData(59, 3.0)]
    public void A_cut_must_be_over_four_times_the_cut_before_it(double toKw, double? usualS) =>
        Assert.Equal(usualS, DelaysS(Step(new Modelled(Roof).Settled(80).Poll(75, 80), 80, toKw, polls: 3)).Usual);

    [Theory]
    [InlineData("silence")]
    [InlineData("failed write")]
    [InlineData("release")]
    public void A_step_that_is_interrupted_is_not_timed(string by)
    {
        Modelled battery = new Modelled(Battery).Settled(0).Poll(50, 0);
        battery = by switch
        {
            "silence" => battery.Poll(50, new Input { Fault = "no answer" }),
            "failed write" => battery.Poll(50, Modelled.Fresh(0) with { IsUnheard = true }),
            _ => battery.Poll(null, 50),
        };
        Assert.Null(DelaysS(battery.Poll(50, 50, times: 3)).Usual);
    }

    [Theory]
    [InlineData(4, 2)]
    [InlineData(5, 0)]
    public void A_delay_that_was_seen_shortens_what_is_pending(int polls, double mostKw) =>
        Assert.Equal(new(0, mostKw), Timed().Poll(0, 0, polls).Response.PendingKw);

    // The setpoints have ranged over 2 kW, of which a quarter is 0.5.
    [Theory]
    [InlineData(0.5, 0)]
    [InlineData(0.6, 2)]
    [InlineData(-0.6, 2)]
    public void A_reading_that_is_later_than_that_brings_the_whole_delay_back(double readKw, double mostKw) =>
        Assert.Equal(new(0, mostKw), Timed().Poll(0, readKw, times: 5).Poll(0, 0).Response.PendingKw);

    [Fact]
    public void A_reading_that_is_as_late_as_was_seen_does_not() =>
        Assert.Equal(Bounds.At(0), Timed().Poll(0, 2, times: 3).Poll(0, 0, times: 2).Response.PendingKw);

    [Fact]
    public void Once_that_delay_has_passed_the_reading_is_believed() =>
        Assert.Equal(Bounds.At(0.5), Timed().Poll(0, 0.5, times: 5).Response.PossibleKw);

    // A quarter of the first step takes the ramp six polls, so the delay is three, and five with the jitter.
    [Fact]
    public void A_reading_misses_only_what_the_ramp_covers_in_the_delay_that_was_seen()
    {
        Modelled battery = Step(new Modelled(Battery with { RampKwPerS = 2 }).Settled(0), 0, 50, polls: 9);
        Assert.Equal(new(0, 10), battery.Settled(0).Poll(50, 0).Response.PossibleKw);
    }

    [Theory]
    [InlineData(21, 0)]
    [InlineData(22, 1)]
    public void The_whole_delay_stays_back_for_as_long_as_itself(int polls, double leastKw) =>
        Assert.Equal(new(leastKw, 1), Timed().Poll(0, 2, times: 5).Poll(0, 0, times: 10).Poll(1, 1, polls - 10).Response.PendingKw);

    // It is 14 polls late, and its steps are too small to be timed. A short one comes at any time after that lateness was seen.
    [Fact]
    public void A_lateness_is_not_forgotten_while_a_setpoint_is_on_its_way() =>
        Assert.All(Enumerable.Range(20, 40), pulseAt =>
        {
            double ToldKw(int poll) => poll < 0 ? 0 : poll >= pulseAt && poll < pulseAt + 4 ? 2 : 1;
            Modelled battery = new Modelled(Battery).Settled(0);
            for (int poll = 0; poll < pulseAt + 14; poll++)
            {
                Bounds pendingKw = battery.Poll(ToldKw(poll), ToldKw(poll - 14)).Response.PendingKw;
                Assert.True(poll < pulseAt || pendingKw.Max == 2, $"forgotten at poll {poll}");
            }
        });

    // A step of 1 kW is too small to be timed.
    [Theory]
    [InlineData(1, 1)]
    [InlineData(0, 0)]
    public void A_reading_that_has_never_been_late_is_believed(double earlyKw, double leastKw) =>
        Assert.Equal(new(leastKw, 1), new Modelled(Battery).Settled(0).Poll(1, earlyKw, times: 2).Poll(1, 1).Response.PossibleKw);

    [Fact]
    public void A_miss_of_a_steady_setpoint_is_not_lateness() =>
        Assert.Equal(Bounds.At(1), new Modelled(Battery).Settled(0, 0.25).Poll(1, 1, times: 2).Response.PossibleKw);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void One_that_is_where_it_was_may_still_follow_any_cap_of_the_default_delay(bool isLoad)
    {
        Entry entry = isLoad ? new LoadEntry("car", new(0, 100), 100, new(8, 0), new(17, 0)) : Roof;
        Bounds pendingKw = new Modelled(entry).Settled(50).Poll(55, 55).Poll(50, 50, times: 10).Response.PendingKw;
        Assert.Equal(isLoad ? new(50, 55) : new Bounds(-55, -50), pendingKw);
    }

    // Its dead band is 0.5 kW.
    [Theory]
    [InlineData(0.5, 0)]
    [InlineData(0.6, 0.6)]
    public void One_that_has_clearly_left_a_setpoint_behind_does_not_go_back_to_it(double kw, double leastKw) =>
        Assert.Equal(new(leastKw, kw), new Modelled(Battery).Settled(0).Poll(kw, kw, times: 3).Response.PendingKw);

    // The first cap after it is found may not have arrived, which alone would explain any power up to its peak.
    [Theory]
    [InlineData(2, -100)]
    [InlineData(3, -40)]
    public void One_that_has_come_to_rest_at_a_cap_has_passed_those_before_it(int stillPolls, double mostKw) =>
        Assert.Equal(mostKw, new Modelled(Roof).Poll(20, 90).Poll(40, 40, stillPolls).Response.PendingKw.Min);

    [Fact]
    public void That_still_holds_once_it_moves_on() =>
        Assert.Equal(-60, new Modelled(Roof).Poll(20, 90).Poll(40, 40, times: 3).Poll(60, 60).Response.PendingKw.Min);

    [Fact]
    public void It_holds_no_longer_after_a_silence() => Assert.Equal(-100,
        new Modelled(Roof).Poll(20, 90).Poll(40, 40, times: 3).Poll(40, new Input()).Poll(40, 40, times: 5).Response.PendingKw.Min);

    [Fact]
    public void A_cap_that_is_sent_to_where_it_already_stands_proves_nothing() =>
        Assert.Equal(-100, new Modelled(Roof).Poll(20, 90).Poll(20, 40).Poll(40, 40, times: 5).Response.PendingKw.Min);

    // Its dead band is 2 kW, which a ramp of 1 kW/s crosses in four polls.
    [Theory]
    [InlineData(6, -100)]
    [InlineData(7, -40)]
    public void One_with_a_slow_ramp_must_rest_for_longer_than_it_takes_to_pass_by(int stillPolls, double mostKw) =>
        Assert.Equal(mostKw, new Modelled(Roof with { RampKwPerS = 1 }).Poll(20, 90).Poll(40, 40, stillPolls).Response.PendingKw.Min);

    // The setpoints wander, and return to earlier values, so that a late answer to one often looks like a prompt answer to another.
    [Theory]
    [InlineData(0, 100)]
    [InlineData(3, 100)]
    [InlineData(11, 100)]
    [InlineData(20, 100)]
    [InlineData(7, 4)]
    public void Whatever_its_delay_it_goes_nowhere_but_where_it_was_said_that_it_might(int latePolls, double rampKw) =>
        Assert.All(Enumerable.Range(0, 10), seed =>
        {
            var random = new Random(seed);
            Modelled battery = new Modelled(Battery).Settled(0);
            List<double> toldKw = [.. new double[latePolls + 1]];
            double powerKw = 0;
            for (int poll = 0; poll < 300; poll++)
            {
                toldKw.Add(random.Next(8) == 0 ? 10 * random.Next(-3, 4) : toldKw[^1]);
                powerKw = Math.Clamp(toldKw[^(latePolls + 1)], powerKw - rampKw, powerKw + rampKw);
                Bounds pendingKw = battery.Poll(toldKw[^1], powerKw).Response.PendingKw;
                Assert.All(toldKw[^(latePolls + 1)..], kw => Assert.Equal(0, pendingKw.Excess(kw)));
            }
        });

    [Theory]
    [InlineData(80.0, -80)]
    [InlineData(null, -10)]
    public void An_agents_PV_may_take_any_cap_that_it_is_given_whatever_it_has_shown(double? capKw, double mostDrawKw)
    {
        var far = new AgentEntry("far", Role.Pv) { Delay = TimeSpan.FromSeconds(5) };
        Assert.Equal(mostDrawKw, new Modelled(far).Settled(10).Poll(capKw, 10).Response.PendingKw.Min);
    }

    [Fact]
    public void Another_must_allow_it_the_default_delay_and_its_ramp_to_stand_in_however_prompt_it_has_been() =>
        Assert.Equal(TimeSpan.FromSeconds(30),
            Step(new Modelled(Battery with { RampKwPerS = 10 }).Settled(0), 0, 50, polls: 3).Response.StandInTime);

    /// <summary>It has been seen to take three polls. It is now at 2 kW, too near rest for that step to be timed.</summary>
    private static Modelled Timed() => Step(new Modelled(Battery).Settled(0), 0, 50, polls: 3).Settled(2);

    private static Modelled Step(Modelled device, double fromKw, double toKw, int polls) =>
        device.Poll(toKw, fromKw, polls).Poll(toKw, toKw);

    private static (double? Usual, double Safe) DelaysS(Modelled device) =>
        (device.Response.UsualDelay?.TotalSeconds, device.Response.SafeDelay.TotalSeconds);
}
