using Edge.Simulation;
using Edge.SiteFiles;

namespace Edge.Tests.Simulation;

/// <summary>Each quirk, from its key in a site file to what the plant does.</summary>
public sealed class PlantTests : Scratch
{
    private const int Battery = 1, Roof = 2, Barn = 3, Vans = 4;

    private const string Resources = """
        battery = [{ name = "bess", capacity_kwh = 100, power_kw = 100 }]
        pv = [{ name = "roof", peak_kw = 100 }, { name = "barn", peak_kw = 100 }]
        load = [{ name = "vans", min_kw = 6, max_kw = 100, energy_kwh = 200, from = "18:00", until = "06:00" }]
        [simulation]
        """;

    [Theory]
    [InlineData("", Battery, new double[] { 0, 30, 30, 30 })]
    [InlineData("", Roof, new double[] { 30, 30, 30, 30 })]
    [InlineData("", Vans, new double[] { 30, 30, 30, 30 })]
    [InlineData("battery_delay_s = 3", Battery, new double[] { 0, 0, 0, 30 })]
    [InlineData("pv_delay_s = 2", Roof, new double[] { 80, 80, 30, 30 })]
    [InlineData("load_delay_s = 2", Vans, new double[] { 0, 0, 30, 30 })]
    [InlineData("battery_ramp_kw_per_s = 12", Battery, new double[] { 0, 12, 24, 30 })]
    [InlineData("pv_ramp_kw_per_s = 12", Roof, new double[] { 12, 24, 30, 30 })]
    [InlineData("load_ramp_kw_per_s = 12", Vans, new double[] { 12, 24, 30, 30 })]
    [InlineData("battery_reach_pct = 25", Battery, new double[] { 0, 25, 25, 25 })]
    [InlineData("pv_reach_pct = 25", Roof, new double[] { 25, 25, 25, 25 })]
    [InlineData("load_reach_pct = 25", Vans, new double[] { 25, 25, 25, 25 })]
    public void A_resource_answers_a_setpoint_of_30_kw_as_its_kinds_keys_say(string keys, int slot, double[] expectedKw) =>
        Assert.Equal(expectedKw, Powers(PlantWith(keys), slot, 30, 30, 30, 30));

    [Theory]
    [InlineData("battery_dead_band_kw = 15\nbattery_delay_s = 0", Battery)]
    [InlineData("pv_dead_band_kw = 15", Roof)]
    [InlineData("load_dead_band_kw = 15", Vans)]
    public void A_change_within_the_dead_band_is_ignored_unless_it_is_to_0(string keys, int slot) =>
        Assert.Equal([30, 30, 46, 10, 0], Powers(PlantWith(keys), slot, 30, 40, 46, 10, 0));

    [Fact]
    public void A_charger_draws_its_minimum_for_any_lower_offer() => Assert.Equal([0, 6, 6, 7], Powers(PlantWith(""), Vans, 0, 0.1, 5, 7));

    [Fact]
    public void A_resources_own_keys_outrank_its_kinds_and_touch_no_other()
    {
        const string Keys = "pv_delay_s = 1\npv_reach_pct = 50\n[[simulation.resource]]\nname = \"barn\"\ndelay_s = 2";
        Assert.Equal([50, 30, 30], Powers(PlantWith(Keys), Roof, 30, 30, 30));
        Assert.Equal([50, 50, 30], Powers(PlantWith(Keys), Barn, 30, 30, 30));
    }

    [Fact]
    public void A_cloud_does_not_wait_for_the_ramp()
    {
        Plant plant = PlantWith("pv_ramp_kw_per_s = 20");
        Assert.Equal([20, 40, 60, 40], Powers(plant, Roof, 80, 80, 80, 0));
        plant.Step(0, 10, new double?[Vans + 1]);
        Assert.Equal(10, plant.PvKw);
    }

    [Fact]
    public void A_late_reading_shows_an_earlier_power_and_soc()
    {
        Plant plant = PlantWith("battery_lag_s = 2");
        Powers(plant, Battery, 10, 20, 30);
        double socPct = plant.Batteries[0].SocPct;
        Assert.Equal([30, 40], Powers(plant, Battery, 40, 50));
        Assert.Equal(new Reading { PowerKw = 20, SocPct = socPct }, plant.ReadingOf(Battery));
    }

    [Fact]
    public void A_resource_can_change_in_mid_run()
    {
        Plant plant = PlantWith("");
        Assert.Equal([30], Powers(plant, Vans, 30));
        plant.ResourceAt(Vans).Quirks = new() { Delay = TimeSpan.FromSeconds(2), ReachPct = 50 };
        Assert.Equal([30, 30, 50], Powers(plant, Vans, 90, 90, 90));
    }

    [Theory]
    [InlineData("meter_lag_s = 2", new double[] { 10, 10, 10, 40, 40 })]
    [InlineData("meter_average_s = 3", new double[] { 10, 20, 30, 40, 40 })]
    [InlineData("meter_refresh_s = 3", new double[] { 10, 10, 10, 40, 40 })]
    [InlineData("meter_lag_s = 1\nmeter_average_s = 3\nmeter_refresh_s = 2", new double[] { 10, 10, 20, 20, 40 })]
    public void The_meter_shows_a_step_from_10_to_40_kw_as_its_keys_say(string keys, double[] expectedKw)
    {
        Plant plant = PlantWith(keys);
        for (int second = 0; second < expectedKw.Length; second++)
        {
            plant.Step(second == 0 ? 10 : 40, 0, new double?[Vans + 1]);
            Assert.Equal(expectedKw[second], plant.ReadingOf(0).PowerKw);
        }
    }

    [Theory]
    [InlineData("pv_delay = 2", ":5: simulation.pv_delay: unknown key. Did you mean pv_delay_s?")]
    [InlineData("load_reach_pct = 120", ":5: simulation.load_reach_pct: 120 is out of range")]
    [InlineData("resource = [{ name = \"rof\" }]", "no battery, PV plant or load is called \"rof\". Did you mean roof?")]
    [InlineData("resource = [{ delay_s = 2 }]", ":5: simulation.resource.name: missing. Add it, such as name = \"bess\".")]
    [InlineData("resource = [{ name = \"roof\" }, { name = \"roof\" }]", "roof has such a section already")]
    [InlineData("resource = [{ name = \"roof\", lag = 1 }]", "simulation.resource.lag: unknown key")]
    public void A_bad_key_is_refused_with_its_place_and_the_mend(string keys, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => PlantWith(keys)).Message);

    /// <summary>Sends one setpoint a second, with 80 kW of sun on each plant.</summary>
    private static double[] Powers(Plant plant, int slot, params double[] setpointsKw)
    {
        double?[] commandsKw = new double?[Vans + 1];
        double[] powersKw = new double[setpointsKw.Length];
        for (int second = 0; second < powersKw.Length; second++)
        {
            commandsKw[slot] = setpointsKw[second];
            plant.Step(0, 160, commandsKw);
            powersKw[second] = plant.ResourceAt(slot).PowerKw;
        }
        return powersKw;
    }

    private Plant PlantWith(string keys) => new(SiteFile.Load(Write("site.toml", $"{Resources}\n{keys}\n")), TimeSpan.FromSeconds(1));
}
