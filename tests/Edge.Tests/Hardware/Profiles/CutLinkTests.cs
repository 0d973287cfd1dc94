using Edge.Hardware.Drivers;
using Edge.Hardware.Emulation;
using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;
using Edge.Hardware.SunSpec;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Hardware.Profiles;

/// <summary>Cuts the link to an emulated device after each write of a start, a run and a stop, and looks at what it does then.</summary>
public sealed class CutLinkTests
{
    public static TheoryData<string, string, bool> Devices()
    {
        var devices = new TheoryData<string, string, bool>();
        foreach (Profile profile in ProfileFile.BuiltIn.Select(FakeUnit.BuiltIn).Where(profile => profile.Bus == BusKind.Modbus))
        {
            Role[] roles = profile.HasRevertTimer ? [profile.Role!.Value] : [];
            foreach (Role role in profile == Profile.SunSpec ? [Role.Battery, Role.Pv] : roles)
            {
                devices.Add(profile.Name, role.ToString(), true);
                devices.Add(profile.Name, role.ToString(), false);
            }
        }
        return devices;
    }

    [Theory]
    [MemberData(nameof(Devices))]
    public void No_write_leaves_a_power_standing_for_good(string name, string role, bool isReleased)
    {
        var spec = new DeviceSpec(Enum.Parse<Role>(role), FakeUnit.BuiltIn(name), Link.Parse("modbus-tcp://127.0.0.1"))
        {
            RatedKw = 10,
            RestKw = isReleased ? null : 0,
        };
        int writes = 0;
        bool wasCut = true;
        while (wasCut)
        {
            var clock = new FakeTimeProvider();
            var unit = new ModbusUnit(spec, clock);
            unit.Show(powerKw: 0, socPct: 50);
            using var wire = new Wire(new(spec.Link, [unit]), ++writes);
            wasCut = Record.Exception(() => Run(spec, unit, new(wire, TimeSpan.Zero), clock)) switch
            {
                null => false,
                DeviceException { Failure: Failure.Silent } => true,
                var other => throw other,
            };
            clock.Advance(TimeSpan.FromHours(1));
            Assert.True(unit.CommandKw is null or 0, $"{unit.CommandKw} kW stands after write {writes}");
        }
        Assert.True(writes > 3);
    }

    private static void Run(DeviceSpec spec, ModbusUnit unit, ModbusClient client, TimeProvider clock)
    {
        IDevice device = spec.Profile.NeedsDiscovery
            ? new SunSpecDevice(spec, "", client, clock, null)
            : new ProfileDevice(spec, new ModbusPort(client, spec), clock);
        Reading reading = device.Read() with { Dc = new(20, 20, 800, 600) };
        foreach (double? powerKw in new double?[] { 6, null, spec.Role == Role.Battery ? -3 : 3 })
        {
            device.Apply(new(powerKw), reading);
            foreach (Step _ in spec.Profile.Start)
                device.Apply(new(powerKw), device.Read() with { Dc = reading.Dc });
            Assert.Equal(powerKw ?? 0, unit.CommandKw ?? 0, 0.1);
        }
        device.Apply(new(spec.RestKw, Lasting: true), reading);
    }

    private sealed class Wire(ModbusServer server, int writes) : IModbusFraming
    {
        private readonly ScriptedLine line = new();
        private int written;

        public ILine Line => line;

        public ReadOnlySpan<byte> Exchange(byte unit, scoped ReadOnlySpan<byte> request, TimeSpan timeout)
        {
            if (written == writes)
                throw new DeviceException(Failure.Silent, "cut");
            if (request[0] is ModbusClient.WriteSingle or ModbusClient.WriteMultiple)
                written++;
            byte[] reply = new byte[260];
            return reply.AsSpan(0, server.Answer(unit, request, reply)!.Value);
        }

        public void Dispose() => line.Dispose();
    }
}
