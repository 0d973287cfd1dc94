namespace Edge.Tests.Diagnostics;

/// <summary>What <c>edge check</c> says of a site that has lost its meter or its controller.</summary>
public sealed class UnwatchedSiteTests : Scratch
{
    private const string Limits = "import_limit_kw = 60\nexport_limit_kw = 50";

    [Fact]
    public void A_site_without_limits_gets_a_line_for_each_resource_and_no_warning()
    {
        Outcome outcome = Check(limits: "", battery: "fallback_kw = \"release\"", pv: "delay_s = 2");
        Assert.StartsWith("""
            without a meter or a controller:
              bess is released to run itself
              roof is not capped
              cars is not capped
            safety assumes a delay of 20 s where delay_s is not declared: meter, bess, cars

            """, outcome.Out);
        Assert.Equal("", outcome.Error);
    }

    [Fact]
    public void Limits_give_caps_and_no_warning()
    {
        Outcome outcome = Check(Limits);
        Assert.Contains("""
              bess rests
              roof is capped at 50 kW, for the export limit
              cars is capped at 60 kW, for the import limit
            """, outcome.Out);
        Assert.Equal("", outcome.Error);
    }

    [Theory]
    [InlineData("", "fallback_kw = 80", "", "export 80 kW, beyond export_limit_kw of 50: roof has fallback_kw = 80.")]
    [InlineData("", "curtailable = false", "", "export 200 kW, beyond export_limit_kw of 50: roof has curtailable = false.")]
    [InlineData("", "", "fallback_kw = \"release\"", "import 150 kW, beyond import_limit_kw of 60: cars has fallback_kw = \"release\".")]
    [InlineData("fallback_kw = \"release\"", "", "", "import 160 kW, beyond import_limit_kw of 60: bess has fallback_kw = \"release\".")]
    [InlineData("fallback_kw = -20", "", "", "export 70 kW, beyond export_limit_kw of 50: bess has fallback_kw = -20.")]
    public void A_choice_that_could_break_a_limit_is_named(string battery, string pv, string load, string warning) =>
        Assert.Contains(warning, Check(Limits, battery, pv, load).Error);

    [Fact]
    public void Fallbacks_that_fit_the_limits_are_told_without_a_warning()
    {
        Outcome outcome = Check(Limits, "fallback_kw = -20", "fallback_kw = 30");
        Assert.Contains("bess goes to -20 kW without a meter, and rests without a controller", outcome.Out);
        Assert.Contains("roof is capped at 30 kW, its fallback_kw", outcome.Out);
        Assert.Equal("", outcome.Error);
    }

    [Theory]
    [InlineData(4, 0)]
    [InlineData(5, 5)]
    public void A_charger_falls_back_to_nothing_rather_than_to_less_than_its_minimum(int fallbackKw, int capKw) =>
        Assert.Contains($"cars is capped at {capKw} kW", Check(Limits, "", "", $"min_kw = 5\nfallback_kw = {fallbackKw}").Out);

    [Fact]
    public void A_profile_that_cannot_store_its_cap_is_named()
    {
        Outcome outcome = Edge("check", "--site", Write("site.toml", """
            [site]
            export_limit_kw = 50
            [plan]
            file = "plan.csv"
            [meter]
            profile = "sunspec"
            link = "modbus-tcp://127.0.0.1:1502?unit=2"
            [[pv]]
            name = "roof"
            peak_kw = 200
            profile = "huawei-sun2000"
            link = "modbus-tcp://127.0.0.1:1502?unit=1"
            """));
        Assert.Contains("roof's profile cannot store its cap of 50 kW", outcome.Error);
    }

    [Fact]
    public void An_agents_resource_keeps_only_its_own_limits()
    {
        string agent = "[mqtt]\nbroker = \"mqtt://127.0.0.1:1883\"\n[[pv]]\nname = \"barn\"\nagent = true";
        Assert.Contains("barn is its agent's, and keeps only the limits stated in that agent's own", Check(Limits, load: agent).Out);
    }

    [Theory]
    [InlineData(300, "")]
    [InlineData(900, "give 16.5 of its 20 kWh")]
    [InlineData(3600, "give 0 of its 20 kWh")]
    public void A_window_whose_whole_intervals_cannot_hold_a_loads_energy_is_named(int intervalS, string warning)
    {
        Outcome outcome = Edge("check", "--site", Write("site.toml", $"""
            [control]
            interval_s = {intervalS}
            [[load]]
            name = "cars"
            max_kw = 22
            energy_kwh = 20
            from = "10:20"
            until = "11:25"
            """));
        Assert.Equal((0, warning == ""), (outcome.Exit, outcome.Error == ""));
        Assert.Contains(warning, outcome.Error);
    }

    private Outcome Check(string limits, string battery = "", string pv = "", string load = "")
    {
        Outcome outcome = Edge("check", "--site", Write("site.toml", $"""
            [site]
            {limits}
            [[battery]]
            name = "bess"
            capacity_kwh = 200
            power_kw = 100
            {battery}
            [[pv]]
            name = "roof"
            peak_kw = 200
            {pv}
            [[load]]
            name = "cars"
            max_kw = 150
            energy_kwh = 100
            from = "18:00"
            until = "06:00"
            {load}
            """));
        Assert.True(outcome.Exit == 0, outcome.Error);
        return outcome;
    }
}
