using Edge.Observing;
using Edge.Resources;
using Edge.Solver;
using Edge.Tests.Guarding;

namespace Edge.Tests.Agents;

public sealed class OutlineTests
{
    // An agent refuses a question whose PV is negative, and a local battery is told the sun less what the loads need.
    [Fact]
    public void An_agents_store_is_told_no_negative_pv_beside_a_local_load_that_needs_more_than_the_sun_gives()
    {
        var site = new SiteConfig
        {
            GridKw = new(-50, 100),
            Loads = [new("vans", new(0, 22), 500, new(0, 0), new(23, 59))],
            Agents = [new("bess", Role.Battery)],
        };
        var agent = new ListeningAgent(site);
        var snapshot = new Snapshot(site.Entries.Count) { Time = Story.Start };
        var sentKw = new double?[site.Entries.Count];
        snapshot.Inputs.AsSpan().Fill(new() { Reading = new() { PowerKw = 0 }, IsFresh = true });
        new SiteObserver(site).Observe(snapshot, sentKw);
        Schedule schedule = Schedule.Empty with { Plan = new([new(Story.Start.AddDays(-1), Story.Start.AddDays(2), 50)]) };

        new Controller(site, TimeProvider.System, agents: agent).Step(snapshot, schedule, sentKw);

        Assert.Equal(0, agent.ToldPvKw.Min());
    }

    /// <summary>The agent of a battery that takes no part, and keeps what it is told.</summary>
    private sealed class ListeningAgent(SiteConfig site) : IAgents, IStore
    {
        public double[] ToldPvKw { get; private set; } = [];

        public Entry Entry => site.Agents[0];

        public int Slot => site.SlotOf(Entry);

        public Resource Resource { get; } = Controller.LocalUnits(Sites.Of(Guarded.A), []).Single().Resource;

        public bool HasMiss => false;

        public bool IsPresent => false;

        public bool IsFollowing => false;

        public double DrawKw => 0;

        public double PlannedKw => 0;

        public double Size => 1;

        public Bounds AbleKw => Bounds.All;

        public bool TakeMiss() => false;

        public void RunBeside(Action coordinate) => coordinate();

        public IUnit UnitFor(AgentEntry entry) => this;

        public void Outline(Horizon horizon, ReadOnlySpan<double> targetKw, ReadOnlySpan<double> pvKw, ReadOnlySpan<Bounds> roomKw,
            double share) => ToldPvKw = [.. pvKw[..horizon.Count]];

        public void Observe(Snapshot snapshot, double? sentKw) { }

        public void Adopt(double drawKw, double noiseKw) { }

        public Headroom Headroom(DateTime now, DateTime end) => default;

        public double Steer(double meanKw, Bounds gridRoomKw, DateTime now, DateTime end) => 0;
    }
}
