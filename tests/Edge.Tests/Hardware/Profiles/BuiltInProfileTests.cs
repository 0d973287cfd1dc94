using System.Device.I2c;
using Edge.Hardware.Drivers;
using Edge.Hardware.Links;
using Edge.Hardware.Pins;
using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.Profiles;

/// <summary>Every register value here was worked out from the makers' register maps, and none by our encoder.</summary>
public sealed class BuiltInProfileTests
{
    private static readonly Dictionary<string, Action<string>> Checks = new()
    {
        // 0x4640E400 is 12345.0 as a float, 0x447A0000 is 1000.0, and 0x42C80000 is 100.0.
        ["sdm630"] = name => Meter(name, new FakeUnit().Set(52, "4640 E400", 4).Set(72, "447A 0000 42C8 0000", 4), 12.345, 900),
        ["janitza-umg96"] = name =>
            Meter(name, new FakeUnit().Set(19026, "C640 E400").Set(19068, "447A 0000").Set(19076, "42C8 0000"), -12.345, 0.9),
        ["schneider-iem3000"] = Schneider,
        ["schneider-pm5000"] = Schneider,
        ["em24"] = name => Meter(name, new FakeUnit().Set(40, "1DC0 FFFE", 4), -12.3456, null),
        ["em24-ethernet"] = name =>
            Meter(name, new FakeUnit().Set(40, "E240 0001", 4).Set(52, "2710 0", 4).Set(78, "03E8 0", 4), 12.3456, 900),
        ["victron-ess"] = name => Commanded(name, Victron("0064 0064 0064"), 3, 55, -6,
            ["100/16 2902: 0003", "227/16 37: F830", "227/16 40: F830 F830"], ["100/16 2902: 0001"]),
        ["victron-ess-single-phase"] = name =>
            Commanded(name, Victron("FF9C"), -1, 55, 2, ["100/16 2902: 0003", "227/16 37: 07D0"], ["100/16 2902: 0001"]),
        ["sma-sunny-island"] = name =>
            Commanded(name, new FakeUnit().Set(30775, "0 0BB8", unit: 3).Set(30845, "0 0037", unit: 3), -3, 55, 2,
            ["3/16 40149: FFFF F830 0000 0322"], ["3/16 40149: 0000 0000 0000 0323"]),
        ["sungrow-sh"] = name => Commanded(name, new FakeUnit().Set(5213, "F448 FFFF", 4).Set(13022, "022B", 4), 3, 55.5, -2,
            ["1/6 13079: 000F", "1/6 13049: 0003", "1/6 13079: 000F", "1/6 13050: 00BB", "1/6 13051: 07D0"],
            ["1/6 13050: 00CC", "1/6 13049: 0000"]),
        ["huawei-sun2000"] = name =>
            Commanded(name, new FakeUnit().Set(32080, "0 1F40").Set(30075, "0 4E20"), 8, null, 5,
                ["1/16 42019: 0000 0708", "1/6 40125: 00FA"], ["1/6 40125: 03E8"]),
        ["sma-tripower"] = name => Commanded(name, new FakeUnit().Set(30775, "0 1F40", unit: 3).Set(30231, "0 C350", unit: 3), 8, null, 5,
            ["3/16 40210: 0000 0437", "3/16 41255: 03E8"], ["3/16 41255: 2710"]),
        ["example-load"] = name =>
            Commanded(name, new FakeUnit().Set(0, "0 2AF8"), 11, null, 7, ["1/16 20: 000F", "1/16 10: 0000 1B58 0001"], ["1/16 12: 0000"]),
        ["kaco-gridsave"] = Kaco,
        ["pylontech-bms"] = name => Bms(name, "359#1000000001504E", "too cold", "35C#4000"),
        ["sma-bms"] = name => Bms(name, "35A#A6AAAAAA", "high voltage", "35A#AAA6AAAA"),
        ["studer-variotrack"] = Studer,
        ["example-can-pv"] = ExampleCanPv,
        ["ads1115-irradiance"] = Ads1115,
        ["sunspec"] = SunSpec,
    };

    public static TheoryData<string> Names => [.. ProfileFile.BuiltIn];

    [Theory]
    [MemberData(nameof(Names))]
    public void Signs_and_scales_match_the_makers_register_map(string name)
    {
        string[] onPymodbus = [.. StoragePeerTests.Batteries, .. StoragePeerTests.Plants, .. StoragePeerTests.Meters];
        if (!onPymodbus.Contains(name))
            Checks[name](name);
        Assert.Contains($"`{name}`", File.ReadAllText(Path.Combine(Need.Repository, "docs/devices.md")));
    }

    private static void Meter(string name, FakeUnit unit, double powerKw, double? netKwh)
    {
        Reading reading = unit.Open(FakeUnit.BuiltIn(name)).Read();
        Assert.Equal(powerKw, reading.PowerKw!.Value, 1e-9);
        Assert.Equal(netKwh ?? -1, reading.NetImportKwh ?? -1, 1e-9);
        Assert.InRange(unit.Reads.Count, 1, 2);
    }

    private static void Schneider(string name) =>
        Meter(name, new FakeUnit().Set(3059, "42C8 0000").Set(3203, "0 0 000F 4240 0 0 0 03E8"), 100, 999);

    private static FakeUnit Victron(string phases) =>
        new FakeUnit().Set(12, phases, unit: 227).Set(843, "0037", unit: 100).Set(2902, "1", unit: 100);

    private static void Commanded(string name, FakeUnit unit, double powerKw, double? socPct, double commandKw, string[] writes,
        string[] release)
    {
        IDevice device = unit.Open(FakeUnit.BuiltIn(name));
        Reading reading = device.Read();
        Assert.Equal(powerKw, reading.PowerKw!.Value, 1e-9);
        Assert.Equal(socPct ?? -1, reading.SocPct ?? -1, 1e-9);
        Assert.Equal(writes, unit.WritesOf(device, commandKw));
        Assert.Equal(release, unit.WritesOf(device, null));
    }

    private static void Kaco(string name)
    {
        var unit = new FakeUnit();
        int[] at = unit.Chain((1, 66), (121, 30), (64201, 52), (64202, 14));
        unit.Set(at[1] + 2, "1388").Set(at[1] + 22, "1").Set(at[2] + 35, "FC18").Set(at[2] + 51, "1").Set(at[2] + 46, "FFFF")
            .Set(at[3] + 6, "FFFF FFFF");
        IDevice device = unit.Open(FakeUnit.BuiltIn(name));
        Assert.Equal(10, device.Read().PowerKw!.Value, 1e-9);
        string[] writes = unit.WritesOf(device, 5, new() { Dc = new(ChargeA: 20, DischargeA: 30, MaxVoltageV: 800, MinVoltageV: 600) });
        Assert.Equal(
            [$"1/16 {at[3] + 8}: 1770 012C", $"1/16 {at[3] + 11}: 1F40 00C8", $"1/16 {at[3] + 15}: 0001", $"1/16 {at[2] + 8}: 000F FF9C",
                $"1/16 {at[2] + 4}: 000B"],
            writes[..5]);
        Assert.Equal($"1/16 {at[2] + 9}: FF9C", writes[^1]);
    }

    private static void Bms(string name, string alarmFrame, string alarm, string noChargingFrame)
    {
        // 56.0 V, 100 A in, 200 A out; 80 %; 50.00 V and 10.0 A of discharge.
        var bus = new FakeCanBus().Hear("351#3002E803D007B801", "355#50006400", "356#88139CFFFA00");
        IDevice device = bus.Open(name);
        Reading reading = device.Read();
        Assert.Equal((80, 50, -10, 5, 10, null),
            (reading.SocPct, reading.VoltageV, reading.CurrentA, reading.ChargeLimitKw, reading.DischargeLimitKw, reading.Alarm));
        bus.Hear(noChargingFrame);
        Assert.Equal((0, 10, null), (device.Read().ChargeLimitKw, device.Read().DischargeLimitKw, device.Read().Alarm));
        bus.Hear(alarmFrame);
        Assert.Equal(alarm, device.Read().Alarm);
        device.Apply(new(0), default);
        Assert.Equal(["305#0000000000000000"], bus.Sent);
    }

    private static void Studer(string name)
    {
        var bus = new FakeCanBus { Answers = { ["09680000#2AFC"] = "00025A00#2AFC40200000", ["09680000#2B1F"] = "00025A00#2B1F42480000" } };
        IDevice device = bus.Open(name);
        Reading reading = device.Read();
        Assert.Equal((2.5, 50), (reading.PowerKw, reading.VoltageV));
        device.Apply(new(1), reading);
        Assert.Equal("09680080#27120441A00000", bus.Sent[^1]);
    }

    private static void ExampleCanPv(string name)
    {
        var bus = new FakeCanBus().Hear("180#401F0001", "181#0000820000", "181#010000C841");
        IDevice device = bus.Open(name);
        Assert.Equal(8, device.Read().PowerKw);
        device.Apply(new(5), default);
        device.Apply(DeviceCommand.Release, default);
        Assert.Equal(["200#88130000000F0101", "200#C8320000000F0002"], bus.Sent);
    }

    private static void Ads1115(string name)
    {
        var spec = new DeviceSpec(Role.Sensor, FakeUnit.BuiltIn(name), Link.Parse("i2c:///dev/i2c-1"));
        var chip = new FakeAds1115();
        using var adc = new IrradianceAdc(spec.Link.Address, spec.Unit, () => chip);
        // 6,400 counts of 125 microvolts are 0.8 V.
        Assert.Equal(800, new ProfileDevice(spec, new AdcPort(adc), TimeProvider.System).Read().IrradianceWM2!.Value, 0.1);
        Assert.Equal((0x48, 0b100_001), (spec.Unit, (chip.Config >> 1) & 0x3F));
    }

    private static void SunSpec(string name)
    {
        var unit = new FakeUnit();
        int[] at = unit.Chain((1, 66), (701, 153), (702, 50), (704, 65), (713, 7));
        unit.Set(at[1] + 10, "FF38").Set(at[1] + 116, "2").Set(at[3] + 55, "1").Set(at[4] + 4, "022B").Set(at[4] + 8, "FFFF");
        IDevice device = unit.Open(FakeUnit.BuiltIn(name), Role.Battery);
        Assert.Equal((20, 55.5), (device.Read().PowerKw, device.Read().SocPct));
        Assert.Equal(
            [$"1/16 {at[3] + 31}: 0000 000F", $"1/16 {at[3] + 23}: 0001 FFFF FC18", $"1/16 {at[3] + 22}: 0001"],
            unit.WritesOf(device, 10)[^3..]);
    }

    private sealed class FakeAds1115 : I2cDevice
    {
        private byte pointer;

        public byte Config { get; private set; }

        public override I2cConnectionSettings ConnectionSettings { get; } = new(1, 0x48);

        public override void Read(Span<byte> buffer) =>
            (buffer[0], buffer[1]) = pointer == 0 ? ((byte)0x19, (byte)0) : ((byte)(Config | 0x80), (byte)0x83);

        public override void Write(ReadOnlySpan<byte> buffer) =>
            (pointer, Config) = (buffer[0], buffer is [1, byte high, _] ? high : Config);

        public override void WriteRead(ReadOnlySpan<byte> writeBuffer, Span<byte> readBuffer)
        {
            Write(writeBuffer);
            Read(readBuffer);
        }
    }
}
