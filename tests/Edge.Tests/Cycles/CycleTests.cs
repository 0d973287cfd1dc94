using Edge.Cycles;
using Edge.Simulation;

namespace Edge.Tests.Cycles;

public sealed class CycleTests
{
    [Fact]
    public void A_step_allocates_nothing()
    {
        Story story = new Story { Foreseen = true, LoadKw = s => s % 700 < 300 ? 20 : 260 }.WithPv(60, _ => 50);
        var pack = new Circuit(607.1, 203.2, 0.018, 7.29e-3, 3177, 2.28e-5, 1e6) { VoltageV = new(700, 716), MaxCurrentA = 800 };
        SiteConfig site = story.Site with
        {
            GridKw = new(-20, 200),
            Batteries =
            [
                Story.Bess with { RampKwPerS = 3, Circuit = pack },
                new("full", 50, 40) { InitialSocPct = 95, SocLimits = [new(Story.Start.AddHours(0.5), Story.Start.AddHours(2), 60, null)] },
            ],
            Loads = [new("vans", new(10, 80), 60, new(0, 0), new(2, 0))],
        };
        var plant = new Plant(site, TimeSpan.FromSeconds(1));
        var cycle = new Cycle(site, new Controller(site, TimeProvider.System).Step, new Memory(), earliest: Story.Start);
        Schedule schedule = story.Schedule;
        int slots = site.Entries.Count;
        long allocated = 0;
        for (int second = 1; second < 3600; second++)
        {
            plant.Step(story.LoadKw(second), 50, cycle.CommandsKw);
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int slot = 0; slot < slots; slot++)
                cycle.Readings.Offer(slot, plant.ReadingOf(slot), TimeSpan.FromSeconds(second));
            cycle.Step(Story.Start.AddSeconds(second), TimeSpan.FromSeconds(second), schedule);
            allocated += second > 10 ? GC.GetAllocatedBytesForCurrentThread() - before : 0;
        }
        Assert.Equal(12, cycle.Proposal.State.Coordination.Number);
        Assert.Equal(0, allocated);
    }
}
