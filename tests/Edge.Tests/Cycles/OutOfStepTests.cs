using Edge.Cycles;
using Edge.Simulation;

namespace Edge.Tests.Cycles;

/// <summary>Live, each bus has its own rhythm, so no two readings tell of the same moment.</summary>
public sealed class OutOfStepTests
{
    private const int Seeds = 200, StepsPerPoll = 4, StepsPerInterval = 400, Intervals = 3, OldestSteps = 4;
    private const double PlanKw = 20;
    private static readonly TimeSpan Step = TimeSpan.FromMilliseconds(25);

    private static readonly SiteConfig FullSite = new()
    {
        Control = new() { Poll = StepsPerPoll * Step, Tick = TimeSpan.FromSeconds(1), Interval = StepsPerInterval * Step },
        Batteries = [new("bess", 30, 12) { InitialSocPct = 90, SocPct = new(10, 90) }],
        Plants = [new("roof", 13)],
    };

    [Fact]
    public void The_plan_is_held_from_the_first_whole_interval_though_a_cycling_load_looks_like_our_own_moves() =>
        Assert.All(Enumerable.Range(0, Seeds), seed => Assert.InRange(LargestErrorKw(seed), 0, 1));

    private static double LargestErrorKw(int seed)
    {
        var random = new Random(seed);
        var plant = new Plant(FullSite, Step);
        var cycle = new Cycle(FullSite, new Controller(FullSite, TimeProvider.System).Step, new Memory(), DateTime.MinValue);
        Schedule plan = Schedule.Empty with { Plan = new([new(Story.Start, Story.Start.AddHours(1), PlanKw)]) };
        int firstStep = StepsPerPoll * random.Next(2 * StepsPerInterval / StepsPerPoll);
        int[] ages = [random.Next(OldestSteps + 1), random.Next(OldestSteps + 1), random.Next(OldestSteps + 1)];
        var readings = new List<Reading[]>();
        double[] errorsKw = new double[(firstStep / StepsPerInterval) + 1 + Intervals];
        double?[] commandsKw = new double?[3];
        for (int step = -4 * OldestSteps; step < errorsKw.Length * StepsPerInterval; step++)
        {
            DateTime time = Story.Start + (step * Step);
            if (step >= firstStep && step % StepsPerPoll == 0)
            {
                for (int slot = 0; slot < ages.Length; slot++)
                    cycle.Readings.Offer(slot, readings[^(1 + ages[slot] + random.Next(2))][slot], step * Step);
                cycle.Step(time, step * Step, plan);
            }
            if (step > firstStep && step % StepsPerPoll == StepsPerPoll / 2)
                cycle.CommandsKw.CopyTo(commandsKw);
            plant.Step(time.Second % 20 is >= 3 and < 13 ? 24 : 34, 10, commandsKw);
            readings.Add([plant.ReadingOf(0), plant.ReadingOf(1), plant.ReadingOf(2)]);
            if (step >= 0)
                errorsKw[step / StepsPerInterval] += (plant.GridKw - PlanKw) / StepsPerInterval;
        }
        return errorsKw[^Intervals..].Max(Math.Abs);
    }
}
