using System.Diagnostics;
using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.Modbus;

/// <summary>Our Modbus client against pymodbus, and in real time.</summary>
[Collection(nameof(RealTime))]
public sealed class ModbusPeerTests : WireTest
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

    [Fact]
    public void A_gap_between_requests_is_kept()
    {
        var client = new ModbusClient(new FakeUnit(), TimeSpan.Zero, gap: TimeSpan.FromMilliseconds(50));
        var watch = Stopwatch.StartNew();
        for (int i = 0; i < 3; i++)
            client.Read(1, Table.Holding, 0, new ushort[1]);
        Assert.True(watch.ElapsedMilliseconds >= 100);
    }
}
