using Edge.Guarding;

namespace Edge.Tests.Guarding;

/// <summary>A point of SOC is 10 kWh. It must be at 40 to 60 % from hour 10, and at 70 % or more from hour 20.</summary>
[Trait("Kind", "Direct")]
public sealed class ComingLimitTests
{
    private readonly ComingLimit coming = new(Guarded.A with
    {
        SocLimits = [new(Hour(10), Hour(11), 40, 60), new(Hour(20), Hour(21), 70, null)],
    });

    [Theory]
    [InlineData(50, null, null)]
    [InlineData(31, null, null)]
    [InlineData(30, 50.0, null)]
    [InlineData(63, null, null)]
    [InlineData(64, null, -20.0)]
    public void It_turns_back_once_that_takes_half_of_its_power(double socPct, double? minKw, double? maxKw)
    {
        Update(hour: 0, socPct: 50);
        Assert.Equal(new(minKw ?? double.NegativeInfinity, maxKw ?? double.PositiveInfinity), Update(hour: 7, socPct));
    }

    [Fact]
    public void Once_it_has_turned_it_goes_on_while_that_takes_a_quarter_of_its_power()
    {
        Update(hour: 0, socPct: 50);
        Update(hour: 7, socPct: 30);
        Assert.Equal(25, Update(hour: 7, socPct: 35).Min);
        Assert.Equal(Bounds.All, Update(hour: 7, socPct: 36));
        Assert.Equal(Bounds.All, Update(hour: 7, socPct: 35));
    }

    [Fact]
    public void It_owes_only_the_nearest_that_it_has_come()
    {
        Assert.Equal(Bounds.All, Update(hour: 7, socPct: 20));
        Update(hour: 7, socPct: 30);
        Assert.Equal(60, Update(hour: 7, socPct: 18).Min);
    }

    [Fact]
    public void At_the_last_moment_it_still_takes_as_long_as_it_needs_to_get_going()
    {
        Update(hour: 0, socPct: 50);
        Assert.Equal(100, Update(hour: 9.5, socPct: 30).Min);
    }

    [Fact]
    public void A_later_limit_is_owed_what_the_battery_had_before_an_earlier_one()
    {
        Update(hour: 0, socPct: 50);
        Update(hour: 7, socPct: 30);
        Assert.Equal(200, Update(hour: 18, socPct: 30).Min);
        Assert.Equal(Bounds.All, Update(hour: 22, socPct: 10));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_floor_is_seen_behind_a_mild_limit_and_at_the_end_of_a_relaxed_one(bool isBehindAnother)
    {
        BatteryEntry entry = isBehindAnother
            ? Guarded.A with { SocLimits = [new(Hour(9.9), Hour(11), null, 85), new(Hour(10), Hour(11), 40, null)] }
            : Guarded.A with { SocPct = new(40, 90), SocLimits = [new(Hour(0), Hour(10), 10, null)] };
        var limit = new ComingLimit(entry);
        limit.Update(Hour(0), socPct: 50, Steady(-40, 100), TimeSpan.FromHours(1));
        Assert.Equal(50, limit.Update(Hour(7), socPct: 30, Steady(-40, 100), TimeSpan.FromHours(1)).Min);
    }

    // Its ramp takes 200 s to its rating, so it aims to be back 600 s early. From 20 kW it stops within 400 kJ.
    [Theory]
    [InlineData(700, 400, null)]
    [InlineData(700, 5000, 50.0)]
    [InlineData(600, 400, 20.0)]
    public void A_slow_ramp_turns_early_and_goes_back_as_fast_as_it_can_still_stop(int leftS, double lackKj, double? leastKw)
    {
        var limit = new ComingLimit(Guarded.A with { RampKwPerS = 0.5, SocLimits = [new(Hour(10), Hour(11), 40, null)] });
        limit.Update(Hour(0), socPct: 50, Steady(-90, 90), TimeSpan.Zero);
        Bounds inTimeKw = limit.Update(Hour(10).AddSeconds(-leftS), socPct: 40 - (lackKj / 36_000), Steady(-90, 90), TimeSpan.Zero);
        Assert.Equal(leastKw ?? double.NegativeInfinity, inTimeKw.Min, precision: 6);
    }

    [Theory]
    [InlineData(100, null)]
    [InlineData(200, null)]
    [InlineData(50, 50.0)]
    [InlineData(40, 50.0)]
    public void It_turns_back_sooner_if_it_will_have_less_power_later(double meanKw, double? leastKw)
    {
        Update(hour: 0, socPct: 50);
        Bounds inTimeKw = coming.Update(Hour(7), socPct: 35, new Power(new(-40, 100), new(-40, meanKw)), TimeSpan.FromHours(1));
        Assert.Equal(leastKw ?? double.NegativeInfinity, inTimeKw.Min);
    }

    private static Power Steady(double minKw, double maxKw) => new(new(minKw, maxKw), new(minKw, maxKw));

    private static DateTime Hour(double hour) => Story.Start.AddHours(hour);

    // It can give 40 kW and take 100, and needs an hour to get going.
    private Bounds Update(double hour, double socPct) => coming.Update(Hour(hour), socPct, Steady(-40, 100), TimeSpan.FromHours(1));

    private sealed record Power(Bounds NowKw, Bounds LaterKw) : IReturnPower
    {
        public Bounds MeanKw(DateTime until) => LaterKw;
    }
}
