using System.Diagnostics;
using Edge.Hardware.Can;
using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware;

/// <summary>Our protocols against pymodbus, libmodbus and python-can.</summary>
[Collection(nameof(RealTime))]
public sealed class PeerTests : Scratch
{
    [Theory]
    [InlineData("tcp")]
    [InlineData("rtu-over-tcp")]
    [InlineData("rtu")]
    public void Our_client_reads_and_writes_pymodbus(string kind)
    {
        (string near, string far) = Ends(kind);
        StartPeer("registers.py", kind, far);
        var spec = new DeviceSpec(Role.Meter, Profile.SunSpec, Link.Parse($"modbus-{kind}://{near}?timeout_ms=300"));
        ModbusClient client = Own(new Bus(spec.Link, TimeProvider.System)).Client(spec);
        ushort[] Read(byte unit, Table table, int address, int count)
        {
            ushort[] registers = new ushort[count];
            client.Read(unit, table, address, registers);
            return registers;
        }
        Wait.Until(() => Record.Exception(() => Read(1, Table.Holding, 0, 1)) is null, "pymodbus");

        Assert.Equal(Enumerable.Range(2003, 125).Select(n => (ushort)n), Read(2, Table.Holding, 3, 125));
        Assert.Equal([70, 77], Read(1, Table.Input, 10, 2));
        client.Write(1, 5, [0xBEEF], preferSingle: true);
        client.Write(1, 6, [1, 0x8000, 3]);
        Assert.Equal([1004, 0xBEEF, 1, 0x8000, 3, 1009], Read(1, Table.Holding, 4, 6));
        Assert.Contains("exception 2", Assert.Throws<DeviceException>(() => Read(1, Table.Holding, 199, 2)).Message);
        Assert.Equal(Failure.Silent, Assert.Throws<DeviceException>(() => Read(9, Table.Holding, 0, 1)).Failure);
        Assert.Equal([2005], Read(2, Table.Holding, 5, 1));
    }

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
    public void Slcan_frames_agree_with_python_can()
    {
        (string near, string far) = PtyPair();
        Child peer = StartPeer("can_mirror.py", far);
        Wait.Until(() => peer.Lines.Length > 0, "python-can");
        ICanBus bus = Own(Bus.OpenCan(Link.Parse($"slcan://{near}?bitrate=500000")));
        string? RoundTrip(uint id, bool extended, string data)
        {
            bus.Send(new(new(id, extended), Convert.FromHexString(data)));
            return bus.Receive(TimeSpan.FromSeconds(5))?.ToString();
        }
        Assert.Equal("356#0064001A", RoundTrip(0x355, false, "1A006400"));
        Assert.Equal("09680081#0807060504030201", RoundTrip(0x09680080, true, "0102030405060708"));
        Assert.Equal("00000010#", RoundTrip(0xF, true, ""));
        Assert.Equal(["ready", "355 False 1a006400", "9680080 True 0102030405060708", "F True"], peer.Lines);
    }

    [Fact]
    public void D12_a_send_that_nobody_takes_fails_and_does_not_block()
    {
        ICanBus bus = Own(Bus.OpenCan(Link.Parse($"slcan://{PtyPair().Near}")));
        Assert.Throws<DeviceException>(() =>
        {
            for (int i = 0; i < 100_000; i++)
                bus.Send(new(new(0x200, false), new byte[8]));
        });
    }

    [Fact]
    public void D8_a_gap_between_requests_is_kept()
    {
        var client = new ModbusClient(new FakeUnit(), TimeSpan.Zero, gap: TimeSpan.FromMilliseconds(50));
        var watch = Stopwatch.StartNew();
        for (int i = 0; i < 3; i++)
            client.Read(1, Table.Holding, 0, new ushort[1]);
        Assert.True(watch.ElapsedMilliseconds >= 100);
    }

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

    private (string Near, string Far) Ends(string kind)
    {
        int port = FreePort();
        return kind == "rtu" ? PtyPair() : ($"127.0.0.1:{port}", $"{port}");
    }
}
