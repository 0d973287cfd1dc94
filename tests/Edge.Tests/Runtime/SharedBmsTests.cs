using Edge.Runtime;
using Edge.SiteFiles;

namespace Edge.Tests.Runtime;

/// <summary>Converters of 30 and 10 kW. The first one's BMS is at unit 5.</summary>
public sealed class SharedBmsTests : Scratch
{
    [Theory]
    [InlineData(5, 0.75, 0.25)]
    [InlineData(6, 1, 1)]
    public void Converters_on_one_BMS_share_its_limits_by_rating(int secondUnit, double firstShare, double secondShare)
    {
        SiteConfig site = SiteFile.Load("site.toml", (_, _) => SiteText(secondUnit));
        foreach ((BatteryEntry battery, double share) in site.Batteries.Zip([firstShare, secondShare]))
        {
            var link = new DeviceLink(battery.Bms!, site.SlotOf(battery.Bms!), new Bms(), site, TimeProvider.System);
            Assert.Null(link.Read(out Reading reading));
            Assert.Equal((share * 20, share * 40, 60), (reading.ChargeLimitKw, reading.DischargeLimitKw, reading.SocPct));
            Assert.Equal(new(share * 400, share * 800, 56, 44), reading.Dc);
        }
    }

    [Theory]
    [InlineData(5, true)]
    [InlineData(6, false)]
    public void Edge_check_says_so(int secondUnit, bool isShared)
    {
        Write("plan.csv", "time,power_kw\n2027-03-01T00:00:00Z,10\n2027-03-01T00:05:00Z,10\n");
        Outcome outcome = Edge("check", "--site", Write("site.toml", "[plan]\nfile = \"plan.csv\"\n" + SiteText(secondUnit)));
        Assert.Equal(0, outcome.Exit);
        Assert.Equal(isShared, outcome.Error.Contains("small.bms is another battery's BMS too, so it gives this one 25 % of its limits"));
    }

    private static string SiteText(int secondUnit) => $$"""
        [meter]
        profile = "sunspec"
        link = "modbus-tcp://192.0.2.10:502?unit=1"

        [[battery]]
        name = "large"
        capacity_kwh = 60
        power_kw = 30
        profile = "sunspec"
        link = "modbus-tcp://192.0.2.10:502?unit=2"
        bms = { profile = "sunspec", link = "modbus-tcp://192.0.2.10:502?unit=5" }

        [[battery]]
        name = "small"
        capacity_kwh = 20
        power_kw = 10
        profile = "sunspec"
        link = "modbus-tcp://192.0.2.10:502?unit=3"
        bms = { profile = "sunspec", link = "modbus-tcp://192.0.2.10:502?unit={{secondUnit}}" }
        """;

    private sealed class Bms : IDevice
    {
        public Identity? Identity => null;

        public Reading Read() => new() { SocPct = 60, ChargeLimitKw = 20, DischargeLimitKw = 40, Dc = new(400, 800, 56, 44) };

        public void Apply(DeviceCommand command, in Reading latest) => throw new NotSupportedException();
    }
}
