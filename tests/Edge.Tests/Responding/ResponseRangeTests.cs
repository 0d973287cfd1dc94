using Edge.Responding;

namespace Edge.Tests.Responding;

/// <summary>Where a device of 100 kW may be, and may yet go. Its delay of 3 s and the jitter are five polls.</summary>
[Trait("Kind", "Direct")]
public sealed class ResponseRangeTests
{
    private static readonly BatteryEntry Battery = new("battery", 1000, 100) { Delay = TimeSpan.FromSeconds(3) };
    private static readonly PvEntry Roof = new("roof", 100) { Delay = TimeSpan.FromSeconds(3) };
    private static readonly Input Silent = new() { Fault = "no answer" };

    [Theory]
    [InlineData(4, 20)]
    [InlineData(5, 50)]
    public void An_old_setpoint_is_pending_for_the_whole_delay(int polls, double leastKw)
    {
        Response response = new Modelled(Battery).Settled(20).Poll(50, 50, polls).Response;
        Assert.Equal((new Bounds(leastKw, 50), Bounds.At(50)), (response.PendingKw, response.HeadingKw));
    }

    [Theory]
    [InlineData(null, 50, 0, 1, 0, 50)]
    [InlineData(null, 50, 20, 10, 20, 20)]
    [InlineData(2.0, 50, 0, 1, 0, 10)]
    [InlineData(2.0, -50, 0, 1, -10, 0)]
    [InlineData(2.0, 50, 20, 10, 20, 30)]
    public void A_late_reading_misses_no_more_than_setpoints_and_ramp_allow(double? ramp, double toldKw, double readKw, int polls,
        double minKw, double maxKw)
    {
        Modelled battery = new Modelled(Battery with { RampKwPerS = ramp }).Settled(0).Poll(toldKw, readKw, polls);
        Assert.Equal(new(minKw, maxKw), battery.Response.PossibleKw);
    }

    [Fact]
    public void After_a_failed_write_a_battery_has_the_new_setpoint_or_the_old_or_none() =>
        Assert.Equal(new(0, 80), new Modelled(Battery).Settled(80).Poll(50, Unheard(80)).Response.HeadingKw);

    [Fact]
    public void After_a_failed_write_PV_may_have_no_cap() =>
        Assert.Equal(new(-100, -20), new Modelled(Roof).Settled(50).Poll(20, Unheard(50)).Response.HeadingKw);

    [Fact]
    public void A_battery_that_has_just_been_found_may_have_been_told_anything() =>
        Assert.Equal(new(0, 40), new Modelled(Battery).Poll(0, 40).Response.HeadingKw);

    [Fact]
    public void PV_that_has_just_been_found_may_have_no_cap_and_is_not_taken_to_be_held() =>
        Assert.False(new Modelled(Roof).Poll(null, 40).Response.IsHeld);

    [Fact]
    public void Setpoints_that_were_sent_into_a_silence_may_be_in_force() =>
        Assert.Equal(new(0, 80), new Modelled(Battery).Settled(50).Poll(80, Silent).Poll(20, 20).Response.HeadingKw);

    [Fact]
    public void What_cannot_be_read_is_sound_and_draws_nothing() => Assert.Equal(
        new() { RatedKw = 100, AbleKw = Bounds.All, SafeDelay = TimeSpan.FromSeconds(3) },
        new Modelled(Battery).Settled(50).Poll(50, Silent).Response);

    [Theory]
    [InlineData(48, true, -80)]
    [InlineData(47.9, false, -47.9)]
    public void Only_PV_that_is_within_its_dead_band_of_its_cap_follows_a_higher_one(double readKw, bool isHeld, double mostKw)
    {
        Response response = new Modelled(Roof).Settled(50, readKw).Poll(80, readKw).Response;
        Assert.Equal((isHeld, new Bounds(mostKw, -readKw)), (response.IsHeld, response.PendingKw));
    }

    [Fact]
    public void A_battery_is_never_held() => Assert.False(new Modelled(Battery).Settled(50).Response.IsHeld);

    [Theory]
    [InlineData(50, 52, 2)]
    [InlineData(50, 48, -2)]
    [InlineData(0.5, 0, -0.5)]
    [InlineData(50, 55.5, 5.5)]
    [InlineData(-50, -55.5, -5.5)]
    [InlineData(50, 56, 0)]
    [InlineData(52.5, 49.6, -2.9)]
    [InlineData(50, 46, 0)]
    [InlineData(-50, -46, 0)]
    [InlineData(4, 0, 0)]
    public void A_small_miss_of_a_batterys_setpoint_is_its_offset(double toldKw, double readKw, double offsetKw) =>
        Assert.Equal(offsetKw, new Modelled(Battery).Settled(toldKw, readKw).Response.OffsetKw, 9);

    [Theory]
    [InlineData(51, -1)]
    [InlineData(57, -7)]
    [InlineData(58, 0)]
    [InlineData(49, 0)]
    public void PV_has_an_offset_only_a_little_beyond_its_cap(double readKw, double offsetKw) =>
        Assert.Equal(offsetKw, new Modelled(Roof).Settled(50, readKw).Response.OffsetKw);

    [Theory]
    [InlineData(52, 2)]
    [InlineData(50, 2)]
    [InlineData(49, 1)]
    [InlineData(53, 3)]
    public void An_offset_outlasts_the_setpoint_that_makes_up_for_it(double readKw, double offsetKw) =>
        Assert.Equal(offsetKw, new Modelled(Battery).Settled(50, 52).Poll(48, readKw).Response.OffsetKw);

    [Fact]
    public void One_that_keeps_to_its_offset_is_not_behind() => Assert.False(new Modelled(Battery).Settled(50, 55).Response.IsBehind);

    [Theory]
    [InlineData(50, 10, 9, false)]
    [InlineData(50, 10, 10, true)]
    [InlineData(-50, 10, 10, true)]
    [InlineData(0.5, 10, 10, false)]
    [InlineData(50, 1, 2, false)]
    [InlineData(50, 1, 3, true)]
    public void A_battery_is_behind_after_a_tick_and_at_least_three_polls(double toldKw, int tickS, int polls, bool isBehind)
    {
        var battery = new Modelled(Battery with { Delay = null }, new() { Tick = TimeSpan.FromSeconds(tickS) });
        Assert.Equal(isBehind, battery.Settled(0).Poll(toldKw, 0, polls).Response.IsBehind);
    }

    [Theory]
    [InlineData(80, true)]
    [InlineData(10, false)]
    public void PV_is_behind_only_over_its_cap(double readKw, bool isBehind) =>
        Assert.Equal(isBehind, new Modelled(Roof).Settled(50, readKw).Response.IsBehind);

    [Theory]
    [InlineData(-30, null, null, 30)]
    [InlineData(10, 40.0, 20.0, 40)]
    [InlineData(10, 20.0, 50.0, 50)]
    public void An_agents_rating_is_the_most_that_it_has_shown_or_offered(double kw, double? chargeKw, double? dischargeKw, double ratedKw)
    {
        var offer = new Input { Reading = new() { PowerKw = kw, ChargeLimitKw = chargeKw, DischargeLimitKw = dischargeKw } };
        Assert.Equal(ratedKw, new Modelled(new AgentEntry("far", Role.Battery)).Poll(0, offer).Poll(0, 0).Response.RatedKw);
    }

    [Fact]
    public void A_local_rating_does_not_grow() => Assert.Equal(100, new Modelled(Battery).Poll(0, 120).Response.RatedKw);

    [Theory]
    [InlineData(null, 0)]
    [InlineData(2.0, 50)]
    public void The_ramp_time_is_from_rest_to_the_rating(double? rampKwPerS, double seconds) =>
        Assert.Equal(seconds, new Modelled(Battery with { RampKwPerS = rampKwPerS }).Poll(0, 0).Response.RampTime.TotalSeconds);

    private static Input Unheard(double readKw) => Modelled.Fresh(readKw) with { IsUnheard = true };
}
