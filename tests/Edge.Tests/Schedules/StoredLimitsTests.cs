using Edge.Schedules;
using Edge.SiteFiles;

namespace Edge.Tests.Schedules;

public sealed class StoredLimitsTests : Scratch
{
    private const string Both = "[mqtt]\nbroker = \"mqtt://127.0.0.1\"\naccept_limits = true\naccept_soc_limits = true";

    private static readonly DateTime Noon = new(2027, 3, 1, 12, 0, 0, DateTimeKind.Utc);
    private readonly List<string> warnings = [];

    public StoredLimitsTests()
    {
        Directory.CreateDirectory(In("state"));
        var limits = new StoredLimits(Site());
        limits.TakeOnConnection("""{"limits": [{"import_kw": 80}]}""");
        limits.TakeOnSoc("""{"battery": "bess", "limits": [{"min_pct": 40}]}""");
    }

    [Fact]
    public void They_outlive_a_restart()
    {
        Assert.Equal((80, 40), InForceAfterAStart(Site()));
        Assert.Empty(warnings);
    }

    [Theory]
    [InlineData("accept_limits", double.PositiveInfinity, 40, "/limits.json")]
    [InlineData("accept_soc_limits", 80, 10, "/soc-limits-bess.json")]
    public void Those_that_are_no_longer_accepted_are_named_and_kept(string key, double importKw, double floorPct, string file)
    {
        Assert.Equal((importKw, floorPct), InForceAfterAStart(Site(mqtt: Both.Replace($"{key} = true", ""))));
        Assert.Matches($"{file}: .*{key} = true.*not in force", Assert.Single(warnings));
        Assert.Equal((80, 40), InForceAfterAStart(Site()));
    }

    [Fact]
    public void Without_a_broker_both_are_named()
    {
        Assert.Equal((double.PositiveInfinity, 10), InForceAfterAStart(Site(mqtt: "")));
        Assert.Equal(2, warnings.Count);
    }

    [Fact]
    public void Those_of_a_battery_that_was_renamed_are_named()
    {
        Assert.Equal((80, 10), InForceAfterAStart(Site(battery: "north")));
        Assert.Matches("soc-limits-bess.json.*no such battery.*not in force", Assert.Single(warnings));
    }

    [Fact]
    public void A_damaged_file_costs_only_its_own_limits()
    {
        Write("state/soc-limits-bess.json", "{\"battery\": ");
        Assert.Equal((80, 10), InForceAfterAStart(Site()));
        Assert.Contains("soc-limits-bess.json", Assert.Single(warnings));
    }

    [Fact]
    public void An_old_copy_does_not_replace_the_last_list()
    {
        Write("state/soc-limits-old.json", """{"battery": "bess", "limits": []}""");
        Assert.Equal((80, 40), InForceAfterAStart(Site()));
        Assert.Contains("soc-limits-old.json", Assert.Single(warnings));
    }

    private (double ImportKw, double FloorPct) InForceAfterAStart(SiteConfig site)
    {
        new StoredLimits(site).Recall(warnings.Add);
        return (site.Limits.During(Noon, Noon, contacts: 0).GridKw.Max, site.Batteries[0].SocAt(Noon).Min);
    }

    private SiteConfig Site(string battery = "bess", string mqtt = Both) => SiteFile.Load(Write("site.toml", $"""
        [service]
        state_dir = "state"

        [plan]
        file = "plan.csv"

        [[battery]]
        name = "{battery}"
        capacity_kwh = 100
        power_kw = 50

        {mqtt}
        """));
}
