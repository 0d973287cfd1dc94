using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.Links;

/// <summary>Probing a link, from the command line.</summary>
[Collection(nameof(RealTime))]
public sealed class ProbeTests : WireTest
{
    [Fact]
    public void Probe_finds_every_built_in_profile_on_the_emulator()
    {
        foreach (string name in ProfileFile.BuiltIn.Where(name => FakeUnit.BuiltIn(name).Bus != BusKind.I2c))
        {
            Profile profile = FakeUnit.BuiltIn(name);
            (string near, string far) = profile.Bus == BusKind.Can ? PtyPair(name) : Ends("tcp");
            (string ours, string theirs) =
                profile.Bus == BusKind.Can ? ($"slcan://{near}", $"slcan://{far}") : ($"modbus-tcp://{near}", $"modbus-tcp://{near}");
            Child emulator = StartEdge("emulate", "--link", theirs, "--profile", name, "--power-kw", "3");
            Wait.Until(() => emulator.Lines.Length > 0, name);
            Outcome probed = Edge("probe", ours, "--profile", name, "--json", "--trace");
            Assert.True(probed.Exit == 0, probed.Error);
            Assert.Equal(profile.Role == Role.Bms ? 50 : 3,
                probed.Json.GetProperty("devices")[0].GetProperty(profile.Role == Role.Bms ? "soc_pct" : "power_kw").GetDouble(), 0.02);
            Assert.Contains("<-", probed.Error);
            emulator.Signal("TERM");
            Assert.Equal(0, emulator.Finish().Exit);
        }
    }

    [Fact]
    public void A_probe_that_fails_says_what_to_check()
    {
        Outcome outcome = Edge("probe", $"modbus-rtu://{PtyPair().Near}?timeout_ms=50");
        Assert.Equal(1, outcome.Exit);
        Assert.All(["wiring", "baud rate", "parity", "unit id", "termination"], hint => Assert.Contains(hint, outcome.Error));
    }
}
