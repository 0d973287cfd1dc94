using Edge.Guarding;
using Edge.Observing;
using static Edge.Tests.Guarding.Guarded;

namespace Edge.Tests.Guarding;

/// <summary>The site may export 50 kW and import 200. Its load is 20 kW, and the battery is able to give 100 either way.</summary>
[Trait("Kind", "Direct")]
public sealed class ReturnPowerTests
{
    [Fact]
    public void A_lone_battery_has_all_the_room() => Assert.Equal(new(-70, 100), Power(Sites.Of(A)).NowKw);

    [Fact]
    public void Several_share_it_by_capacity() =>
        Assert.Equal(new(-17.5, 45), Power(Sites.Of(A, B with { CapacityKwh = 3000 })).NowKw);

    [Theory]
    [InlineData(-40, 55)]
    [InlineData(40, 45)]
    public void PV_adds_to_the_room_and_flexible_loads_take_none(double othersKw, double mostKw) =>
        Assert.Equal(mostKw, Power(Sites.Of(A, B with { CapacityKwh = 3000 }), othersKw).NowKw.Max);

    [Theory]
    [InlineData(60, -10)]
    [InlineData(90, 0)]
    public void PV_that_cannot_be_cut_takes_room_from_a_discharge(double pvKw, double leastKw) =>
        Assert.Equal(new(leastKw, 100), Power(Sites.Of(A), -pvKw, uncurtailableKw: pvKw).NowKw);

    [Fact]
    public void A_timed_limit_counts_for_as_long_as_it_will_hold()
    {
        SiteConfig site = Sites.Of(A);
        site.Limits.Received = [new("evening", new(-10, 60)) { From = Story.Start.AddHours(3), Until = Story.Start.AddHours(9) }];
        ReturnPower power = Power(site);
        Assert.Equal((new Bounds(-70, 100), new Bounds(-60, 85)), (power.NowKw, power.MeanKw(Story.Start.AddHours(4))));
    }

    private static ReturnPower Power(SiteConfig site, double othersKw = 0, double uncurtailableKw = 0)
    {
        var power = new ReturnPower(site with { GridKw = new(-50, 200) }, A);
        var totals = new Totals { DrawKw = othersKw, UncurtailableKw = uncurtailableKw };
        var snapshot = new Snapshot(slots: 0) { Time = Story.Start, Load = new() { Kw = 20 }, Totals = totals };
        power.Update(snapshot, new(-100, 100));
        return power;
    }
}
