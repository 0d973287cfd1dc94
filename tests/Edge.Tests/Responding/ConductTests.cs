using Edge.Responding;

namespace Edge.Tests.Responding;

/// <summary>
/// Sound, derated or astray. The devices have 100 kW and a delay of 3 s, so with two polls of jitter an old setpoint leaves the band at
/// the fifth poll. The fifth poll in a row outside the band decides.
/// </summary>
[Trait("Kind", "Direct")]
public sealed class ConductTests
{
    private static readonly TimeSpan Delay = TimeSpan.FromSeconds(3);
    private static readonly BatteryEntry Battery = new("battery", 1000, 100) { Delay = Delay };
    private static readonly PvEntry Roof = new("roof", 100) { Delay = Delay };
    private static readonly LoadEntry Car = new("car", new(0, 100), 100, new(8, 0), new(17, 0)) { Delay = Delay };

    [Theory]
    [InlineData(null, 5.5, null)]
    [InlineData(null, 5.6, 5)]
    [InlineData(null, -5.6, 5)]
    [InlineData(2.0, 7, null)]
    [InlineData(2.0, 7.1, 5)]
    public void A_battery_is_astray_beyond_its_dead_band_and_a_twentieth_of_its_rating(double? deadBandKw, double readKw, int? polls) =>
        Assert.Equal(polls, new Modelled(Battery with { DeadBandKw = deadBandKw }).Settled(0).PollsUntil(Conduct.Astray, 0, readKw));

    // A reading of 100 kW is too far out once the band has come down by 6.
    [Theory]
    [InlineData(100, null, 1, 9)]
    [InlineData(100, 2.0, 1, 11)]
    [InlineData(-100, 2.0, 1, 11)]
    [InlineData(100, 1.0, 2, 8)]
    public void A_stuck_battery_is_given_its_delay_and_its_ramp(double stuckKw, double? rampKwPerS, int everyS, int polls)
    {
        var battery = new Modelled(Battery with { RampKwPerS = rampKwPerS }, new() { Poll = TimeSpan.FromSeconds(everyS) });
        Assert.Equal(polls, battery.Settled(stuckKw).PollsUntil(Conduct.Astray, 0, stuckKw));
    }

    [Fact]
    public void With_no_delay_declared_it_is_given_twenty_seconds() =>
        Assert.Equal(22 + 4, new Modelled(Battery with { Delay = null }).Settled(50).PollsUntil(Conduct.Astray, 0, 50));

    [Theory]
    [InlineData(1, 1, 3)]
    [InlineData(1, 2, 4)]
    [InlineData(1, 10, 5)]
    [InlineData(0.5, 10, 10)]
    public void It_may_overshoot_for_two_ticks_but_at_most_five_seconds_and_at_least_three_polls(double everyS, int tickS, int polls)
    {
        var control = new ControlSettings { Poll = TimeSpan.FromSeconds(everyS), Tick = TimeSpan.FromSeconds(tickS) };
        Assert.Equal(polls, new Modelled(Battery, control).Settled(0).PollsUntil(Conduct.Astray, 0, 50));
    }

    [Fact]
    public void A_battery_that_runs_against_its_setpoint_is_astray() =>
        Assert.Equal(5, new Modelled(Battery).Settled(0).PollsUntil(Conduct.Astray, 50, -20));

    // With 1 kWh and no losses, 3.6 kW moves the SOC by two points in 20 s. On a shared pack it moves it by less, and must by 1.5.
    [Theory]
    [InlineData(0, 3.6, 1, 21)]
    [InlineData(0, -3.6, 1, 21)]
    [InlineData(-1, 3.6, 0.8, 21)]
    [InlineData(0, 3.6, 0.45, 35)]
    [InlineData(0, 3.6, 0.07, null)]
    [InlineData(0, 3.6, -1, null)]
    [InlineData(1, 3.6, 1, null)]
    [InlineData(0, 0.5, 1, null)]
    public void A_small_power_that_nobody_asked_for_is_astray_once_the_SOC_bears_it_out(
        double toldKw, double readKw, double storedShare, int? polls)
    {
        Modelled battery = new Modelled(Battery with { CapacityKwh = 0.999, Efficiency = 1 }).Settled(toldKw, 0);
        int? foundAt = null;
        for (int poll = 1; poll < 300 && foundAt is null; poll++)
        {
            var reading = new Reading { PowerKw = readKw, SocPct = 50 + (storedShare * readKw * poll / 36) };
            battery.Poll(toldKw, new Input { Reading = reading, At = TimeSpan.FromSeconds(poll), IsFresh = true });
            foundAt = battery.Response.Conduct == Conduct.Astray ? poll : null;
        }
        Assert.Equal(polls, foundAt);
    }

    // Each turn of ten polls begins with three at the first power. Of 10 kWh, two points are 720 kJ, and an eighth of that 90 kJ.
    [Theory]
    [InlineData(50, 0, 1, 51)]
    [InlineData(-50, 0, 1, 51)]
    [InlineData(4.9, 0, 1, 491)]
    [InlineData(50, 0.4, 1, 51)]
    [InlineData(4.9, 0.4, 1, null)]
    [InlineData(50, 0, 0.5, 72)]
    [InlineData(50, 0, 0.07, null)]
    public void Bursts_that_nobody_asked_for_add_up_while_it_does_little_else(double burstKw, double restKw, double storedShare, int? polls)
    {
        Modelled battery = new Modelled(Battery with { CapacityKwh = 10, Efficiency = 1 }).Settled(0);
        double socPct = 50;
        int poll = 0;
        Conduct After(double readKw)
        {
            poll++;
            socPct += storedShare * readKw / 360;
            var reading = new Reading { PowerKw = readKw, SocPct = socPct };
            return battery.Poll(0, new Input { Reading = reading, At = TimeSpan.FromSeconds(poll), IsFresh = true }).Response.Conduct;
        }

        bool isFound = Enumerable.Range(0, 1000).Any(turn => After(turn % 10 < 3 ? burstKw : restKw) == Conduct.Astray);

        Assert.Equal(polls, isFound ? poll : null);
        Assert.Equal(Conduct.Sound, After(0));
    }

    // Two points of 10 kWh are 180 s at 4 kW.
    [Theory]
    [InlineData(0)]
    [InlineData(-5)]
    public void A_small_power_that_wavers_is_not_taken_for_one_that_closes_in(double sentBeforeKw)
    {
        Modelled battery = new Modelled(Battery with { CapacityKwh = 10, Efficiency = 1 }).Settled(sentBeforeKw);
        var random = new Random(1);
        double socPct = 50;
        int polls = 0;
        for (; polls < 1000 && battery.Response.Conduct != Conduct.Astray; polls++)
        {
            var reading = new Reading { PowerKw = -3 - (2 * random.NextDouble()), SocPct = socPct };
            socPct += reading.PowerKw!.Value / 360;
            battery.Poll(0, new Input { Reading = reading, At = TimeSpan.FromSeconds(polls), IsFresh = true });
        }
        Assert.InRange(polls, 175, 200);
    }

    [Fact]
    public void A_battery_that_is_slow_to_come_to_rest_does_not_creep()
    {
        Modelled battery = new Modelled(Battery with { CapacityKwh = 10, Efficiency = 1 }).Settled(100);
        double socPct = 10;
        for (int poll = 0; poll <= 100; poll++)
        {
            socPct += (100 - poll) / 360.0;
            var reading = new Reading { PowerKw = 100 - poll, SocPct = socPct };
            battery.Poll(0, new Input { Reading = reading, At = TimeSpan.FromSeconds(poll), IsFresh = true });
            Assert.Equal(Conduct.Sound, battery.Response.Conduct);
        }
    }

    [Fact]
    public void One_poll_inside_the_band_starts_the_count_again() =>
        Assert.Equal(5, new Modelled(Battery).Settled(0).Poll(0, 50, times: 4).Poll(0, 0).PollsUntil(Conduct.Astray, 0, 50));

    // It is waited for while a move toward the setpoint is newer than its delay, or than five polls.
    [Theory]
    [InlineData(49.5, 3, 1)]
    [InlineData(49, 3, 6)]
    [InlineData(49, 0, 6)]
    [InlineData(49, 10, 13)]
    [InlineData(51, 3, 1)]
    public void A_move_of_over_the_dead_band_toward_the_setpoint_wins_time(double readKw, int delayS, int polls)
    {
        Modelled battery = new Modelled(Battery with { Delay = TimeSpan.FromSeconds(delayS) }).Settled(50);
        int pollsUntilOutside = delayS + 2;
        battery.Poll(20, 50, times: pollsUntilOutside + 3);
        Assert.Equal(polls, battery.PollsUntil(Conduct.Astray, 20, readKw));
    }

    [Theory]
    [InlineData(20, 21, -90)]
    [InlineData(-20, -21, 90)]
    [InlineData(20, 19, 90)]
    public void A_runaway_wins_no_time_by_passing_its_setpoint(double toldKw, double fromKw, double runsAtKw) =>
        Assert.Equal(5, new Modelled(Battery).Settled(toldKw, fromKw).PollsUntil(Conduct.Astray, toldKw, runsAtKw));

    [Theory]
    [InlineData(0, 70, -1)]
    [InlineData(0, -70, 1)]
    [InlineData(30, 90, -2)]
    public void A_runaway_wins_no_time_by_drifting_back(double toldKw, double jumpsToKw, double stepKw)
    {
        Modelled battery = new Modelled(Battery).Settled(jumpsToKw).Settled(toldKw);
        IEnumerable<Conduct> conducts =
            Enumerable.Range(0, 5).Select(poll => battery.Poll(toldKw, jumpsToKw + (poll * stepKw)).Response.Conduct);
        Assert.Equal([Conduct.Sound, Conduct.Sound, Conduct.Sound, Conduct.Sound, Conduct.Astray], [.. conducts]);
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(100, -1)]
    public void A_battery_that_creeps_toward_its_setpoint_is_sound(double fromKw, double stepKw)
    {
        Modelled battery = new Modelled(Battery).Settled(fromKw);
        for (int step = 1; step <= 50; step++)
            Assert.Equal(Conduct.Sound, battery.Poll(50, fromKw + (step * stepKw), times: 5).Response.Conduct);
    }

    [Fact]
    public void A_wide_dead_band_does_not_hide_that_a_battery_is_closing_in()
    {
        Modelled battery = new Modelled(Battery with { DeadBandKw = 15 }).Settled(90);
        for (int poll = 1; poll <= 80; poll++)
            Assert.Equal(Conduct.Sound, battery.Poll(0, 90 - poll).Response.Conduct);
    }

    [Fact]
    public void A_reversed_battery_is_astray_even_while_its_setpoint_shrinks()
    {
        var battery = new Modelled(Battery);
        for (int toldKw = 90; toldKw > 70; toldKw--)
            battery.Poll(toldKw, -toldKw);
        Assert.Equal(Conduct.Astray, battery.Response.Conduct);
    }

    [Fact]
    public void A_reading_that_is_held_through_a_silence_is_not_judged() =>
        Assert.Equal(Conduct.Sound, new Modelled(Battery).Poll(0, Modelled.Fresh(50) with { IsFresh = false }, times: 50).Response.Conduct);

    [Fact]
    public void A_battery_with_an_alarm_is_still_judged_by_the_power_that_it_reports()
    {
        var alarmed = new Input { Reported = new(50, null, default, IsFresh: true), Fault = "too hot" };
        Response response = new Modelled(Battery).Settled(0).Poll(0, alarmed, times: 5).Response;
        Assert.Equal(new() { RatedKw = 100, Conduct = Conduct.Astray, AbleKw = Bounds.All, SafeDelay = Delay }, response);
    }

    [Fact]
    public void A_battery_that_is_left_to_itself_may_do_as_it_likes()
    {
        Response response = new Modelled(Battery).Settled(0).Settled(null, -80).Response;
        Assert.Equal((Conduct.Sound, Bounds.At(-80)), (response.Conduct, response.PendingKw));
    }

    // Of 50 kW it may lack its dead band of 0.5 and a gain error of 2.5.
    [Theory]
    [InlineData(50, 47, double.NegativeInfinity, double.PositiveInfinity)]
    [InlineData(50, 46.9, double.NegativeInfinity, 46.9)]
    [InlineData(-50, -47, double.NegativeInfinity, double.PositiveInfinity)]
    [InlineData(-50, -46.9, -46.9, double.PositiveInfinity)]
    [InlineData(50, -3, double.NegativeInfinity, 0)]
    [InlineData(-50, 3, 0, double.PositiveInfinity)]
    public void A_battery_that_falls_short_is_counted_on_for_what_it_gives(double toldKw, double readKw, double minKw, double maxKw) =>
        Assert.Equal(new(minKw, maxKw), new Modelled(Battery).Settled(toldKw, readKw).Response.AbleKw);

    [Fact]
    public void It_is_derated_only_after_its_delay_and_five_polls() =>
        Assert.Equal(9, new Modelled(Battery).Settled(0).PollsUntil(Conduct.Derated, 50, 0));

    [Theory]
    [InlineData(1, 22, 1)]
    [InlineData(-1, 22, 1)]
    [InlineData(1, 21.5, 600)]
    public void A_derating_ends_when_it_gives_clearly_more_or_after_ten_minutes(int sign, double laterKw, int polls)
    {
        Modelled battery = new Modelled(Battery).Settled(sign * 50, sign * 20);
        Assert.Equal(polls, battery.PollsUntil(Conduct.Sound, sign * laterKw, sign * laterKw));
    }

    [Theory]
    [InlineData(27, null, null)]
    [InlineData(27.1, null, 9)]
    [InlineData(80, 10.0, 11)]
    public void PV_over_a_new_cap_is_astray_once_it_could_have_come_down_from_its_peak(double readKw, double? ramp, int? polls) =>
        Assert.Equal(polls, new Modelled(Roof with { RampKwPerS = ramp }).Settled(null, readKw).PollsUntil(Conduct.Astray, 20, readKw));

    [Fact]
    public void PV_owes_nothing() => Assert.Null(new Modelled(Roof).PollsUntil(Conduct.Derated, 80, 10));

    [Theory]
    [InlineData(80.0, Conduct.Derated)]
    [InlineData(null, Conduct.Sound)]
    internal void A_vehicle_owes_only_what_it_is_offered(double? toldKw, Conduct conduct) =>
        Assert.Equal(conduct, new Modelled(Car).Settled(toldKw, 10).Response.Conduct);

    [Fact]
    public void A_vehicle_that_had_no_cap_needs_no_delay_to_reach_its_first() =>
        Assert.Equal(5, new Modelled(Car).Settled(null, 10).PollsUntil(Conduct.Derated, 80, 10));

    // Its timer takes 15 polls, the old setpoint then leaves the band at the fifth, and the fifth outside decides.
    [Theory]
    [InlineData(23, Conduct.Sound)]
    [InlineData(24, Conduct.Astray)]
    internal void A_battery_that_runs_on_unheard_is_astray_once_its_revert_timer_should_have_ended_that(int polls, Conduct conduct)
    {
        var unheard = new Input { Reported = new(50, null, default, IsFresh: true), Fault = "writes fail", IsUnheard = true };
        Assert.Equal(conduct, new Modelled(Battery).Settled(50).Poll(0, unheard, polls).Response.Conduct);
    }

    [Theory]
    [InlineData(null, 30, 50)]
    [InlineData(null, 90, -10)]
    [InlineData(30.0, 30, 0)]
    [InlineData(30.0, 20, 10)]
    public void What_PV_does_beyond_its_orders_is_unbidden(double? capKw, double readKw, double unbiddenKw) =>
        Assert.Equal(unbiddenKw, new Modelled(Roof).Settled(null, 80).Poll(capKw, readKw).Response.UnbiddenKw);
}
