using Edge.Cycles;
using Edge.Safety;
using Edge.Trust;

namespace Edge.Tests.Safety;

/// <summary>A sound meter earns its trust by the moves that the limit needs anyway, and loses no round to a needless trial.</summary>
public sealed class EarningTests
{
    private const double LimitKw = 200, StepKw = 30;
    private const int StepPolls = 10;

    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    // The battery is at the budget's edge before the meter begins to show its ramp.
    [Theory]
    [InlineData(20, 18)]
    [InlineData(40, 10)]
    [InlineData(30, 30)]
    public void A_ramp_that_a_late_meter_shows_bit_by_bit_needs_no_trial(double rampKwPerS, int lagS)
    {
        Rig rig = Limited(Story.Bess with { RampKwPerS = rampKwPerS }, new() { BatteryRampKwPerS = rampKwPerS, MeterLag = lagS * Second });
        rig.Run(300).LoadKw = LimitKw + 700;
        Assert.All(Enumerable.Range(0, 300), _ => Assert.NotEqual(Cause.MeterOnTrial, rig.Run(1).Verdict.Cause));
        Assert.InRange(rig.Plant.GridKw, 0, LimitKw + 0.5);
    }

    // The noise makes a step nearly as large as the budget, so that no move can stand out from the steps by its size.
    [Theory]
    [InlineData(2)]
    [InlineData(19)]
    public void A_small_battery_restores_the_limit_in_the_promised_time_after_its_meter_was_blind(int delayS) =>
        Assert.All(Enumerable.Range(0, 20), seed =>
        {
            var simulation = new SimulationSettings { BatteryDelay = delayS * Second, MeterNoiseKw = 0.3, Seed = seed };
            Rig rig = Limited(Story.Bess with { PowerKw = 20 }, simulation);
            // The noise is learnt before the meter turns blind.
            rig.Run(300);
            rig.Reads = (slot, reading) => slot == 0 ? new() { PowerKw = reading.PowerKw - rig.Plant.BatteryKw } : reading;
            // Noise can stretch a budget and a step to the whole rating. Then no trial is made until the next move from rest.
            for (int move = 0; rig.Verdict.Cause != Cause.MeterBlind; move++)
            {
                Assert.InRange(move, 0, 8);
                rig.Order(Ask.Manual, powerKw: move % 2 == 0 ? -20 : 0, seconds: 3600);
                rig.Run(150);
            }
            rig.LoadKw = LimitKw + 17;
            rig.Order(Ask.Auto);
            rig.Run(60 + (3 * seed)).Reads = (_, reading) => reading;
            rig.Run((6 * (delayS + 3)) + 10);
            Assert.All(Enumerable.Range(0, 60), _ => Assert.InRange(rig.Run(1).Plant.GridKw, 0, LimitKw + 2));
        });

    [Theory]
    [InlineData(true, StepKw, StepPolls + 2, false)]
    [InlineData(true, StepKw, StepPolls + 3, true)]
    [InlineData(true, 2 * StepKw, 0, false)]
    [InlineData(true, -2.1 * StepKw, 0, true)]
    [InlineData(false, StepKw, 100, false)]
    [InlineData(false, 2.1 * StepKw, 0, true)]
    public void After_a_failure_a_move_counts_only_if_no_step_could_pass_for_it(bool hasShownSteps, double kw, int polls, bool counts)
    {
        var probation = new Probation(new());
        for (int poll = 0; poll < StepPolls; poll++)
            probation.Observe(isStepping: true);
        probation.EndStep(StepKw, Showing.Unshown);
        probation.Fail();
        if (hasShownSteps)
            probation.Acquit();
        probation.Weigh(kw, polls);
        Assert.Equal(counts, !probation.Doubts);
    }

    [Theory]
    [InlineData(150, 50, 50.0)]
    [InlineData(126, 26, 50.0)]
    [InlineData(124, 50, null)]
    [InlineData(150, 24, null)]
    public void Moves_add_up_until_the_meter_or_the_batteries_go_back(double gridKw, double drawKw, double? outwardKw)
    {
        var held = new HeldProof();
        held.Add(new(20, 20, 20), gridKw: 120, drawKw: 20);
        held.Observe(150, 50);
        held.Add(new(30, 30, 30), gridKw: 150, drawKw: 50);
        held.Observe(gridKw, drawKw);
        Assert.Equal((outwardKw, 2), (held.Sum?.OutwardKw, held.Polls));
    }

    [Fact]
    public void A_move_the_other_way_begins_anew()
    {
        var held = new HeldProof();
        held.Add(new(100, 100, 100), gridKw: 200, drawKw: 100);
        held.Observe(180, 80);
        held.Add(new(20, 0, -20), gridKw: 180, drawKw: 80);
        Assert.Equal((new Proof(20, 0, -20), 0), (held.Sum, held.Polls));
    }

    private static Rig Limited(BatteryEntry battery, SimulationSettings simulation)
    {
        var site = new SiteConfig
        {
            Batteries = [battery with { CapacityKwh = 3000, Delay = simulation.BatteryDelay }],
            Meter = new() { Delay = simulation.MeterLag },
            GridKw = Bounds.All with { Max = LimitKw },
            Simulation = simulation,
        };
        return new(site) { LoadKw = 100 };
    }
}
