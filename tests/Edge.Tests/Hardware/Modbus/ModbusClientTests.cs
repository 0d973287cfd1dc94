using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using Edge.Observing;
using Edge.Safety;

namespace Edge.Tests.Hardware.Modbus;

/// <summary>Late, echoed and damaged replies: an error, and never a wrong value.</summary>
public sealed class ModbusClientTests
{
    private static readonly LineSettings Serial = Link.Parse("modbus-rtu:///dev/null?baud=115200").Line;

    [Fact]
    public void A_reply_of_the_wrong_length_or_worth_megawatts_is_no_reading()
    {
        var client = new ModbusClient(new TcpFraming(new ScriptedLine(Hex("0001 0000 0005 01 03 02 4640"))), TimeSpan.Zero);
        Assert.Equal(Failure.Garbled, Assert.Throws<DeviceException>(() => client.Read(1, Table.Holding, 0, new ushort[2])).Failure);

        var unit = new FakeUnit();
        var screen = new Screen([new MeterEntry(1000)], new());
        var snapshot = new Snapshot(1);
        screen.Offer(0, unit.Set(52, "4B40 E400", 4).Open(FakeUnit.BuiltIn("sdm630")).Read(), TimeSpan.Zero);
        screen.Freeze(snapshot, Story.Start, TimeSpan.Zero);
        Assert.Null(snapshot.Meter.Reading.PowerKw);
        Assert.Contains("max_kw", snapshot.Meter.Fault);
    }

    [Fact]
    public void Over_tcp_a_late_reply_does_not_answer_the_next_request()
    {
        var client =
            new ModbusClient(new TcpFraming(new ScriptedLine([], Hex("0001 0000 0005 01 03 02 1111  0002 0000 0005 01 03 02 2222"))),
                TimeSpan.FromSeconds(10));
        Assert.Throws<DeviceException>(() => ReadOne(client));
        Assert.Equal(0x2222, ReadOne(client));
    }

    [Fact]
    public void Over_rtu_a_late_reply_is_drained()
    {
        var line = new ScriptedLine([], Sealed("01 03 02 2222"));
        var client = new ModbusClient(new RtuFraming(line, Serial), TimeSpan.FromSeconds(10));
        Assert.Throws<DeviceException>(() => ReadOne(client));
        Array.ForEach(Sealed("01 03 02 1111"), line.Waiting.Enqueue);
        Assert.Equal(0x2222, ReadOne(client));
    }

    [Fact]
    public void An_adapters_echo_is_a_setting_and_is_named_when_it_is_not_set()
    {
        byte[] echoed = [.. Sealed("01 03 0000 0001"), .. Sealed("01 03 02 2222")];
        Assert.Equal(0x2222, ReadOne(new(new RtuFraming(new ScriptedLine(echoed), Serial with { Echo = true }), TimeSpan.Zero)));
        Assert.Contains("echo=true",
            Assert.Throws<DeviceException>(() => ReadOne(new(new RtuFraming(new ScriptedLine(echoed), Serial), TimeSpan.Zero))).Message);
    }

    [Fact]
    public void The_crc_is_that_of_the_standard()
    {
        Assert.Equal(0x4B37, RtuFraming.Crc("123456789"u8));
        Assert.Equal(Hex("01 04 0000 0002 71CB"), Sealed("01 04 0000 0002"));
    }

    [Fact]
    public void A_damaged_rtu_reply_is_never_taken_for_a_value() => Assert.All(Enumerable.Range(0, 5000), seed =>
    {
        var random = new Random(seed);
        byte[] reply = seed % 2 == 0 ? Rubbish.Bytes(random, 300) : Convert.FromHexString("010304006400657BC7");
        if (seed % 2 == 1)
            reply[random.Next(reply.Length)] ^= (byte)random.Next(1, 256);
        var client = new ModbusClient(new RtuFraming(new ScriptedLine(reply), Link.Parse("modbus-rtu:///dev/null").Line), TimeSpan.Zero);
        Assert.Throws<DeviceException>(() => client.Read(1, Table.Holding, 0, new ushort[2]));
    });

    [Fact]
    public void Rubbish_over_tcp_is_never_taken_for_a_value_or_a_confirmation() => Assert.All(Enumerable.Range(0, 5000), seed =>
    {
        byte[] pdu = Rubbish.Bytes(new(seed), 12);
        byte[] reply = seed % 2 == 0 ? pdu : [0, 1, 0, 0, 0, (byte)(pdu.Length + 1), 1, .. pdu];
        ModbusClient Client() => new(new TcpFraming(new ScriptedLine(reply)), TimeSpan.Zero);
        Assert.Throws<DeviceException>(() => Client().Read(1, Table.Holding, 0, new ushort[2]));
        Assert.Throws<DeviceException>(() => Client().Write(1, 5, [77]));
    });

    private static byte[] Hex(string text) => Convert.FromHexString(text.Replace(" ", ""));

    private static byte[] Sealed(string text) => RtuFraming.Seal((byte[])[.. Hex(text), 0, 0], Hex(text).Length).ToArray();

    private static int ReadOne(ModbusClient client)
    {
        ushort[] register = new ushort[1];
        client.Read(1, Table.Holding, 0, register);
        return register[0];
    }
}
