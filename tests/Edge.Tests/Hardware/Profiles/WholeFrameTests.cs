using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.Profiles;

/// <summary>Frames to a converter whose powers have an offset, so that bits at 0 mean -3200. 0 is 0x7D00, and 10 kW is 0x7D64.</summary>
public sealed class WholeFrameTests
{
    private const string Power = """{ signal = "Command.P", from = "power_kw" }""";
    private const string Enable = """{ signal = "Command.On", value = 1 }""";
    private const string Counter = """{ signal = "Command.N", from = "counter" }""";

    [Theory]
    [InlineData($"setpoint = [{Power}, {Enable}, {Counter}]")]
    [InlineData($"heartbeat = [{Counter}, {Enable}]\nsetpoint = [{Power}]")]
    [InlineData($"setup = [{Enable}]\nheartbeat = [{Counter}]\nsetpoint = [{Power}]")]
    [InlineData($$"""setpoint = [{{Power}}, { signal = "Command.On", value = 1, flash = true, optional = true }, {{Counter}}]""")]
    public void A_frame_goes_out_whole_and_once_however_the_lists_share_its_signals(string lists)
    {
        var bus = new FakeCanBus();
        IDevice battery = bus.Open(Converter(lists, reactiveOffset: -3200));
        battery.Apply(new(10), default);
        battery.Apply(new(10), default);
        battery.Apply(DeviceCommand.Release, default);
        Assert.Equal(["200#647D007D0101", "200#647D007D0102", "200#007D007D0003"], bus.Sent);
    }

    [Fact]
    public void A_signal_that_nobody_writes_and_that_cannot_be_0_is_refused_by_name() => Assert.Contains(
        "Command.Q", Assert.Throws<InputException>(() => Converter($"setpoint = [{Power}]", reactiveOffset: 100)).Message);

    [Fact]
    public void A_signal_that_is_on_every_page_goes_out_with_the_page_that_is_written()
    {
        var bus = new FakeCanBus();
        string lists = $"heartbeat = [{Counter}]\nsetpoint = [{Power}, {Enable}]";
        IDevice battery = bus.Open(Converter(lists, reactiveOffset: -3200, page: "m2"));
        battery.Apply(new(10), default);
        battery.Apply(DeviceCommand.Release, default);
        Assert.Equal(["200#647D007D2101", "200#007D007D2002"], bus.Sent);
    }

    [Fact]
    public void A_release_that_writes_a_whole_frame_as_one_number_is_sent_as_written()
    {
        var bus = new FakeCanBus();
        Profile profile = ProfileFile.Parse("""
            role = "battery"
            bus = "can"
            setpoint = [{ id = 0x200, byte = 0, type = "int16", from = "power_kw" }, { id = 0x200, byte = 2, type = "uint8", value = 1 }]
            release = [{ id = 0x200, byte = 0, type = "uint32", value = 0 }]
            points = { power_kw = { id = 0x180, byte = 0, type = "int16" } }
            """, "own.toml", _ => "");
        bus.Open(profile).Apply(DeviceCommand.Release, default);
        Assert.Equal(["200#00000000"], bus.Sent);
    }

    private static Profile Converter(string lists, int reactiveOffset, string page = "") => ProfileFile.Parse($$"""
        role = "battery"
        bus = "can"
        {{lists}}
        release = [{ signal = "Command.On", value = 0 }]
        can = { dbc = "own.dbc" }
        points = { power_kw = { id = 0x180, byte = 0, type = "int16" } }
        """, "own.toml", _ => $"""
        BO_ 512 Command: 6 Controller
         SG_ Page M : 36|4@1+ (1,0) [0|0] "" Converter
         SG_ P {page} : 0|16@1+ (0.1,-3200) [0|0] "kW" Converter
         SG_ Q {page} : 16|16@1+ (0.1,{reactiveOffset}) [0|0] "kvar" Converter
         SG_ On : 32|1@1+ (1,0) [0|1] "" Converter
         SG_ N : 40|8@1+ (1,0) [0|255] "" Converter
        """);
}
