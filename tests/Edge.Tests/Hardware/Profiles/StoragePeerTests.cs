using Edge.Hardware.Drivers;
using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Hardware.Profiles;

/// <summary>Built-in profiles against pymodbus devices that act on their registers as their makers' maps say.</summary>
[Trait("Needs", "Python")]
public sealed class StoragePeerTests : Scratch
{
    private const byte BenchUnit = 200;
    private const int StartS = 6;

    internal static readonly string[] TimedBatteries =
        ["huawei-luna2000", "solaredge-storage", "kostal-plenticore", "foxess-h3", "foxess-h3-pro", "sinexcel-pcs"];

    internal static readonly string[] Batteries =
        [.. TimedBatteries, "sma-sunny-boy-storage", "sma-smart-energy", "goodwe-et", "refustore-88k"];

    internal static readonly string[] Plants = ["huawei-smartlogger", "huawei-sun2000-hybrid"];
    internal static readonly string[] CountingMeters = ["abb-b23", "siemens-pac", "socomec-countis", "phoenix-eem"];
    internal static readonly string[] Meters = [.. CountingMeters, "socomec-diris-a10", "socomec-diris-b30", "huawei-smartlogger-meter"];

    private readonly FakeTimeProvider clock = new();
    private readonly ModbusClient client;

    public StoragePeerTests()
    {
        int port = FreePort();
        StartPeer("storage.py", $"{port}");
        Wait.ForPort(port);
        client = new(Own(new TcpFraming(new TcpLine("127.0.0.1", port))), TimeSpan.FromSeconds(10));
    }

    /// <summary>Null while the device runs itself.</summary>
    private double? TrueKw
    {
        get
        {
            ushort[] words = new ushort[3];
            client.Read(BenchUnit, Table.Holding, 110, words);
            return words[2] == 1 ? null : ((words[0] << 16) | words[1]) / 1000.0;
        }
    }

    [Fact]
    public void A_battery_charges_discharges_rests_for_long_and_is_handed_back() => Assert.All(Batteries, name =>
    {
        ProfileDevice device = Open(name);
        foreach (double powerKw in new[] { 3, -2, 0 })
        {
            Reading reading = Hold(device, powerKw, seconds: 90);
            Assert.Equal(powerKw, TrueKw!.Value, 0.05);
            Assert.Equal(powerKw, reading.PowerKw!.Value, 0.05);
            Assert.Equal(55, reading.SocPct ?? 55, 0.5);
            Assert.InRange(reading.ChargeLimitKw ?? 10, 10, 10);
            Assert.Null(reading.Alarm ?? device.Warning);
        }
        Assert.Equal(TimedBatteries.Contains(name), device.HasRevertTimer);
        Hold(device, null, seconds: 61);
        Assert.Null(TrueKw);
    });

    [Fact]
    public void No_cut_of_the_link_leaves_a_power_that_was_not_asked_for_or_that_outlasts_a_timer() => Assert.All(Batteries, name =>
    {
        bool wasCut = true;
        for (ushort writes = 1; wasCut; writes++)
        {
            ProfileDevice device = Open(name);
            client.Write(BenchUnit, 101, [writes], preferSingle: false);
            List<double> askedKw = [0];
            wasCut = Record.Exception(() =>
            {
                foreach (double? powerKw in new double?[] { 3, -2, null, 1 })
                {
                    askedKw = [0, askedKw[^1], powerKw ?? 0];
                    Hold(device, powerKw, name == "sinexcel-pcs" ? StartS : 3);
                }
                device.Apply(new(0, Lasting: true), default);
            }) is DeviceException;
            Assert.Contains(askedKw, kw => Math.Abs(kw - (TrueKw ?? 0)) < 0.05);
            Pass(61);
            Assert.True(TrueKw is null or 0 || (wasCut && !TimedBatteries.Contains(name)), $"{TrueKw} kW stands after write {writes}");
        }
    });

    [Fact]
    public void A_plant_is_capped_and_freed() => Assert.All(Plants, name =>
    {
        ProfileDevice device = Open(name);
        Assert.Equal(8, device.Read().PowerKw!.Value, 1e-9);
        Assert.Equal(5, Hold(device, 5, seconds: 2).PowerKw!.Value, 1e-9);
        Assert.Equal(5, TrueKw);
        Hold(device, null, seconds: 2);
        Assert.Null(TrueKw);
    });

    [Fact]
    public void A_meter_gives_its_power_and_its_counters() => Assert.All(Meters, name =>
    {
        Reading reading = Open(name).Read();
        Assert.Equal(-12.34, reading.PowerKw!.Value, 1e-9);
        Assert.Equal(CountingMeters.Contains(name) ? 900 : -1, reading.NetImportKwh ?? -1, 1e-9);
    });

    private ProfileDevice Open(string name)
    {
        client.Write(BenchUnit, 0, [.. name.Select(letter => (ushort)letter)], preferSingle: false);
        Profile profile = FakeUnit.BuiltIn(name);
        var spec = new DeviceSpec(profile.Role!.Value, profile, Link.Parse("modbus-tcp://127.0.0.1"))
        {
            RatedKw = 10,
            RestKw = profile.Role == Role.Battery ? 0 : null,
        };
        return new(spec, new ModbusPort(client, spec), clock);
    }

    private Reading Hold(ProfileDevice device, double? powerKw, int seconds)
    {
        for (int second = 0; second < seconds; second++)
        {
            device.Apply(new(powerKw), device.Read() with { Dc = new(120, 120, 800, 600) });
            Pass(1);
        }
        return device.Read();
    }

    private void Pass(ushort seconds)
    {
        client.Write(BenchUnit, 100, [seconds], preferSingle: false);
        clock.Advance(TimeSpan.FromSeconds(seconds));
    }
}
