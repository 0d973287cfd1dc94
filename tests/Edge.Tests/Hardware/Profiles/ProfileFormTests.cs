using Edge.Hardware.Links;
using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.Profiles;

/// <summary>The forms by which a profile says how a device is commanded.</summary>
public sealed class ProfileFormTests : Scratch
{
    private const string Setpoint = """setpoint = [{ address = 10, type = "int16", from = "power_kw" }]""";
    private const string Power = """power_kw = { address = 0, type = "int16" }""";

    private const string Started = Setpoint + """

        start = [
          { address = 20, type = "uint16", value = 1 },
          { address = 21, type = "uint16", value = 1, until = { address = 5, type = "uint16", equals = [2, 3] }, timeout_s = 30 },
        ]
        stop = [
          { address = 21, type = "uint16", value = 0, until = { address = 5, type = "uint16", equals = 0 } },
          { address = 20, type = "uint16", value = 0 },
        ]
        """;

    private readonly FakeUnit unit = new();

    [Fact]
    public void Power_waits_for_the_start_which_is_repeated_and_then_given_up()
    {
        IDevice device = Open(Started);
        Assert.Equal(["1/16 10: 0000", "1/16 20: 0001", "1/16 21: 0001"], unit.WritesOf(device, 5));
        Assert.Equal(0, device.Read().ChargeLimitKw);
        Assert.Equal("it waits at step 2 of its start", device.Warning);
        Assert.Equal(["1/16 10: 0000"], unit.WritesOf(device, 5));
        unit.Clock.Advance(TimeSpan.FromSeconds(31));
        Assert.Equal(["1/16 10: 0000", "1/16 21: 0001"], unit.WritesOf(device, 5));
        Assert.Contains("step 2 of its start has not ended in 30 s", device.Read().Alarm);

        unit.Set(5, "3");
        device.Read();
        Assert.Equal(["1/16 10: 0005"], unit.WritesOf(device, 5));
        Assert.Null(device.Read().Alarm);
    }

    [Fact]
    public void A_device_that_runs_is_not_started_again_and_one_that_drops_out_is()
    {
        unit.Set(5, "2");
        IDevice device = Open(Started);
        Assert.Equal(["1/16 10: 0005"], unit.WritesOf(device, 5));
        unit.Set(5, "0");
        device.Read();
        Assert.Equal(["1/16 10: 0000", "1/16 20: 0001", "1/16 21: 0001"], unit.WritesOf(device, 5));
    }

    [Fact]
    public void A_last_word_starts_nothing() => Assert.Equal(["1/16 10: 0000"], unit.WritesOf(Open(Started), 0, lasting: true));

    [Fact]
    public void A_stop_follows_the_release_step_by_step()
    {
        unit.Set(5, "2");
        IDevice device = Open(Started);
        unit.WritesOf(device, 5);
        Assert.Equal(["1/16 10: 0000", "1/16 21: 0000"], unit.WritesOf(device, null));
        unit.Set(5, "0");
        device.Read();
        Assert.Equal(["1/16 20: 0000"], unit.WritesOf(device, null));
        Assert.Empty(unit.WritesOf(device, null));
    }

    [Theory]
    [InlineData(3, "0003 0000")]
    [InlineData(-2, "0000 0002")]
    [InlineData(9, "0005 0000")]
    public void Charge_and_discharge_can_have_a_register_each_with_a_cap(double powerKw, string words) =>
        Assert.Equal([$"1/16 10: {words}"], unit.WritesOf(Open("""
            setpoint = [
              { address = 10, type = "uint16", from = "charge_kw", max = 5 },
              { address = 11, type = "uint16", from = "discharge_kw" },
            ]
            """), powerKw));

    [Fact]
    public void A_write_under_a_mask_keeps_the_other_bits()
    {
        unit.Set(20, "F00B");
        IDevice device = Open(Setpoint + "\nsetup = [{ address = 20, type = \"uint16\", mask = 0x000C, value = 4, restore = true }]");
        Assert.Contains("1/16 20: F007", unit.WritesOf(device, 1));
        unit.Set(20, "0007");
        Assert.Contains("1/16 20: 000B", unit.WritesOf(device, null, lasting: true));
    }

    [Fact]
    public void A_small_or_early_change_waits_but_a_stop_never_does()
    {
        IDevice device = Open("""
            setpoint = [{ address = 10, type = "int16", scale = 0.1, from = "power_kw", renew_s = 60, min_change = 0.5, min_gap_s = 2 }]
            """);
        int WritesAfter(double seconds, double powerKw)
        {
            unit.Clock.Advance(TimeSpan.FromSeconds(seconds));
            return unit.WritesOf(device, powerKw).Length;
        }
        int[] writes =
            [WritesAfter(0, 3), WritesAfter(5, 3.3), WritesAfter(0, 4), WritesAfter(1, 5), WritesAfter(0, 0), WritesAfter(60, 0)];
        Assert.Equal([1, 0, 1, 0, 1, 1], writes);
    }

    [Theory]
    [InlineData("equals = [2, 7]", "7", true)]
    [InlineData("equals = [2, 7]", "3", false)]
    [InlineData("unless = [1, 4]", "4", false)]
    [InlineData("unless = [1, 4]", "0", true)]
    [InlineData("unless = 1, missing = 0xFFFF", "FFFF", false)]
    public void An_alarm_can_be_on_several_values_or_on_all_but_some(string keys, string word, bool isRaised)
    {
        unit.Set(5, word);
        IDevice device = Open($"{Setpoint}\nalarm = [{{ address = 5, type = \"uint16\", text = \"bad\", {keys} }}]");
        Assert.Equal(isRaised, device.Read().Alarm is not null);
    }

    [Theory]
    [InlineData("4", -3)]
    [InlineData("2", 3)]
    public void A_sign_can_be_in_another_register(string state, double powerKw)
    {
        unit.Set(0, "3").Set(5, state);
        string point = """power_kw = { address = 0, type = "uint16", negative_when = { address = 5, type = "uint16", mask = 4 } }""";
        Assert.Equal(powerKw, Open(Setpoint, point).Read().PowerKw);
    }

    [Theory]
    [InlineData(15, "0001")]
    [InlineData(61, "0002")]
    public void A_coarse_timer_is_rounded_up(int revertS, string word)
    {
        IDevice device = unit.Open(Parse(InMinutes("")), change: spec => spec with { Revert = TimeSpan.FromSeconds(revertS) });
        Assert.Contains($"1/16 20: {word}", unit.WritesOf(device, 1));
    }

    [Theory]
    [InlineData("", 2)]
    [InlineData(", min = 60", 0)]
    public void Check_refuses_a_timer_that_would_round_to_0(string keys, int exit)
    {
        Write("acme.toml", Text(InMinutes(keys), Power + "\nsoc_pct = { address = 1, type = \"uint16\" }"));
        Outcome outcome = Edge("check", "--site", Write("site.toml", """
            meter = { profile = "sdm630", link = "modbus-tcp://127.0.0.1:1" }
            planner = { auto = true }
            battery = [{ name = "bess", capacity_kwh = 10, power_kw = 5, profile = "acme.toml", link = "modbus-tcp://127.0.0.1:2" }]
            """));
        Assert.Equal(exit, outcome.Exit);
        Assert.Equal(exit != 0, outcome.Error.Contains("would round to 0. Add min = 60"));
    }

    [Theory]
    [InlineData("modbus-tcp://127.0.0.1", false)]
    [InlineData("modbus-rtu:///dev/ttyS0", true)]
    [InlineData("modbus-rtu:///dev/ttyS0?unit=2", false)]
    public void Unit_0_is_refused_where_it_is_a_broadcast(string link, bool isRefused) =>
        Assert.Equal(isRefused, new DeviceSpec(Role.Pv, FakeUnit.BuiltIn("huawei-smartlogger"), Link.Parse(link)).Objection is not null);

    [Theory]
    [InlineData("""setpoint = [{ address = 1, type = "uint16", from = "charge_kw" }]""", "discharge_kw")]
    [InlineData("""setpoint = [{ address = 1, type = "int16", from = "ac_kw" }]""", "pv_kw")]
    [InlineData("""setpoint = [{ address = 1, type = "int16", from = "power_kw", min = 1 }]""", "from being 0")]
    [InlineData("""setpoint = [{ address = 1, type = "int16", from = "power_kw", min_change = 1 }]""", "needs renew_s")]
    [InlineData("""setup = [{ address = 1, type = "uint16", value = 3, mask = 1 }]""", "no bit outside")]
    [InlineData("""start = [{ address = 1, type = "int16", from = "power_kw" }]""", "does not belong in a step")]
    [InlineData("""start = [{ until = { address = 1, type = "int16", equals = 1, unless = 2 } }]""", "does not go with equals")]
    public void A_form_that_cannot_work_is_refused(string lists, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Parse(lists)).Message);

    private static string InMinutes(string keys) =>
        $"{Setpoint}\nheartbeat = [{{ address = 20, type = \"uint16\", scale = 60, from = \"revert_s\"{keys} }}]";

    private static string Text(string lists, string points) => $"role = \"battery\"\nbus = \"modbus\"\n{lists}\n[points]\n{points}\n";

    private static Profile Parse(string lists, string points = Power) => ProfileFile.Parse(Text(lists, points), "acme.toml", _ => "");

    private IDevice Open(string lists, string points = Power) => unit.Open(Parse(lists, points));
}
