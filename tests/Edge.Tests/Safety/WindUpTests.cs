using Edge.Safety;
using Edge.Simulation;
using Edge.Trust;

namespace Edge.Tests.Safety;

/// <summary>Meters whose readings can pass for answers. The plan asks 600 kW of a battery of 720 kW, under a steady load.</summary>
public sealed class WindUpTests
{
    // The manual's bound: the earned budget, and a step on a noisy meter.
    private const double BoundKw = 324 + 60, LoadKw = 300;

    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, 0.5)]
    [InlineData(5, 3)]
    [InlineData(20, 0.5)]
    public void A_meter_that_replays_our_steps_far_later_than_declared_cannot_wind_the_battery_up(int declaredS, double noiseKw) =>
        Assert.All(Enumerable.Range(0, 16).Select(each => 25 + (9 * each)), lagS =>
        {
            Rig rig = Planned(declaredS, new() { MeterLag = lagS * Second, MeterNoiseKw = noiseKw, Seed = lagS });
            var batteryKw = new List<double>();
            double shownKw = 0;
            for (int second = 0; second < 700; second++)
            {
                batteryKw.Add(rig.Run(1).Plant.BatteryKw);
                shownKw = Math.Min(shownKw, second < lagS ? 0 : batteryKw[second - lagS]);
                Assert.InRange(batteryKw[^1], shownKw - BoundKw, BoundKw);
            }
        });

    // A meter that is one step late shows the step before, which went the other way. Reversed, it then seems to show each step.
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(8)]
    public void Nor_can_a_reversed_one_that_is_about_a_step_later_than_declared(int declaredS) =>
        Assert.All(Enumerable.Range(declaredS + 3, declaredS + 6), lagS =>
        {
            Rig rig = Planned(declaredS, new() { MeterLag = lagS * Second, MeterRatio = -1, MeterNoiseKw = 1, Seed = lagS });
            rig.Schedule = rig.Schedule with { Plan = rig.Schedule.Plan.Select(_ => 150) };
            Assert.All(Enumerable.Range(0, 900), _ => Assert.InRange(rig.Run(1).Plant.BatteryKw, -BoundKw, BoundKw));
        });

    [Fact]
    public void A_load_that_cycles_every_few_polls_does_not_keep_the_battery_from_earning_its_power()
    {
        Rig rig = Planned(declaredS: 1, new() { MeterNoiseKw = 0.5 });
        rig.Schedule = rig.Schedule with { Plan = rig.Schedule.Plan.Select(_ => 0) };
        var gridKw = new List<double>();
        for (int second = 0; second < 1200; second++)
        {
            rig.LoadKw = 400 + (second / 3 % 2 * 100);
            gridKw.Add(rig.Run(1).Plant.GridKw);
        }
        // The first budget would leave over 300 kW. A tick that falls in with the cycle leaves a few.
        Assert.InRange(gridKw.TakeLast(300).Average(), -20, 20);
    }

    [Fact]
    public void A_very_late_meter_stays_named_and_control_resumes_once_it_is_mended()
    {
        Rig rig = Planned(declaredS: 1, new() { MeterNoiseKw = 0.5 });
        var late = new DelayLine<Reading> { Steps = 95 };
        rig.Reads = (slot, reading) => slot == 0 ? late.Pass(reading) : reading;
        rig.Run(600);
        Assert.All(Enumerable.Range(0, 900), _ => Assert.Equal(State.Fallback, rig.Run(1).Verdict.State));
        rig.Reads = (_, reading) => reading;
        Assert.InRange(rig.RunUntil(each => each.Plant.BatteryKw < -590), 1, 180);
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 40)]
    public void Only_a_step_whose_answer_is_taken_back_makes_the_next_answer_last_longer(bool isUnclear, int longerPolls)
    {
        var probation = new Probation(new());
        probation.Fail();
        probation.BeginTrial();
        int PollsAwaited()
        {
            probation.BeginStep();
            return Enumerable.Range(0, 100).TakeWhile(_ => probation.Awaits(Showing.Shown, isDecisive: true)).Count();
        }
        int before = PollsAwaited();
        for (int poll = 0; poll < 40; poll++)
            probation.Observe(isStepping: true);
        probation.EndStep(sizeKw: 30, isUnclear ? Showing.Unclear : Showing.Unshown);
        Assert.Equal(before + longerPolls, PollsAwaited());
    }

    [Theory]
    [InlineData(15)]
    [InlineData(25)]
    [InlineData(200)]
    public void A_blind_meter_cannot_wind_the_battery_up_however_noisy(double noiseKw) =>
        Assert.All(Enumerable.Range(0, 6), seed =>
        {
            var random = new Random(seed);
            Rig rig = Planned(declaredS: 1, new());
            Schedule plan = rig.Schedule;
            rig.Schedule = Schedule.Empty;
            rig.Reads = (slot, reading) => slot == 0 ? new() { PowerKw = LoadKw + (noiseKw * random.NextGaussian()) } : reading;
            // Noise is not known from the first few readings, as the manual says.
            rig.Run(10).Schedule = plan;
            Assert.All(Enumerable.Range(0, 900), _ => Assert.InRange(rig.Run(1).Plant.BatteryKw, -BoundKw, BoundKw));
        });

    [Theory]
    [InlineData(15, 60)]
    [InlineData(25, 120)]
    [InlineData(50, 300)]
    public void A_sound_meter_with_such_noise_still_earns_the_whole_power(double noiseKw, int withinS) =>
        Assert.All(Enumerable.Range(0, 6), seed =>
        {
            Rig rig = Planned(declaredS: 1, new() { MeterNoiseKw = noiseKw, Seed = seed });
            Assert.InRange(rig.RunUntil(each => each.Plant.BatteryKw < -550), 1, withinS);
        });

    private static Rig Planned(int declaredS, SimulationSettings simulation)
    {
        var site = new SiteConfig
        {
            Batteries = [Story.Bess with { CapacityKwh = 5600, Delay = Second }],
            Meter = new() { Delay = declaredS * Second },
            Control = new() { Interval = 60 * Second },
            Simulation = simulation,
        };
        var rig = new Rig(site) { LoadKw = LoadKw };
        rig.Schedule = rig.Schedule with { Plan = rig.Schedule.Plan.Select(_ => -LoadKw) };
        return rig;
    }
}
