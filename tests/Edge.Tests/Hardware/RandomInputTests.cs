using System.Text;
using Edge.Hardware.Can;
using Edge.Hardware.Emulation;
using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware;

/// <summary>Seeded rubbish into every parser: a clear error or a missing reading, and never a wrong value.</summary>
public sealed class RandomInputTests
{
    private static readonly string BuiltIn = Path.Combine(Need.Repository, "hw/Profiles/BuiltIn");

    [Fact]
    public void A_damaged_rtu_reply_is_never_taken_for_a_value() => Assert.All(Enumerable.Range(0, 5000), seed =>
    {
        var random = new Random(seed);
        byte[] reply = seed % 2 == 0 ? Bytes(random, 300) : Convert.FromHexString("010304006400657BC7");
        if (seed % 2 == 1)
            reply[random.Next(reply.Length)] ^= (byte)random.Next(1, 256);
        var client = new ModbusClient(new RtuFraming(new ScriptedLine(reply), Link.Parse("modbus-rtu:///dev/null").Line), TimeSpan.Zero);
        Assert.Throws<DeviceException>(() => client.Read(1, Table.Holding, 0, new ushort[2]));
    });

    [Fact]
    public void Rubbish_over_tcp_is_never_taken_for_a_value_or_a_confirmation() => Assert.All(Enumerable.Range(0, 5000), seed =>
    {
        byte[] pdu = Bytes(new(seed), 12), reply = seed % 2 == 0 ? pdu : [0, 1, 0, 0, 0, (byte)(pdu.Length + 1), 1, .. pdu];
        ModbusClient Client() => new(new TcpFraming(new ScriptedLine(reply)), TimeSpan.Zero);
        Assert.Throws<DeviceException>(() => Client().Read(1, Table.Holding, 0, new ushort[2]));
        Assert.Throws<DeviceException>(() => Client().Write(1, 5, [77]));
    });

    [Fact]
    public void Random_registers_give_a_sunspec_device_or_a_clear_error() => Assert.All(Enumerable.Range(0, 600), seed =>
    {
        (var random, var unit) = (new Random(seed), new FakeUnit());
        int[] ids = [1, 103, 120, 121, 123, 124, 160, 203, 213, 701, 702, 704, 713, 715, 802];
        for (int address = 40000; address < 41000; address++)
            unit.Set(address, $"{(random.Next(2) == 0 ? random.Next(3) : random.Next(65536)):X}");
        unit.Chain([.. Enumerable.Range(0, random.Next(8)).Select(_ => (ids[random.Next(ids.Length)], random.Next(160)))]);
        IDevice device = unit.Open(Profile.SunSpec, (Role)(seed % 5));
        Assert.True(Record.Exception(() => device.Apply(new(1), device.Read())) is null or DeviceException);
    });

    [Fact]
    public void The_emulator_answers_any_request()
    {
        var spec = new DeviceSpec(Role.Battery, Profile.SunSpec, Link.Parse("modbus-tcp://127.0.0.1")) { RatedKw = 10 };
        (var unit, var random) = (new ModbusUnit(spec, TimeProvider.System), new Random(1));
        var server = new ModbusServer(spec.Link, [unit]);
        for (int i = 0; i < 20_000; i++)
            Assert.InRange(server.Answer(1, [new byte[] { 3, 4, 6, 16, 99 }[i % 5], .. Bytes(random, 10)], new byte[260])!.Value, 2, 253);
    }

    [Fact]
    public void Slcan_finds_its_frame_after_any_noise() => Assert.All(Enumerable.Range(0, 2000), seed =>
    {
        var line = new ScriptedLine();
        Array.ForEach([.. Bytes(new(seed), 200), .. "\rt35541A006400\r"u8], line.Waiting.Enqueue);
        using var bus = new SlcanBus(line, 500_000);
        Assert.Equal("355#1A006400", bus.Receive(TimeSpan.FromSeconds(10))?.ToString());
        Assert.Null(bus.Receive(TimeSpan.Zero));
    });

    [Fact]
    public void A_damaged_slcan_line_is_a_whole_frame_or_none() => Assert.All(Damage.Of("T09680080727120441A00000", 3000), text =>
        Assert.True(SlcanBus.Parse(Encoding.UTF8.GetBytes(text)) is not { } frame
            || text.TrimStart('\n')[1..].Remove(8, 1).StartsWith(frame.ToString().Replace("#", ""), StringComparison.OrdinalIgnoreCase)));

    [Fact]
    public void A_damaged_dbc_file_gives_a_usable_profile_or_a_clear_error() =>
        Assert.All(Damage.Of(File.ReadAllText($"{BuiltIn}/example-can-pv.dbc"), 3000),
        dbc => AssertUsableOrRefused(File.ReadAllText($"{BuiltIn}/example-can-pv.toml"), dbc));

    [Theory]
    [InlineData("sungrow-sh")]
    [InlineData("studer-variotrack")]
    [InlineData("victron-ess")]
    public void A_damaged_profile_is_usable_or_gives_a_clear_error(string name) =>
        Assert.All(Damage.Of(File.ReadAllText($"{BuiltIn}/{name}.toml"), 1000), text => AssertUsableOrRefused(text, ""));

    private static void AssertUsableOrRefused(string text, string dbc)
    {
        try
        {
            Profile profile = ProfileFile.Parse(text, "own.toml", _ => dbc);
            var spec = new DeviceSpec(profile.Role!.Value, profile with { Requests = [] }, Link.Parse("can://can0")) { RatedKw = 10 };
            IDevice device = profile.Bus == BusKind.Modbus ? new FakeUnit().Open(profile)
                : new ProfileDevice(spec, new CanPort(new(new FakeCanBus().Hear("180#401F0001"), TimeProvider.System, null), spec),
                    TimeProvider.System);
            device.Apply(new(1), new() { VoltageV = 50 });
            device.Read();
        }
        catch (InputException e)
        {
            Assert.Matches(@"^[^:]+(:\d+)?: .{20}", e.Message);
        }
        catch (DeviceException)
        {
        }
    }

    private static byte[] Bytes(Random random, int atMost) =>
        [.. Enumerable.Range(0, random.Next(atMost)).Select(_ => (byte)random.Next(256))];
}
