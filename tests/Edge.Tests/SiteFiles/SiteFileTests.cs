using Edge.SiteFiles;

namespace Edge.Tests.SiteFiles;

public sealed class SiteFileTests : Scratch
{
    private const string Good = """
        [site]
        name = "campus"
        timezone = "Europe/Zurich"

        [plan]
        file = "plan.csv"

        [meter]
        profile = "sunspec"
        link = "modbus-tcp://192.0.2.10:502?unit=1"

        [[battery]]
        name = "bess"
        capacity_kwh = 560
        power_kw = 720
        soc_limits = [{ from = 2027-03-01T20:00:00, max_pct = 56 }]
        profile = "sunspec"
        link = "modbus-rtu:///dev/ttyAMA0?baud=9600&unit=1"
        """;

    public SiteFileTests() => Write("plan.csv", "time,power_kw\n2027-03-01T00:00:00Z,100\n2027-03-01T00:05:00Z,100\n");

    [Fact]
    public void A_good_file_passes_and_its_local_times_are_the_sites()
    {
        Assert.Equal(0, Edge("check", "--site", Write("site.toml", Good)).Exit);
        BatteryEntry battery = SiteFile.Load(In("site.toml")).Batteries[0];
        Assert.Equal(90, battery.SocAt(Story.Start.AddHours(18.9)).Max);
        Assert.Equal(56, battery.SocAt(Story.Start.AddHours(19)).Max);
    }

    [Theory]
    [InlineData("capacity_kwh", "capacity_kw", ":14: battery.capacity_kw: unknown key. Did you mean capacity_kwh?")]
    [InlineData("timezone", "timezoen", ":3: site.timezoen: unknown key. Did you mean timezone?")]
    [InlineData("[plan]", "[plna]", ":5: plna: unknown key. Did you mean plan?")]
    [InlineData("max_pct = 56", "max_pct = 56, untill = 1", ":16: battery.soc_limits.untill: unknown key. Did you mean until?")]
    [InlineData("power_kw = 720", "power_kw = \"720\"", ":15: battery.power_kw: must be a number")]
    [InlineData("power_kw = 720", "power_kw = nan", ":15: battery.power_kw: NaN is out of range")]
    [InlineData("power_kw = 720", "power_kw = 7,2", ":15: \"power_kw = 7,2\" is not valid TOML")]
    [InlineData("power_kw = 720", "", ":12: battery.power_kw: missing. Add it, such as power_kw = 720.")]
    [InlineData("power_kw = 720", "power_kw = 720\nsoc_min_pct = 95", ":16: battery.soc_min_pct: soc_min_pct (95) must be below")]
    [InlineData("Europe/Zurich", "Zurich", ":3: site.timezone: \"Zurich\" is not known")]
    [InlineData("baud=9600", "buad=9600", ":18: battery.link: \"buad\" is no setting of this kind of link. Did you mean baud?")]
    [InlineData("9600&unit=1", "9600&unit=0", ":18: battery.link: unit must be a whole number from 1 to 247")]
    [InlineData("modbus-tcp://192.0.2.10:502?", "modbus-rtu:///dev/ttyAMA0?baud=19200&",
        ":10: meter.link: shares /dev/ttyAMA0 with bess, but not its settings")]
    [InlineData("[meter]\nprofile = \"sunspec\"", "[meter]\nprofile = \"sdm63\"",
        ":9: meter.profile: \"sdm63\" is not built in. Did you mean sdm630?")]
    [InlineData("[meter]\nprofile = \"sunspec\"", "[meter]\nprofile = \"sungrow-sh\"", ":9: meter.profile: is for a battery, not a meter")]
    [InlineData("]\nprofile = \"sunspec\"\nlink = \"modbus-rtu", "]\nprofile = \"kaco-gridsave\"\nlink = \"modbus-rtu",
        ":17: battery.profile: this converter needs a BMS")]
    [InlineData("[plan]", "[control]\ntick_s = 7\n[plan]", ":6: control.tick_s: an interval must be a whole number of ticks")]
    [InlineData("plan.csv", "gone.csv", "site.toml:6: plan.file: there is no file")]
    public void A_mistake_gets_its_line_its_key_and_the_mend(string right, string wrong, string expected)
    {
        Outcome outcome = Edge("check", "--site", Write("site.toml", Good.Replace(right, wrong)));
        Assert.Equal(2, outcome.Exit);
        Assert.Contains(expected, outcome.Error);
        Assert.Contains(Folder, outcome.Error);
    }

    [Fact]
    public void A_battery_without_a_revert_timer_is_warned_of() => Assert.Contains("bess has no revert timer",
        Edge("check", "--site",
            Write("site.toml", Good.Replace("]\nprofile = \"sunspec\"\nlink = \"modbus-rtu",
                "]\nprofile = \"sma-sunny-island\"\nlink = \"modbus-rtu"))).Error);

    [Theory]
    [InlineData("studer-variotrack", true)]
    [InlineData("example-can-pv", false)]
    public void PV_that_may_be_on_a_packs_DC_side_is_warned_of(string profile, bool isWarnedOf)
    {
        string plant = $"\n[[pv]]\nname = \"roof\"\npeak_kw = 4\nprofile = \"{profile}\"\nlink = \"can://can0\"";
        Outcome outcome = Edge("check", "--site", Write("site.toml", Good + plant));
        Assert.Equal((0, isWarnedOf), (outcome.Exit, outcome.Error.Contains("roof is limited by a DC current")));
    }

    [Theory]
    [InlineData("accept_limits", true)]
    [InlineData("accept_soc_limits", true)]
    [InlineData("home_assistant", false)]
    public void An_agent_that_is_set_to_accept_limits_is_told_that_it_takes_none(string key, bool isWarned)
    {
        string mqtt = $"[mqtt]\nbroker = \"mqtt://127.0.0.1\"\n{key} = true\n";
        string head = Good[..Good.IndexOf("[plan]", StringComparison.Ordinal)];
        string battery = Good[Good.IndexOf("[[battery]]", StringComparison.Ordinal)..];
        Outcome outcome = Edge("check", "--site", Write("site.toml", head + mqtt + battery));
        Assert.Equal((0, isWarned), (outcome.Exit, outcome.Error.Contains("an agent takes no limits by MQTT")));
    }

    [Theory]
    [InlineData("", 720, 2880)]
    [InlineData("import_limit_kw = 400", 200, 1000)]
    [InlineData("import_limit_kw = 1050", 200, 2100)]
    [InlineData("import_limit_kw = 400\nexport_limit_kw = 3000", 720, 6000)]
    public void The_meter_is_believed_well_past_the_ratings_and_the_connections_limits(string limits, double powerKw, double maxKw)
    {
        string text = Good.Replace("[site]", $"[site]\n{limits}").Replace("power_kw = 720", $"power_kw = {powerKw}");
        Assert.Equal(maxKw, SiteFile.Load("site.toml", (_, _) => text).Meter.MaxKw);
    }

    [Fact]
    public void Seeded_damage_gives_a_site_or_a_clear_error() => Assert.All(Damage.Of(Good, 1500), text =>
        Assert.True(Record.Exception(() => SiteFile.Load("site.toml", (_, _) => text)) is null or InputException, text));

    [Fact]
    public void A_file_past_the_size_limit_is_refused() =>
        Assert.Contains("larger than the limit of 1 MB", Edge("check", "--site", "/dev/zero").Error);
}
