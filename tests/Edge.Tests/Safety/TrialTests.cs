using Edge.Observing;
using Edge.Safety;
using Edge.Trust;

namespace Edge.Tests.Safety;

/// <summary>A trial of the meter must end, whatever the load and the devices do. The load jumps past an import limit of 200 kW.</summary>
public sealed class TrialTests
{
    private static readonly BatteryEntry Prompt = Story.Bess with { CapacityKwh = 3000, Delay = TimeSpan.FromSeconds(1) };

    [Fact]
    public void A_load_that_swings_by_more_than_a_step_neither_stops_the_site_nor_keeps_the_limit_broken() =>
        Assert.All(Enumerable.Range(10, 30), third =>
        {
            SiteConfig site = Limited(Prompt) with { Simulation = new() { MeterAverage = TimeSpan.FromSeconds(15) } };
            var rig = new Rig(site with { Meter = site.Meter with { Delay = TimeSpan.FromSeconds(15) } });
            double sumKw = 0;
            for (int second = 0; second < 2400; second++)
            {
                rig.LoadKw = (second < 600 ? 100 : 600) + (40 * Math.Sin(2 * Math.PI * second / (3 * third)));
                rig.Run(1);
                sumKw += second >= 1800 ? rig.Plant.GridKw : 0;
            }
            Assert.NotEqual(State.Stopped, rig.Verdict.State);
            Assert.InRange(sumKw / 600, 0, 200);
        });

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.65)]
    [InlineData(1.35)]
    [InlineData(2)]
    public void A_meter_with_a_wrong_ratio_is_named(double ratio)
    {
        var rig = new Rig(Limited(Prompt)) { LoadKw = 600 };
        rig.Reads = (slot, reading) => slot == 0 ? new() { PowerKw = ratio * reading.PowerKw } : reading;
        Assert.InRange(rig.RunUntil(each => each.Verdict.Cause == Cause.MeterBlind), 1, 180);
    }

    // Its swing takes 2880 s, so the promise is more than that.
    [Fact]
    public void A_battery_that_needs_a_minute_for_each_step_still_earns_its_whole_power()
    {
        SiteConfig site = Limited(Prompt with { RampKwPerS = 0.5 }) with { Simulation = new() { BatteryRampKwPerS = 0.5 } };
        var rig = new Rig(site with { Meter = site.Meter with { Delay = TimeSpan.FromSeconds(1) } }) { LoadKw = 700 };
        Assert.InRange(rig.Run(1800).Plant.GridKw, -100, 200.5);
    }

    // The meter is 18 s late, and is taken to be less so. It shows PV's move during the first step, and that step during the second.
    [Fact]
    public void A_late_meter_that_shows_an_earlier_move_of_PV_is_not_suspected() =>
        Assert.All(Enumerable.Range(1, 17), pvMovedAgoS =>
        {
            const int LagS = 18;
            const double HomeKw = 100, StepKw = 30;
            var load = new LoadEstimate { LongestLagPolls = 14 };
            var trial = new MeterTrial(new(Limited(Prompt)), new(new()));
            var drawsKw = new List<double>();
            for (int second = -40; second <= 0 || trial.Standing == Standing.OnTrial; second++)
            {
                Assert.InRange(second, -40, 300);
                double batteryKw = trial.IsRunning ? trial.TargetKw : HomeKw;
                double pvKw = second < -pvMovedAgoS ? 0 : StepKw;
                var own = new Totals { DrawKw = batteryKw - pvKw, BatteryKw = batteryKw };
                drawsKw.Add(own.DrawKw);
                trial.FollowOthers(own);
                if (second == 0)
                    trial.Begin(HomeKw, StepKw, isAccused: false, drawsKw[^(1 + LagS)], own);
                else if (second > 0)
                    trial.Observe(drawsKw[^(1 + LagS)], own, load, StepKw / 2);
            }
            Assert.True(trial.WasAcquitted, $"{trial.Standing}");
        });

    private static SiteConfig Limited(BatteryEntry battery) => new() { Batteries = [battery], GridKw = Bounds.All with { Max = 200 } };
}
