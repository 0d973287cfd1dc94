using Edge.Safety;

namespace Edge.Tests.Control;

/// <summary>For an hour, the plan leads a battery away from a SOC limit that begins an hour after that. Then the site falls back.</summary>
public sealed class PlanEndTests
{
    private const double LoadKw = 160;

    [Theory]
    [InlineData(65, -70, 60.0, null)]
    [InlineData(35, 70, null, 40.0)]
    public void It_is_back_when_the_limit_begins_and_within_the_connections(double socPct, double awayKw, double? minPct, double? maxPct)
    {
        Rig rig = LedAway(socPct, awayKw, minPct, maxPct);
        Assert.All(Enumerable.Range(0, 3600), _ => Assert.InRange(rig.Run(1).Plant.GridKw, -0.5, 300.5));
        Assert.Equal(Cause.NoPlan, rig.Verdict.Cause);
        Assert.Equal(minPct ?? maxPct!.Value, rig.Plant.SocPct!.Value, tolerance: 0.2);
    }

    [Fact]
    public void It_is_not_moved_by_a_clock_that_is_known_to_be_wrong()
    {
        Rig rig = LedAway(socPct: 65, awayKw: -70, minPct: 60, maxPct: null);
        rig.RunUntil(each => each.Plant.BatteryKw > 10, atMost: 3000);
        rig.ClockError = TimeSpan.FromDays(-400);
        Assert.Equal((Cause.Clock, 0), (rig.Run(10).Verdict.Cause, rig.Plant.BatteryKw));
    }

    private static Rig LedAway(double socPct, double awayKw, double? minPct, double? maxPct)
    {
        BatteryEntry battery = Story.Bess with
        {
            CapacityKwh = 200,
            PowerKw = 150,
            InitialSocPct = socPct,
            SocLimits = [new(Story.Start.AddHours(2), Story.Start.AddHours(5), minPct, maxPct)],
        };
        var rig = new Rig(new() { Batteries = [battery], GridKw = new(0, 300) }) { LoadKw = LoadKw };
        rig.Schedule = rig.Schedule with { Plan = new([new(Story.Start, Story.Start.AddHours(1), LoadKw + awayKw)]) };
        rig.Run(3600);
        Assert.InRange(Math.Abs(rig.Plant.SocPct!.Value - socPct), 20, 40);
        return rig;
    }
}
