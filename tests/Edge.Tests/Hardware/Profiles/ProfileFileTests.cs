using Edge.Hardware.Drivers;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.Profiles;

/// <summary>Damaged profiles and DBC files: usable, or a clear error.</summary>
public sealed class ProfileFileTests
{
    private static readonly string BuiltIn = Path.Combine(Need.Repository, "hw/Profiles/BuiltIn");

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
}
