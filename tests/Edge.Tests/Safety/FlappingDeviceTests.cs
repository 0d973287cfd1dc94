using Edge.Safety;

namespace Edge.Tests.Safety;

/// <summary>One device answers only now and then, so it is lost and found again within the meter's delay. The rest are sound.</summary>
public sealed class FlappingDeviceTests
{
    // Six rounds of 7 + 1 + 3 s, and a tick.
    private const int PromisedS = 76;

    [Theory]
    [InlineData("sensor", 10)]
    [InlineData("roof", 10)]
    [InlineData("roof", 7)]
    [InlineData("van", 10)]
    [InlineData("van", 7)]
    public void The_batteries_still_earn_the_trust_that_the_connection_needs(string name, int everyS)
    {
        Rig rig = Flapping(name, everyS, meterRatio: 1).Run(PromisedS);
        for (int second = 0; second < 200; second++)
            Assert.InRange(rig.Run(1).Plant.GridKw, -300, 301);
    }

    [Theory]
    [InlineData("sensor")]
    [InlineData("roof")]
    [InlineData("van")]
    public void A_reversed_meter_is_still_found(string name) =>
        Assert.InRange(Flapping(name, 10, meterRatio: -1).RunUntil(rig => rig.Verdict.Cause == Cause.MeterReversed), 1, 2 * PromisedS);

    private static Rig Flapping(string name, int everyS, double meterRatio)
    {
        TimeSpan second = TimeSpan.FromSeconds(1);
        SiteConfig site = new()
        {
            GridKw = new(-300, 300),
            Meter = new() { Delay = 7 * second },
            Batteries = [Story.Bess with { Delay = second }],
            Plants = [new("roof", 100) { Delay = second, Sensor = new("sensor", Role.Sensor) }],
            Loads = [new("van", new(0, 22), 22, new(12, 0), new(14, 0)) { Delay = second, FallbackKw = 0 }],
            Simulation = new() { MeterLag = 6 * second, MeterRatio = meterRatio },
        };
        int flapping = site.SlotOf(site.Entries.First(entry => entry.Name == name));
        var rig = new Rig(site) { LoadKw = 900, SunKw = 80 };
        rig.Reads = (slot, reading) => slot != flapping || (int)rig.Uptime.TotalSeconds % everyS == 1 ? reading : null;
        return rig;
    }
}
