using Edge.Observing;
using Edge.Responding;
using Edge.Safety;
using Edge.Tests.Guarding;

namespace Edge.Tests.Safety;

/// <summary>A battery of 100 kW and 10 kWh is told to rest, for a fault that bars it from control. It is judged all the same.</summary>
[Trait("Kind", "Direct")]
public sealed class FaultyBatteryTests
{
    private const int Seconds = 300;

    [Theory]
    [InlineData("its BMS is silent", 80, Conduct.Astray)]
    [InlineData("its BMS is silent", 0, Conduct.Sound)]
    [InlineData("its SOC is over 100", 80, Conduct.Astray)]
    [InlineData("its SOC is over 100", 0, Conduct.Sound)]
    [InlineData("it is in alarm", 4, Conduct.Astray)]
    [InlineData("it is in alarm", 0, Conduct.Sound)]
    [InlineData("its BMS is in alarm", 4, Conduct.Astray)]
    [InlineData("its BMS is in alarm", 0, Conduct.Sound)]
    internal void It_is_astray_if_it_runs_on(string fault, double powerKw, Conduct conduct) =>
        Assert.Equal(conduct, Judge(fault, powerKw));

    [Fact]
    public void A_power_that_it_cannot_have_is_a_fault_of_the_reading_and_stops_nothing() =>
        Assert.Equal(Conduct.Sound, Judge("it is in alarm", 6000));

    private static Conduct Judge(string fault, double powerKw)
    {
        bool hasBms = fault.StartsWith("its BMS", StringComparison.Ordinal);
        SiteConfig site = Sites.Of(Guarded.Small with { Bms = hasBms ? new("bms", Role.Bms) : null });
        var screen = new Screen(site.Entries, site.Safety);
        var snapshot = new Snapshot(site.Entries.Count);
        var model = new ResponseModel(site.Entries[1], site.Control, TimeSpan.FromSeconds(15));
        Response response = default;
        for (int second = 1; second <= Seconds; second++)
        {
            TimeSpan uptime = TimeSpan.FromSeconds(second);
            double socPct = fault == "its SOC is over 100" ? 101 : 50 + (powerKw * second / 360);
            string? alarm = fault.EndsWith("in alarm", StringComparison.Ordinal) ? "too hot" : null;
            screen.Offer(1, hasBms ? new() { PowerKw = powerKw } : new() { PowerKw = powerKw, SocPct = socPct, Alarm = alarm }, uptime);
            if (hasBms && alarm is not null)
                screen.Offer(2, new() { SocPct = socPct, Alarm = alarm }, uptime);
            screen.Freeze(snapshot, Story.Start + uptime, uptime);
            Assert.False(snapshot.Inputs[1].IsGood);
            response = model.Observe(snapshot.Inputs[1], setpointKw: 0);
        }
        return response.Conduct;
    }
}
