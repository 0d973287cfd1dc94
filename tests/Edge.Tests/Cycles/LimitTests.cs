using Edge.Cycles;
using Edge.Safety;

namespace Edge.Tests.Cycles;

/// <summary>The connection's limits outside tracking, judged by what the plant did at every second.</summary>
public sealed class LimitTests
{
    private const double ImportKw = 200, ExportKw = 50, ToleranceKw = 0.01;
    private const int Meter = 0, Battery = 1;

    private static readonly SiteConfig Limited = new() { GridKw = new(-ExportKw, ImportKw), Batteries = [Story.Bess] };

    [Theory]
    [InlineData(300, 0, 0)]
    [InlineData(150, 0, 120)]
    [InlineData(50, 220, 0)]
    [InlineData(50, 220, -120)]
    public void They_hold_when_the_plan_runs_out_whatever_the_fallback_power(double loadKw, double sunKw, double fallbackKw)
    {
        SiteConfig site = Limited with { Batteries = [Story.Bess with { FallbackKw = fallbackKw }], Plants = [new("roof", 250)] };
        Rig rig = new Rig(site) { LoadKw = loadKw, SunKw = sunKw }.Run(100);
        rig.Schedule = Schedule.Empty;
        AssertHeld(rig, 600);
        Assert.Equal(Cause.NoPlan, rig.Verdict.Cause);
    }

    [Theory]
    [InlineData(500, ImportKw)]
    [InlineData(-500, -ExportKw)]
    public void A_manual_power_goes_up_to_the_limit_and_no_further(double manualKw, double gridKw)
    {
        Rig rig = new Rig(Limited) { LoadKw = 150 }.Run(100);
        rig.Order(Ask.Manual, manualKw, seconds: 300);
        AssertHeld(rig, 120);
        Assert.Equal(gridKw, rig.Plant.GridKw, ToleranceKw);
    }

    [Fact]
    public void Pv_is_curtailed_when_the_battery_that_took_its_power_is_lost()
    {
        Rig rig = new Rig(Limited with { Plants = [new("roof", 250)] }) { LoadKw = 50, SunKw = 220 }.Run(100);
        rig.Reads = (slot, reading) => slot == Battery ? null : reading;
        AssertHeld(rig.Run(10), 120);
        Assert.Equal(-ExportKw, rig.Plant.GridKw, ToleranceKw);
    }

    [Theory]
    [InlineData(true, 10)]
    [InlineData(false, 10)]
    [InlineData(true, 55)]
    [InlineData(false, 55)]
    public void Pv_that_gives_more_than_its_peak_power_is_kept_to_the_export_limit(bool hasPlan, double loadKw)
    {
        SiteConfig site = Limited with { Batteries = hasPlan ? [] : [Story.Bess], Plants = [new("roof", 100)] };
        var rig = new Rig(site) { LoadKw = loadKw, SunKw = 115 };
        rig.Schedule = hasPlan ? rig.Schedule with { Plan = rig.Schedule.Plan.Select(_ => -200) } : Schedule.Empty;
        AssertHeld(rig.Run(120), 600);
    }

    [Fact]
    public void Pv_that_settles_a_little_under_its_cap_is_still_uncapped_for_the_import_limit()
    {
        var site = new SiteConfig { GridKw = new(0, 56), Plants = [new("roof", 280)] };
        Rig rig = new Rig(site) { LoadKw = 5, SunKw = 270, Obeys = (_, capKw) => capKw - 1 }.Run(100);
        rig.LoadKw = 120;
        // The limit holds to within the plant's own error.
        Assert.InRange(rig.Run(60).Plant.GridKw, 0, 56 + 1);
    }

    [Fact]
    public void A_battery_that_overshoots_behind_a_late_meter_may_come_back_at_once()
    {
        SiteConfig site = Limited with
        {
            Control = new() { Interval = TimeSpan.FromSeconds(10) },
            Simulation = new() { MeterLag = TimeSpan.FromSeconds(5), MeterNoiseKw = 0.5 },
        };
        Rig rig = new Rig(site) { LoadKw = 300 };
        rig.Schedule = rig.Schedule with { Plan = rig.Schedule.Plan.Select(_ => 150) };
        rig.Run(10);
        Assert.InRange(Enumerable.Range(0, 10).Average(_ => rig.Run(1).Plant.GridKw), 100, ImportKw);
    }

    [Fact]
    public void A_load_that_hides_behind_a_small_cut_is_found_within_ticks_although_no_delay_is_declared()
    {
        var site = new SiteConfig
        {
            GridKw = new(-ExportKw, 100),
            Control = new() { Tick = TimeSpan.FromSeconds(2) },
            Loads = [new("car", new(0, 11), 11, new(0, 0), new(1, 0))],
        };
        Rig rig = new Rig(site) { LoadKw = 89 }.Run(1);
        rig.LoadKw = 94;
        rig.Run(3);
        rig.LoadKw = 97.5;
        Assert.InRange(rig.Run(12).Plant.GridKw, 0, 100 + ToleranceKw);
    }

    // No delay is declared, so the first cut of PV leaves the load in doubt for 20 s. A start may come at any second of an interval.
    [Fact]
    public void The_battery_makes_room_for_pv_within_three_ticks_while_the_load_is_in_doubt() =>
        Assert.All(Enumerable.Range(0, 20), second =>
        {
            SiteConfig site = Limited with
            {
                Control = new() { Tick = TimeSpan.FromSeconds(2), Interval = TimeSpan.FromSeconds(20) },
                Plants = [new("roof", 250) { UnwatchedKw = ExportKw }],
            };
            var rig = new Rig(site) { LoadKw = 50, SunKw = 220, ClockError = TimeSpan.FromSeconds(second) };
            rig.Schedule = rig.Schedule with { Plan = rig.Schedule.Plan.Select(_ => -40) };
            Assert.InRange(rig.Run(1).RunUntil(r => r.Plant.BatteryKw > 120), 1, 6);
            AssertHeld(rig, 60);
        });

    [Fact]
    public void A_stuck_converter_is_stopped_and_the_enable_line_drops()
    {
        Rig rig = new Rig(Limited) { LoadKw = 250 }.Run(100);
        rig.Obeys = (_, _) => -150;
        rig.LoadKw = 110;
        Assert.InRange(rig.RunUntil(r => r.Verdict.State == State.Stopped), 1, 40);
        Assert.False(rig.Cycle.IsEnableLineUp);
    }

    [Fact]
    public void A_manual_power_stops_at_the_ceiling_although_the_battery_ramps()
    {
        BatteryEntry small = new("bess", 100, 200) { InitialSocPct = 89.2, RampKwPerS = 10 };
        Rig rig = new Rig(new() { Batteries = [small], Simulation = new() { BatteryRampKwPerS = 10 } }) { LoadKw = 100 }.Run(5);
        rig.Order(Ask.Manual, 200, seconds: 600);
        Assert.InRange(Enumerable.Range(0, 500).Max(_ => rig.Run(1).Plant.SocPct!.Value), 89.9, 90.001);
    }

    [Fact]
    public void A_blind_meter_that_falls_silent_ends_its_trial_and_leaves_the_fallback_power()
    {
        var noise = new Random(1);
        Rig rig = new Rig(new() { Batteries = [Story.Bess with { FallbackKw = -5 }] })
        {
            Reads = (slot, reading) => slot == Meter ? new() { PowerKw = 300 + (0.1 * noise.NextDouble()) } : reading,
        };
        rig.RunUntil(r => r.Verdict.Cause == Cause.MeterBlind);
        rig.Reads = (slot, reading) => slot == Meter ? null : reading;
        Assert.Equal((Cause.Meter, -5), (rig.Run(30).Verdict.Cause, rig.Plant.BatteryKw));
    }

    private static void AssertHeld(Rig rig, int seconds)
    {
        for (int second = 0; second < seconds; second++)
            Assert.InRange(rig.Run(1).Plant.GridKw, -ExportKw - ToleranceKw, ImportKw + ToleranceKw);
    }
}
