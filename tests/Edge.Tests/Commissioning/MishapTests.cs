using Edge.Commissioning;
using Edge.Simulation;

namespace Edge.Tests.Commissioning;

/// <summary>A commissioning of PV and then a battery, each of 100 kW, during which something goes wrong.</summary>
public sealed class MishapTests
{
    private const int BatterySlot = 1, PvSlot = 2, RevertS = 60, LongestS = 1000;
    private static readonly TimeSpan Second = TimeSpan.FromSeconds(1);

    // The steps are of 25 kW at most. It is astray after five polls, and a device is waited for for 40.
    [Theory]
    [InlineData("roof: steps", 100, 5)]
    [InlineData("roof: steps", -30, 44)]
    [InlineData("bess: fine steps", -100, 5)]
    public void A_battery_that_runs_away_ends_it(string stage, double runsAtKw, int withinS)
    {
        var run = new Run();
        run.Until(stage);
        run.BatteryRunsAtKw = runsAtKw;
        Assert.Equal(withinS, run.Until(null));

        Verdict[] verdicts = Verdicts.Of(run.Site, run.Procedure);
        Assert.Equal([Fault.Setpoint], verdicts[BatterySlot].Faults);
        Assert.StartsWith("It ran away", Assert.Single(verdicts[BatterySlot].Remarks));
        Assert.Equal(stage.StartsWith("roof", StringComparison.Ordinal) ? Grade.Undecided : Grade.Sound, verdicts[PvSlot].Grade);
    }

    [Fact]
    public void A_battery_that_is_slower_than_safety_assumes_is_timed_and_not_taken_for_a_runaway()
    {
        var run = new Run(batteryDelayS: 35);
        run.Until(null);
        Findings battery = run.Procedure.Findings[0];
        Assert.Equal((false, Answer.Follows, 36), (battery.HasRunAway, battery.Answer, battery.DelayPolls));
    }

    [Theory]
    [InlineData(100, TimerResult.Works)]
    [InlineData(260, TimerResult.Unclear)]
    internal void A_silence_ends_when_the_connection_needs_the_device(double loadKw, TimerResult result)
    {
        var run = new Run();
        run.Until("bess: silence");
        Assert.True(run.Plant.BatteryKw > 20);
        run.LoadKw = loadKw;
        run.Until(null);
        Assert.Equal(result, run.Procedure.Findings[0].Timer);
        Assert.InRange(run.SecondsBeyondLimit, 0, 10);
    }

    private sealed class Run
    {
        private readonly double?[] heldKw = new double?[3];
        private readonly int[] askedAt = new int[3];
        private int now;

        public Run(int batteryDelayS = 0)
        {
            Site = new()
            {
                GridKw = new(-200, 200),
                Batteries = [new("bess", 400, 100) { InitialSocPct = 30 }],
                Plants = [new("roof", 100)],
                Simulation = new() { Batteries = new() { Delay = batteryDelayS * Second }, MeterNoiseKw = 0.01 },
            };
            Plant = new(Site, Second);
            Procedure = new(Site, null, slot => new(RevertS * Second, [slot]));
        }

        public SiteConfig Site { get; }

        public Plant Plant { get; }

        public Procedure Procedure { get; }

        public double LoadKw { get; set; } = 100;

        public double? BatteryRunsAtKw { get; set; }

        public int SecondsBeyondLimit { get; private set; }

        /// <summary>Returns the seconds until a stage begins, or with null until the end.</summary>
        public int Until(string? stage)
        {
            int from = now;
            while (!Procedure.IsDone && (stage is null || !Procedure.Stage.StartsWith(stage, StringComparison.Ordinal)) && now < LongestS)
                Poll();
            Assert.Equal(stage is null, Procedure.IsDone);
            return now - from;
        }

        private void Poll()
        {
            GuardedSite guarded = Procedure.Site;
            heldKw[BatterySlot] = BatteryRunsAtKw ?? heldKw[BatterySlot];
            Plant.Step(LoadKw, 70, heldKw);
            SecondsBeyondLimit += Site.GridKw.Excess(Plant.GridKw) > 1 ? 1 : 0;
            foreach (int slot in Enumerable.Range(0, 3).Where(slot => guarded.Contacts[slot] != Contact.None))
            {
                askedAt[slot] = now;
                guarded.Readings.Offer(slot, Plant.ReadingOf(slot), now * Second);
            }
            Procedure.Step(Story.Start + (now * Second), now * Second);
            for (int slot = BatterySlot; slot <= PvSlot; slot++)
            {
                if (guarded.Contacts[slot] == Contact.Full)
                    heldKw[slot] = guarded.CommandsKw[slot];
                else if (now - askedAt[slot] >= RevertS)
                    heldKw[slot] = null;
            }
            now++;
        }
    }
}
