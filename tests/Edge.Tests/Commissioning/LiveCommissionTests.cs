using Edge.CommandLine;

namespace Edge.Tests.Commissioning;

[Collection(nameof(RealTime))]
public sealed class LiveCommissionTests : LiveTest
{
    [Fact]
    public void On_pymodbus_it_proves_the_signs_and_finds_a_timer_that_is_stored_but_never_acts()
    {
        Child devices = StartPymodbusSite();
        ShortenTimers();
        Outcome outcome = StartEdge("commission", "--site", SitePath, "--yes", "--power-kw", "20").Finish();
        Assert.Equal(1, outcome.Exit);
        Assert.Matches(@"sound +meter\.", outcome.Out);
        Assert.Matches(@"wrong +bess\. The meter shows 1.00 times its steps\. Its revert timer\s+does\s+not\s+work", outcome.Out);
        Assert.Matches(@"sound +roof\.", outcome.Out);
        Assert.InRange(Seen(devices, "battery").Max(seen => Math.Abs(seen.Value)), 19, 20);
        Assert.Equal(0, BatteryKw(devices));
        Assert.Contains("As the meter shows it", File.ReadAllText(In("commissioning.html")));
    }

    [Fact]
    public void On_the_emulator_it_names_a_reversed_meter_and_the_line_that_mends_it()
    {
        int port = FreePort();
        Write("site.toml", SiteText(SunSpecDevices(port) + "\n[simulation]\nmeter_ratio = -1"));
        ShortenTimers();
        string before = File.ReadAllText(SitePath);
        StartEdge("emulate", "--site", SitePath);
        Wait.ForPort(port);
        Outcome outcome = StartEdge("commission", "--site", SitePath, "--yes").Finish(120);
        Assert.Contains("meter. It is reversed", outcome.Out);
        Assert.Contains("[meter]\ninvert = true\n", outcome.Out);
        Assert.Matches(@"sound +bess\.[^.]+\.\d\d[^.]+\. Its revert timer\s+works", outcome.Out);
        Assert.Equal(before, File.ReadAllText(SitePath));
    }

    [Theory]
    [InlineData("HUP")]
    [InlineData("INT")]
    [InlineData("failsafe")]
    public void An_interruption_in_a_step_leaves_the_battery_at_rest(string how)
    {
        Child devices = StartPymodbusSite();
        Write("site.toml", File.ReadAllText(SitePath) + "\ncurtailable = false");
        Child commission = StartEdge("commission", "--site", SitePath, "--yes");
        Wait.Until(() => BatteryKw(devices) != 0, "a step");
        if (how == "failsafe")
            Edge("failsafe", "--site", SitePath);
        else
            commission.Signal(how);
        Assert.Contains("it was interrupted. Every device is at its fallback.", commission.Finish().Error);
        Wait.Until(() => BatteryKw(devices) == 0, "rest", 2);
    }

    [Fact]
    public void It_moves_nothing_beside_a_controller_in_a_dry_run_or_without_a_yes()
    {
        Child devices = StartPymodbusSite("dry_run = true");
        Assert.Contains("dry_run is on", Edge("commission", "--site", SitePath, "--yes").Error);
        Write("site.toml", File.ReadAllText(SitePath).Replace("dry_run = true", ""));
        var terminal = new Terminal(new StringWriter(), new StringWriter()) { In = new StringReader("n") };
        Assert.Equal(1, Cli.Run(["commission", "--site", SitePath, "--out", In("page.html")], terminal));
        Assert.Contains("bess, by up to 75 kW", terminal.Out.ToString());
        Assert.Empty(Seen(devices, "revert"));

        StartController();
        Assert.Contains("Have it hand over first", Edge("commission", "--site", SitePath, "--yes").Error);
    }

    [Theory]
    [InlineData("min_pct", 1)]
    [InlineData("max_pct", -1)]
    public void It_steps_away_from_a_limit_that_came_by_mqtt(string key, int sign)
    {
        Child devices = StartPymodbusSite();
        const string Mqtt = "[mqtt]\nbroker = \"mqtt://127.0.0.1\"\naccept_soc_limits = true";
        Write("site.toml", $"{File.ReadAllText(SitePath)}\ncurtailable = false\n{Mqtt}");
        Directory.CreateDirectory(In("state"));
        Write("state/soc-limits-bess.json", $$"""{"battery": "bess", "limits": [{"{{key}}": 50}]}""");
        StartEdge("commission", "--site", SitePath, "--yes");
        Wait.Until(() => BatteryKw(devices) != 0, "a step");
        Assert.Equal(sign, Math.Sign(BatteryKw(devices)));
    }

    private void ShortenTimers() => Write("site.toml", File.ReadAllText(SitePath).Replace("resume_s = 1", "resume_s = 1\nrevert_s = 2"));
}
