namespace Edge.Tests.Release;

/// <summary>The files in <c>inputs/</c> use every key and choice between them. An unknown key is refused, so a lost one shows.</summary>
public sealed class InputFileTests : BlackBox
{
    private const string Modbus = "modbus-tcp://127.0.0.1:15020";

    public InputFileTests() => CopyInputs();

    public static TheoryData<string> BuiltInProfiles => [.. Promised.Names("profiles.txt")];

    [Theory]
    [InlineData("every-key.toml")]
    [InlineData("other-choices.toml")]
    [InlineData("own-profiles.toml")]
    public void Every_key_of_a_site_a_link_and_a_profile_is_still_accepted(string site) => Expect(0, $"check --site {site}");

    [Theory]
    [MemberData(nameof(BuiltInProfiles))]
    public void A_built_in_profile_still_serves_its_role_on_its_bus(string nameRoleAndBus)
    {
        string[] words = nameRoleAndBus.Split(' ');
        string link = words[2] switch { "can" => "can://can0", "i2c" => "i2c://i2c-1", _ => Modbus };
        string Device(string role, string otherProfile, string otherLink) => role == words[1]
            ? $"profile = \"{words[0]}\"\nlink = \"{link}\""
            : $"profile = \"{otherProfile}\"\nlink = \"{otherLink}\"";
        Write("site.toml", $"""
            [plan]
            file = "day.csv"
            [meter]
            {Device("meter", "sunspec", Modbus)}
            [[battery]]
            name = "bess"
            capacity_kwh = 10
            power_kw = 5
            {Device("battery", "sunspec", Modbus)}
            [battery.bms]
            {Device("bms", "modbus-bms.toml", Modbus)}
            [[pv]]
            name = "roof"
            peak_kw = 5
            {Device("pv", "sunspec", Modbus)}
            [pv.irradiance]
            {Device("sensor", "i2c-sensor.toml", "i2c://i2c-1")}
            [[load]]
            name = "charger"
            max_kw = 11
            energy_kwh = 20
            from = "18:00"
            until = "06:00"
            {Device("load", "modbus-load.toml", Modbus)}
            """);
        Expect(0, "check --site site.toml");
    }
}
