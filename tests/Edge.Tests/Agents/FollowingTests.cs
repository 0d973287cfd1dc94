using Edge.Agents;
using Edge.Resources;
using Edge.Tests.Guarding;

namespace Edge.Tests.Agents;

public sealed class FollowingTests
{
    // With 14 s of the interval left, making up for its delay would take half as much again.
    [Theory]
    [InlineData(0, 60)]
    [InlineData(0, -60)]
    [InlineData(80, 20)]
    public void A_slow_battery_goes_no_further_than_the_coordinator_says(double sentKw, double orderedKw)
    {
        var store = (IStore)Controller.LocalUnits(Sites.Of(Guarded.A), []).Single();
        Guarded site = Guarded.Unlimited(Guarded.A).Wants(Guarded.A, sentKw, nowKw: sentKw)
            .Answers(Guarded.A, response => response with { UsualDelay = TimeSpan.FromSeconds(5) });
        store.Observe(site.Snapshot, sentKw);
        Assert.Equal(orderedKw, AgentController.Follow(store, orderedKw, sentKw, Story.Start, Story.Start.AddSeconds(14)));
    }

    // Half a point is 2.8 kWh: some 30 kW until the interval ends, but hundreds for a tick.
    [Theory]
    [InlineData(10.5, -200)]
    [InlineData(89.5, 200)]
    public void A_battery_near_a_SOC_limit_gives_the_connection_more_than_it_could_keep_up(double socPct, double orderedKw) =>
        Assert.Equal(orderedKw, FollowedKw(socPct, orderedKw));

    [Theory]
    [InlineData(10, -200)]
    [InlineData(90, 200)]
    public void A_battery_at_a_SOC_limit_is_not_led_past_it(double socPct, double orderedKw) =>
        Assert.Equal(0, FollowedKw(socPct, orderedKw));

    private static double FollowedKw(double socPct, double orderedKw)
    {
        var store = (IStore)Controller.LocalUnits(Sites.Of(Story.Bess), []).Single();
        Guarded site = Guarded.Unlimited(Story.Bess).Wants(Story.Bess, 0).Soc(Story.Bess, socPct)
            .Answers(Story.Bess, response => response with { SafeDelay = TimeSpan.FromSeconds(1) });
        store.Observe(site.Snapshot, 0);
        return AgentController.Follow(store, orderedKw, 0, Story.Start, Story.Start.AddMinutes(5));
    }
}
