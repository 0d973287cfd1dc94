using Edge.Hardware.Profiles;
using Edge.Hardware.SunSpec;

namespace Edge.Tests.Hardware.SunSpec;

/// <summary>Discovering, reading and commanding a SunSpec device, sound or not.</summary>
public sealed class SunSpecDeviceTests : Scratch
{
    private readonly FakeUnit unit = new();

    [Fact]
    public void A_value_and_its_scale_factor_come_in_one_request_every_time()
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
    public void A_not_implemented_word_is_a_missing_reading(string valueAndFactor) =>
        Assert.Null(unit.Set(unit.Chain((1, 66), (103, 50))[1] + 14, valueAndFactor).Open(Profile.SunSpec, Role.Pv).Read().PowerKw);

    [Fact]
    public void A_device_that_is_absent_at_the_start_is_picked_up_later()
    {
        IDevice pv = unit.Set(unit.Chain((1, 65), (101, 50))[1] + 14, "03E8").Open(Profile.SunSpec, Role.Pv);
        unit.Dead = true;
        Assert.Throws<DeviceException>(() => pv.Read());
        unit.Dead = false;
        Assert.Equal(1, pv.Read().PowerKw);
    }

    [Fact]
    public void Sma_gets_its_stored_enable_once()
    {
        FakeUnit sma = Captures.Load("sma-sunnyboy36-2025-day").Unit.Set(40343 + 9, "0");
        IDevice pv = sma.Open(Profile.SunSpec, Role.Pv);
        Assert.Equal(["1/16 40352: 0001", "1/16 40348: 1388"], sma.WritesOf(pv, 1.84));
        sma.Reconnect();
        Assert.Equal(["1/16 40348: 1388"], sma.WritesOf(pv, 1.84));
        Assert.Equal(["1/16 40348: 2710"], sma.WritesOf(pv, null));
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
        string[] stop = unit.WritesOf(battery, 0, lasting: true);
        Assert.Equal([$"1/16 {at[2] + 15}: 000F", $"1/16 {at[2] + 12}: 0000 0000"], stop[..2]);
        Assert.Contains($"1/16 {at[2] + 15}: 0000", stop[2..]);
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
    public void A_cached_chain_saves_the_walk_unless_the_firmware_has_moved_it()
    {
        var cache = new MapCache(Folder);
        unit.Chain((1, 66), (701, 153), (704, 65), (713, 7));
        unit.Open(Profile.SunSpec, Role.Battery, cache: cache).Read();
        Wait.Until(() => Directory.GetFiles(Folder, "*.map").Length == 1, "the cache");
        unit.Reads.Clear();
        unit.WritesOf(unit.Open(Profile.SunSpec, Role.Battery, cache: cache), 0, lasting: true);
        Assert.Single(unit.Reads);

        var updated = new FakeUnit();
        int moved = updated.Chain((1, 65), (701, 153), (704, 65), (713, 7))[2];
        Assert.Equal($"1/16 {moved + 22}: 0001", updated.WritesOf(updated.Open(Profile.SunSpec, Role.Battery, cache: cache), 0)[^1]);
        Wait.Until(() => File.ReadAllText(Directory.GetFiles(Folder, "*.map")[0]).Contains($"\n{moved} "), "the new cache");
    }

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

    [Theory]
    [InlineData("sound", true)]
    [InlineData("refuses the time", false)]
    [InlineData("drops the time", false)]
    [InlineData("keeps its own revert value", false)]
    public void A_revert_timer_is_reported_only_once_the_device_has_confirmed_it(string habit, bool isReported)
    {
        int at = unit.Chain((1, 66), (701, 153), (704, 65), (713, 7))[2];
        unit.Set(at + 26, "0 1388");
        unit.RefusesWrite = address => (habit, address - at) is ("refuses the time", 31) or ("keeps its own revert value", 26);
        unit.DropsWrite = address => (habit, address - at) is ("drops the time", 31);
        IDevice battery = unit.Open(Profile.SunSpec, Role.Battery);
        battery.Read();
        Assert.Null(battery.HasRevertTimer);
        for (int second = 0; second < 2; second++)
        {
            unit.WritesOf(battery, 1);
            Assert.Equal(isReported, battery.HasRevertTimer == true);
            unit.Clock.Advance(TimeSpan.FromSeconds(1));
        }
        Assert.Equal(isReported, battery.HasRevertTimer);
    }
}
