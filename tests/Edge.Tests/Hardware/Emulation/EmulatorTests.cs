using Edge.Hardware.Emulation;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.Emulation;

/// <summary>Our emulator against libmodbus, and against rubbish.</summary>
[Collection(nameof(RealTime))]
public sealed class EmulatorTests : WireTest
{
    [Theory]
    [InlineData("tcp")]
    [InlineData("rtu")]
    public void Mbpoll_reads_and_writes_our_emulator(string kind)
    {
        (string near, string far) = Ends(kind);
        Child emulator = StartEdge("emulate", "--link", $"modbus-{kind}://{near}?unit=1", "--profile", "sungrow-sh", "--power-kw", "3");
        Wait.Until(() => emulator.Lines.Length > 0, "the emulator");
        string[] bus = kind == "tcp" ? ["-p", far, "127.0.0.1"] : ["-m", "rtu", "-b", "9600", "-P", "none", far];
        Outcome Mbpoll(string options, params string[] values) =>
            Start(Need.Tool("mbpoll"), ["-0", "-1", .. options.Split(' '), .. bus, .. values]).Finish();

        Assert.Matches(@"\[5213\]:\s+-3000\b", Mbpoll("-t 3:int -r 5213").Out);
        Assert.Matches(@"\[13022\]:\s+500\b", Mbpoll("-t 3 -r 13022").Out);
        Assert.Equal(0, Mbpoll("-r 13049", "3").Exit);
        Assert.Equal(0, Mbpoll("-r 13050", "187", "2000").Exit);
        Wait.Until(() => Mbpoll("-t 3:int -r 5213").Out.Contains("\t2000"), "the discharge");
        Assert.Contains("Illegal data address", Mbpoll("-r 7").Error);
    }

    [Fact]
    public void The_emulator_answers_any_request()
    {
        var spec = new DeviceSpec(Role.Battery, Profile.SunSpec, Link.Parse("modbus-tcp://127.0.0.1")) { RatedKw = 10 };
        (var unit, var random) = (new ModbusUnit(spec, TimeProvider.System), new Random(1));
        var server = new ModbusServer(spec.Link, [unit]);
        for (int i = 0; i < 20_000; i++)
        {
            byte[] request = [new byte[] { 3, 4, 6, 16, 99 }[i % 5], .. Rubbish.Bytes(random, 10)];
            Assert.InRange(server.Answer(1, request, new byte[260])!.Value, 2, 253);
        }
    }
}
