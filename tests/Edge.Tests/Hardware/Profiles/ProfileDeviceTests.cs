using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.Profiles;

/// <summary>How a profile reads and commands a device that fails, restarts or wears out.</summary>
public sealed class ProfileDeviceTests : Scratch
{
    private readonly FakeUnit unit = new();

    [Fact]
    public void Word_order_and_sign_can_be_overridden() => Assert.Equal(-12.345, unit.Set(52, "E400 4640", 4)
        .Open(FakeUnit.BuiltIn("sdm630"),
            change: spec => spec with { WordOrder = WordOrder.LowFirst, Invert = true }).Read().PowerKw!.Value, 1e-9);

    [Fact]
    public void A_register_in_flash_is_written_on_change_only_and_within_a_daily_budget()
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
    public void A_device_that_is_out_of_flash_writes_does_not_seem_to_recover_when_it_is_told_to_rest()
    {
        Profile sma = FakeUnit.BuiltIn("sma-sunny-island"), inFlash = sma with { Setpoint = [sma.Setpoint[0] with { Flash = true }] };
        IDevice battery = unit.Open(inFlash, change: spec => spec with { FlashWritesPerDay = 1 });
        unit.WritesOf(battery, 1);
        Assert.Contains("used up", Assert.Throws<DeviceException>(() => unit.WritesOf(battery, 0)).Message);
        Assert.Equal(["3/16 40149: 0000 0000"], unit.Writes);
        Assert.Null(Record.Exception(() => battery.Apply(new(0, Lasting: true), default)));
    }

    [Fact]
    public void Set_up_is_repeated_after_a_reconnect_a_silence_or_a_while()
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
    public void The_revert_timer_is_set_at_every_command_and_a_battery_that_refuses_it_gets_no_power()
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
    public void A_setpoint_too_large_for_its_register_saturates() =>
        Assert.Equal("227/16 37: 7FFF", unit.WritesOf(unit.Open(FakeUnit.BuiltIn("victron-ess-single-phase")), 40)[^1]);

    [Fact]
    public void A_merged_read_that_is_refused_is_split()
    {
        unit.Set(52, "4640 E400", 4).Set(72, "447A 0000 42C8 0000", 4).Strict = true;
        Assert.Equal(900, unit.Open(FakeUnit.BuiltIn("sdm630")).Read().NetImportKwh);
    }

    [Fact]
    public void A_device_that_refuses_function_16_gets_function_6_but_never_half_a_number()
    {
        unit.RefusedFunction = 16;
        Assert.Equal(["100/6 2902: 0003", "227/6 37: 03E8", "227/6 40: 03E8", "227/6 41: 03E8"],
            unit.WritesOf(unit.Open(FakeUnit.BuiltIn("victron-ess")), 3));
        Assert.Throws<DeviceException>(() => unit.WritesOf(unit.Open(FakeUnit.BuiltIn("sma-sunny-island")), 3));
        Assert.Empty(unit.Writes);
    }

    [Theory]
    [InlineData("pylontech-bms", "359#0400000001504E", "low voltage")]
    [InlineData("pylontech-bms", "35C#E000", "asks for a charge")]
    [InlineData("pylontech-bms", "35C#D000", "asks for a charge")]
    [InlineData("sma-bms", "35A#9AAAAAAA", "low voltage")]
    public void An_empty_pack_asks_for_a_charge_and_allows_no_discharge(string profile, string frame, string warning)
    {
        var bus = new FakeCanBus().Hear("351#3002E803D007B801", "355#02006400", "356#88139CFFFA00");
        IDevice bms = bus.Open(profile);
        Assert.False(bms.Read().AsksForCharge);
        bus.Hear(frame);
        Reading reading = default(Reading).With(bms.Read());
        Assert.Equal((true, 5, 0, null), (reading.AsksForCharge, reading.ChargeLimitKw, reading.DischargeLimitKw, reading.Alarm));
        Assert.Equal(warning, bms.Warning);
    }
}
