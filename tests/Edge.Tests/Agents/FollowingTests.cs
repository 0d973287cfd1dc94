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
}
