using Edge.Hardware.Can;
using Edge.Hardware.Lines;
using Edge.Hardware.Links;
using Edge.Hardware.Modbus;
using Edge.Hardware.Profiles;
using Edge.Hardware.SunSpec;
using Edge.Observing;
using Edge.Safety;

namespace Edge.Tests.Hardware;

/// <summary>Ways in which devices and buses fail in the field. Those that need real time are in <c>BusTests</c>.</summary>
public sealed class DeviceFailureTests : Scratch
{
    private static readonly LineSettings Serial = Link.Parse("modbus-rtu:///dev/null?baud=115200").Line;

    private readonly FakeUnit unit = new();

    [Fact]
    public void D1_a_value_and_its_scale_factor_come_in_one_request_every_time()
    {
        int at = unit.Chain((1, 66), (701, 153))[1];
        IDevice pv = unit.Set(at + 10, "0320").Set(at + 116, "1").Open(Profile.SunSpec, Role.Pv);
        Assert.Equal(8, pv.Read().PowerKw);
        unit.Set(at + 10, "1F40").Set(at + 116, "0").Reads.Clear();
        Assert.Equal(8, pv.Read().PowerKw);
        Assert.Equal([(at + 4, 113)], unit.Reads);
    }

    [Theory]
    [InlineData("8000 0000")]
    [InlineData("0010 8000")]
    [InlineData("0010 0400")]
    public void D2_a_not_implemented_word_is_a_missing_reading(string valueAndFactor) =>
        Assert.Null(unit.Set(unit.Chain((1, 66), (103, 50))[1] + 14, valueAndFactor).Open(Profile.SunSpec, Role.Pv).Read().PowerKw);

    [Fact]
    public void D3_a_device_that_is_absent_at_the_start_is_picked_up_later()
    {
        IDevice pv = unit.Set(unit.Chain((1, 65), (101, 50))[1] + 14, "03E8").Open(Profile.SunSpec, Role.Pv);
        unit.Dead = true;
        Assert.Throws<DeviceException>(() => pv.Read());
        unit.Dead = false;
        Assert.Equal(1, pv.Read().PowerKw);
    }

    [Fact]
    public void D4_word_order_and_sign_can_be_overridden() => Assert.Equal(-12.345, unit.Set(52, "E400 4640", 4)
        .Open(FakeUnit.BuiltIn("sdm630"),
            change: spec => spec with { WordOrder = WordOrder.LowFirst, Invert = true }).Read().PowerKw!.Value, 1e-9);

    [Fact]
    public void D5_a_reply_of_the_wrong_length_or_worth_megawatts_is_no_reading()
    {
        var client = new ModbusClient(new TcpFraming(new ScriptedLine(Hex("0001 0000 0005 01 03 02 4640"))), TimeSpan.Zero);
        Assert.Equal(Failure.Garbled, Assert.Throws<DeviceException>(() => client.Read(1, Table.Holding, 0, new ushort[2])).Failure);

        (var screen, var snapshot) = (new Screen([new MeterEntry(1000)], new()), new Snapshot(1));
        screen.Offer(0, unit.Set(52, "4B40 E400", 4).Open(FakeUnit.BuiltIn("sdm630")).Read(), TimeSpan.Zero);
        screen.Freeze(snapshot, Story.Start, TimeSpan.Zero);
        Assert.Null(snapshot.Meter.Reading.PowerKw);
        Assert.Contains("max_kw", snapshot.Meter.Fault);
    }

    [Fact]
    public void D6_over_tcp_a_late_reply_does_not_answer_the_next_request()
    {
        var client =
            new ModbusClient(new TcpFraming(new ScriptedLine([], Hex("0001 0000 0005 01 03 02 1111  0002 0000 0005 01 03 02 2222"))),
                TimeSpan.FromSeconds(10));
        Assert.Throws<DeviceException>(() => ReadOne(client));
        Assert.Equal(0x2222, ReadOne(client));
    }

    [Fact]
    public void D6_over_rtu_a_late_reply_is_drained()
    {
        var line = new ScriptedLine([], Sealed("01 03 02 2222"));
        var client = new ModbusClient(new RtuFraming(line, Serial), TimeSpan.FromSeconds(10));
        Assert.Throws<DeviceException>(() => ReadOne(client));
        Array.ForEach(Sealed("01 03 02 1111"), line.Waiting.Enqueue);
        Assert.Equal(0x2222, ReadOne(client));
    }

    [Fact]
    public void D8_an_adapters_echo_is_a_setting_and_is_named_when_it_is_not_set()
    {
        byte[] echoed = [.. Sealed("01 03 0000 0001"), .. Sealed("01 03 02 2222")];
        Assert.Equal(0x2222, ReadOne(new(new RtuFraming(new ScriptedLine(echoed), Serial with { Echo = true }), TimeSpan.Zero)));
        Assert.Contains("echo=true",
            Assert.Throws<DeviceException>(() => ReadOne(new(new RtuFraming(new ScriptedLine(echoed), Serial), TimeSpan.Zero))).Message);
    }

    [Fact]
    public void D10_a_register_in_flash_is_written_on_change_only_and_within_a_daily_budget()
    {
        Profile sma = FakeUnit.BuiltIn("sma-sunny-island"), inFlash = sma with { Setpoint = [sma.Setpoint[0] with { Flash = true }] };
        IDevice battery = unit.Open(inFlash, change: spec => spec with { FlashWritesPerDay = 4 });
        Assert.Equal([1, 0, 0, 1, 1, 1], new double[] { 1, 1, 1, 2, 3, 4 }.Select(kw => unit.WritesOf(battery, kw).Length));

        // Out of budget it is stopped, not left running, and then left alone until the next day.
        Assert.Throws<DeviceException>(() => unit.WritesOf(battery, 5));
        Assert.Equal(["3/16 40149: 0000 0000"], unit.Writes);
        Assert.Throws<DeviceException>(() => unit.WritesOf(battery, 6));
        Assert.Empty(unit.Writes);
        unit.Clock.Advance(TimeSpan.FromHours(25));
        Assert.Single(unit.WritesOf(battery, 6));
    }

    [Fact]
    public void D10_sma_gets_its_stored_enable_once()
    {
        FakeUnit sma = CaptureTests.Load("sma-sunnyboy36-2025-day").Unit.Set(40343 + 9, "0");
        IDevice pv = sma.Open(Profile.SunSpec, Role.Pv);
        Assert.Equal(["1/16 40352: 0001", "1/16 40348: 1388"], sma.WritesOf(pv, 1.84));
        sma.Reconnect();
        Assert.Equal(["1/16 40348: 1388"], sma.WritesOf(pv, 1.84));
        Assert.Equal(["1/16 40348: 2710"], sma.WritesOf(pv, null));
    }

    [Fact]
    public void D11_set_up_is_repeated_after_a_reconnect_a_silence_or_a_while()
    {
        IDevice battery = unit.Open(FakeUnit.BuiltIn("sungrow-sh"));
        bool SetsUp() => unit.WritesOf(battery, 1).Contains("1/6 13049: 0003");
        Assert.Equal((true, false), (SetsUp(), SetsUp()));
        unit.Reconnect();
        Assert.Equal((true, false), (SetsUp(), SetsUp()));
        unit.Dead = true;
        Assert.Throws<DeviceException>(() => battery.Read());
        unit.Dead = false;
        Assert.Equal((true, false), (SetsUp(), SetsUp()));
        unit.Clock.Advance(TimeSpan.FromSeconds(30));
        Assert.True(SetsUp());
    }

    [Fact]
    public void D12_bus_off_is_reported_and_its_end_counts_as_a_new_connection()
    {
        var health = new CanHealth();
        health.OnError(0x004, 0x20);
        Assert.StartsWith("error-passive", health.Trouble);
        health.OnError(0x040, 0);
        health.OnError(0x004, 0x20);
        Assert.StartsWith("bus-off", health.Trouble);
        health.OnError(0x100, 0);
        Assert.Equal((false, null, 1), (health.IsBusOff, health.Trouble, health.Recoveries));
    }

    [Fact]
    public void S2_the_revert_timer_is_set_at_every_command_and_a_battery_that_refuses_it_gets_no_power()
    {
        IDevice battery = unit.Open(FakeUnit.BuiltIn("sungrow-sh"));
        Assert.All([1, 2, 3], _ => Assert.Contains("1/6 13079: 000F", unit.WritesOf(battery, 2)));
        unit.RefusesWrite = address => address == 13079;
        Assert.Throws<DeviceException>(() => unit.WritesOf(battery, 2));
        Assert.Equal(["1/6 13050: 00CC", "1/6 13051: 0000"], unit.Writes);
    }

    [Fact]
    public void A_bms_that_stops_sending_its_limits_allows_nothing_and_its_silence_is_an_age()
    {
        var bus = new FakeCanBus().Hear("351#3002E803D007B801", "355#50006400", "356#88139CFFFA00");
        IDevice bms = bus.Open("pylontech-bms");
        Assert.Equal(5, bms.Read().ChargeLimitKw);
        for (int second = 1; second <= 10; second++)
        {
            bus.Hear("355#50006400", "356#88139CFFFA00").Clock.Advance(TimeSpan.FromSeconds(1));
            Assert.Equal(second < 10 ? (5, second) : (0, 0), (bms.Read().ChargeLimitKw, bms.Read().Age.TotalSeconds));
        }
    }

    [Fact]
    public void Model_124_closes_its_window_on_the_setpoint()
    {
        int[] at = unit.Chain((1, 66), (103, 50), (124, 24), (160, 88));
        unit.Set(at[2] + 2, "1388").Set(at[2] + 8, "0032").Set(at[2] + 25, "FFFE").Set(at[3] + 61, "05DC");
        IDevice battery = unit.Open(Profile.SunSpec, Role.Battery);
        Assert.Equal((1.5, 50, 5), (battery.Read().PowerKw, battery.Read().SocPct, battery.Read().ChargeLimitKw));
        Assert.Equal([$"1/16 {at[2] + 15}: 000F", $"1/16 {at[2] + 12}: F060 0FA0", $"1/16 {at[2] + 5}: 0003"],
            unit.WritesOf(battery, 2)[1..]);
        Assert.Equal([$"1/16 {at[2] + 15}: 0000", $"1/16 {at[2] + 12}: 0000 0000"], unit.WritesOf(battery, 0, lasting: true)[..2]);
    }

    [Fact]
    public void Model_802_gives_limits_and_alarms_but_not_its_warnings()
    {
        int at = unit.Chain((1, 66), (802, 62))[1];
        IDevice bms = unit.Set(at + 11, "0032").Set(at + 34, "02BC").Set(at + 45, "0064 00C8").Set(at + 26, "0000 0004")
            .Open(Profile.SunSpec, Role.Bms);
        Assert.Equal((70, 140, null), (bms.Read().ChargeLimitKw, bms.Read().DischargeLimitKw, bms.Read().Alarm));
        unit.Set(at + 26, "0010 0000");
        Assert.Equal("battery alarm", bms.Read().Alarm);
    }

    [Fact]
    public void A_setpoint_too_large_for_its_register_saturates() =>
        Assert.Equal("227/16 37: 7FFF", unit.WritesOf(unit.Open(FakeUnit.BuiltIn("victron-ess-single-phase")), 40)[^1]);

    [Fact]
    public void A_merged_read_that_is_refused_is_split()
    {
        unit.Set(52, "4640 E400", 4).Set(72, "447A 0000 42C8 0000", 4).Strict = true;
        Assert.Equal(900, unit.Open(FakeUnit.BuiltIn("sdm630")).Read().NetImportKwh);
    }

    [Fact]
    public void A_cached_chain_saves_the_walk_unless_the_firmware_has_moved_it()
    {
        var cache = new MapCache(Folder);
        unit.Chain((1, 66), (701, 153), (704, 65), (713, 7));
        unit.Open(Profile.SunSpec, Role.Battery, cache: cache).Read();
        Wait.Until(() => Directory.GetFiles(Folder, "*.map").Length == 1, "the cache");
        unit.Reads.Clear();
        unit.WritesOf(unit.Open(Profile.SunSpec, Role.Battery, cache: cache), 0);
        Assert.Single(unit.Reads);

        var updated = new FakeUnit();
        int moved = updated.Chain((1, 65), (701, 153), (704, 65), (713, 7))[2];
        Assert.Equal($"1/16 {moved + 22}: 0001", updated.WritesOf(updated.Open(Profile.SunSpec, Role.Battery, cache: cache), 0)[^1]);
        Wait.Until(() => File.ReadAllText(Directory.GetFiles(Folder, "*.map")[0]).Contains($"\n{moved} "), "the new cache");
    }

    [Fact]
    public void The_crc_is_that_of_the_standard()
    {
        Assert.Equal(0x4B37, RtuFraming.Crc("123456789"u8));
        Assert.Equal(Hex("01 04 0000 0002 71CB"), Sealed("01 04 0000 0002"));
    }

    private static byte[] Hex(string text) => Convert.FromHexString(text.Replace(" ", ""));

    private static byte[] Sealed(string text) => RtuFraming.Seal((byte[])[.. Hex(text), 0, 0], Hex(text).Length).ToArray();

    private static int ReadOne(ModbusClient client)
    {
        ushort[] register = new ushort[1];
        client.Read(1, Table.Holding, 0, register);
        return register[0];
    }
}
