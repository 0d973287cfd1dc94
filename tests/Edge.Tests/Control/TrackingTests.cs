using Edge.Reporting;
using Edge.Simulation;

namespace Edge.Tests.Control;

public sealed class TrackingTests
{
    private static readonly BatteryEntry Bess = Story.Bess;

    // The paper's pack, with limits tight enough to bind.
    private static readonly Circuit Pack = new(607.1, 203.2, 0.018, 7.29e-3, 3177, 2.28e-5, 1e6)
    {
        VoltageV = new(700, 716),
        MaxCurrentA = 800,
    };

    [Fact]
    public void A_load_step_is_made_up_within_its_interval() =>
        Assert.InRange(new Story { LoadKw = second => second % 600 < 130 ? 100 : 180 }.Run().Score.ErrorKw.MaxAbs, 0, 0.01);

    [Theory]
    [InlineData(10, 1, 0, null)]
    [InlineData(4, 1, 0, null)]
    [InlineData(0, 4, 0, null)]
    [InlineData(0, 1, 2, null)]
    [InlineData(0, 1, 0, 2.0)]
    [InlineData(10, 3, 0.5, 10.0)]
    public void Lag_delay_noise_and_ramp_do_not_make_it_hunt(int lagS, int delayS, double noiseKw, double? rampKwPerS)
    {
        var plant = new SimulationSettings
        {
            MeterLag = TimeSpan.FromSeconds(lagS),
            BatteryDelay = TimeSpan.FromSeconds(delayS),
            MeterNoiseKw = noiseKw,
            BatteryRampKwPerS = rampKwPerS,
        };
        double peakKw = 0;
        ReplayResult result = new Story
        {
            Site = new() { Batteries = [Bess], Simulation = plant },
            Hours = 3,
            LoadKw = s => 100 + (20 * Math.Sin(s / 170.0)) + (s % 900 < 400 ? 0 : 40),
        }
            .Run((_, site) => peakKw = Math.Max(peakKw, Math.Abs(site.BatteryKw)));
        Assert.InRange(result.Score.ErrorKw.Rms, 0, 0.3);
        Assert.InRange(peakKw, 0, 130);
        Assert.Equal(TimeSpan.Zero, result.Statistics.InFallback);
    }

    [Fact]
    public void Batteries_share_by_capacity_and_cover_for_one_that_is_at_its_rating()
    {
        var story = new Story
        {
            Site = new() { Batteries = [new("big", 400, 200), new("small", 200, 15)] },
            LoadKw = second => second < 1800 ? 130 : 220,
        };
        var seen = new Dictionary<int, (double, double)>();
        Assert.InRange(story.Run((second, plant) =>
            seen[second] = (plant.Batteries[0].PowerKw, plant.Batteries[1].PowerKw)).Score.ErrorKw.MaxAbs, 0, 0.05);
        Assert.Equal(-20, seen[1000].Item1, 0.5);
        Assert.Equal(-10, seen[1000].Item2, 0.5);
        Assert.Equal(-105, seen[3500].Item1, 0.5);
    }

    [Theory]
    [InlineData(97, -1)]
    [InlineData(4, 1)]
    public void A_soc_outside_its_limits_is_steered_back_at_recovery_kw_and_never_further_out(double startPct, int way)
    {
        double lastPct = startPct;
        ReplayResult result = new Story { Hours = 2 }.With(Bess, startPct).Run((_, plant) =>
        {
            Assert.True(Math.Abs(Bess.SocPct.Excess(plant.SocPct!.Value)) <= Math.Abs(Bess.SocPct.Excess(lastPct)) + 1e-9);
            lastPct = plant.SocPct.Value;
        });
        Assert.InRange(result.Score.ErrorKw.MaxAbs, 45, 50.1);
        Assert.True(way * result.Score.ErrorKw.Mean > 0);
        Assert.InRange(lastPct, 10, 90);
        Assert.Contains(result.Statistics.Notices, notice => notice.Text.Contains("cannot be within its SOC limits"));
    }

    [Fact]
    public void A_ceiling_that_falls_is_met_on_time()
    {
        ReplayResult result =
            new Story { Hours = 3 }.With(Bess with { SocLimits = [new(Story.Start.AddHours(2), DateTime.MaxValue, null, 44)] }).Run();
        Assert.Equal(0, result.Statistics.SocViolationPct);
        Assert.InRange(result.Score.ErrorKw.MaxAbs, 1, 50.1);
        Assert.Equal(result.Records[0].PlanKw!.Value, result.Records[0].GridKw!.Value, 0.1);
    }

    [Theory]
    [InlineData(10)]
    [InlineData(90)]
    public void A_battery_exactly_at_a_limit_gives_up_none_of_the_plan(double socPct)
    {
        ReplayResult result = new Story { LoadKw = _ => 100 }.With(Bess, socPct).Run();
        Assert.Equal(0, result.Score.ErrorKw.MaxAbs, 1e-6);
        Assert.Equal(0, result.Statistics.SocViolationPct);
    }

    [Fact]
    public void A_passing_error_does_not_cost_the_plan_for_a_ceiling_that_is_hours_away()
    {
        // The dip adds 5 points, which the hour after it takes off again.
        ReplayResult result = new Story { Hours = 9, LoadKw = second => second < 2400 ? 55 : second < 7200 ? 130 : 100 }
            .With(Bess with { SocLimits = [new(Story.Start.AddHours(7), DateTime.MaxValue, null, 50)] }).Run();
        Assert.InRange(result.Score.ErrorKw.MaxAbs, 0, 0.5);
        Assert.Equal(0, result.Statistics.SocViolationPct);
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(30, true)]
    public void A_wider_margin_under_the_ceiling_leaves_room_for_a_surprise_after_sunset(double marginPct, bool isMet)
    {
        Story expected = new Story { Hours = 6, Foreseen = true, LoadKw = second => second < 3 * 3600 ? 120 : 100 }
            .WithPv(20, second => second < 3 * 3600 ? 20 : 0).With(Bess with { CeilingMarginPct = marginPct }, 89);
        ReplayResult result = (expected with { LoadKw = second => second < 4 * 3600 ? expected.LoadKw(second) : 85 })
            .Run(scheduleAt: _ => expected.Schedule);
        Assert.Equal(isMet, result.Score.ErrorKw.MaxAbs < 0.5);
        Assert.Equal(0, result.Statistics.SocViolationPct);
    }

    [Fact]
    public void With_no_forecast_a_full_battery_is_relieved_by_pv_which_is_let_go_again()
    {
        ReplayResult result = new Story { Hours = 2, LoadKw = second => second < 3600 ? 120 : 170 }.WithPv(60, _ => 50)
            .With(Bess, 89.9).Run();
        Assert.InRange(result.Score.ErrorKw.MaxAbs, 0, 0.3);
        Assert.InRange(result.Records[10].PvKw!.Value, 0, 21);
        Assert.Equal(50, result.Records[^1].PvKw!.Value, 0.01);
        Assert.Equal(0, result.Statistics.SocViolationPct);
    }

    [Fact]
    public void A_low_forecast_throws_no_sun_away()
    {
        Story story = new Story { Foreseen = true }.WithPv(60, _ => 50);
        Assert.Equal(0, story.Run(scheduleAt: _ => (story with { SunKw = _ => 5 }).Schedule).Score.CurtailedKwh);
    }

    [Fact]
    public void What_a_curtailed_plant_could_give_does_not_reach_the_controller()
    {
        Story story = new Story { LoadKw = _ => 90 }.WithPv(60, _ => 30).With(Bess, 90);
        double[] Setpoints(Story told) => [.. told.Run().Records.SelectMany(r => new[] { r.BatteryKw!.Value, r.PvKw!.Value })];
        Assert.Equal(Setpoints(story), Setpoints(story with { SunKw = second => second < 600 ? 30 : 55 }));
    }

    [Fact]
    public void The_persistent_predictor_curtails_more_for_an_error_that_passes()
    {
        Story foreseen = new Story { Hours = 12, Foreseen = true, LoadKw = _ => 140 }.WithPv(60, _ => 40).With(Bess, 60);
        double CurtailedKwh(Predictor predictor) =>
            (foreseen with { LoadKw = s => s < 3600 ? 115 : 140, Site = foreseen.Site with { Control = new() { Predictor = predictor } } })
            .Run(scheduleAt: _ => foreseen.Schedule).Score.CurtailedKwh;
        Assert.True(CurtailedKwh(Predictor.Persistent) > CurtailedKwh(Predictor.Decaying) + 2);
    }

    [Fact]
    public void Spreading_a_shortfall_lowers_the_rmse_and_postponing_it_meets_more_intervals()
    {
        Story story = new Story { Hours = 6, Foreseen = true, LoadKw = _ => 150 }.With(Bess, 40);
        Score Run(ShortfallPolicy policy) => (story with { Site = story.Site with { Control = new() { Shortfall = policy } } }).Run().Score;
        (Score postponed, Score spread) = (Run(ShortfallPolicy.Postpone), Run(ShortfallPolicy.Spread));
        Assert.True(spread.ErrorKw.Rms < 0.8 * postponed.ErrorKw.Rms);
        Assert.True(postponed.MetPct > 50 && spread.MetPct < 5);
    }

    [Fact]
    public void Catching_up_never_trips_the_fuse()
    {
        // The load falls away late in each interval, and the battery, which could not keep up before, has a lot to make up.
        var story = new Story { PlanKw = 140, LoadKw = second => second % 300 < 240 ? 20 : 120 }.With(Bess with { PowerKw = 100 });
        double PeakKw(Bounds gridKw)
        {
            double peakKw = 0;
            (story with { Site = story.Site with { GridKw = gridKw } }).Run((second, plant) =>
                peakKw = second % 300 > 245 ? Math.Max(peakKw, plant.GridKw) : peakKw);
            return peakKw;
        }
        Assert.True(PeakKw(Bounds.All) > 200);
        Assert.InRange(PeakKw(new(-150, 150)), 149, 150.5);
    }

    [Fact]
    public void The_import_limit_outranks_the_soc_floor_and_the_plan_does_not()
    {
        Story story = new Story { LoadKw = second => second < 1800 ? 130 : 180 }.With(Bess, 10);
        IReadOnlyList<IntervalRecord> records = (story with { Site = story.Site with { GridKw = new(-150, 150) } }).Run().Records;
        Assert.Equal(130, records[4].GridKw!.Value, 0.1);
        Assert.Equal(150, records[^1].GridKw!.Value, 0.1);
    }

    [Fact]
    public void A_replay_says_when_the_import_limit_cannot_be_kept()
    {
        Story story = new Story { LoadKw = _ => 180 }.With(Bess with { PowerKw = 10 });
        RunStatistics statistics = (story with { Site = story.Site with { GridKw = new(-150, 150) } }).Run().Statistics;
        Assert.Equal(20, statistics.GridExcessKw, 0.1);
        Assert.Single(statistics.Notices, notice => notice.Text.Contains("import limit"));
    }

    [Fact]
    public void The_export_limit_curtails_pv()
    {
        Story story = new Story { PlanKw = -80, LoadKw = _ => 10 }.WithPv(100, _ => 90).With(Bess, 90);
        Assert.Equal(-30, (story with { Site = story.Site with { GridKw = new(-30, 150) } }).Run().Records[^1].GridKw!.Value, 0.1);
    }

    [Fact]
    public void The_ramp_limit_holds_and_the_interval_is_still_met()
    {
        Story story = new Story { LoadKw = second => second % 600 < 300 ? 40 : 160 }.With(Bess with { RampKwPerS = 2 });
        story = story with { Site = story.Site with { Simulation = new() { BatteryRampKwPerS = 1e6 } } };
        double lastKw = 0;
        ReplayResult result = story.Run((_, plant) => Assert.InRange(lastKw - (lastKw = plant.BatteryKw), -20.001, 20.001));
        Assert.InRange(result.Score.ErrorKw.MaxAbs, 0, 0.3);
    }

    [Theory]
    [InlineData(1.0)]
    [InlineData(0.7)]
    [InlineData(1.5)]
    public void Dc_voltage_stays_within_its_limits_though_the_real_resistances_differ(double resistanceFactor)
    {
        Bounds Swing(Circuit told)
        {
            Story story = new Story { Hours = 1 / 3.0, PlanKw = 700, LoadKw = s => s / 300 % 2 == 0 ? 200 : 1250 }.With(
                Bess with { Circuit = told, CapacityKwh = 5600 });
            var volts = new Bounds(708, 708);
            (story with { Site = story.Site with { Simulation = new() { ResistanceFactor = resistanceFactor } } })
                .Run((_, plant) => volts = volts.Including(plant.Batteries[0].VoltageV!.Value));
            return volts;
        }
        Bounds free = Swing(Pack with { VoltageV = Bounds.All }), held = Swing(Pack);
        Assert.True(free.Min < 698 && free.Max > 718);
        Assert.InRange(held.Min, 700, 701.5);
        Assert.InRange(held.Max, 714.5, 716);
    }

    [Fact]
    public void Dc_current_stays_within_its_limit()
    {
        Story story = new Story { PlanKw = 700, LoadKw = s => s / 300 % 2 == 0 ? 200 : 1250 }.With(
            Bess with { Circuit = Pack with { VoltageV = Bounds.All, MaxCurrentA = 400 } });
        double peakA = 0;
        (story with { Site = story.Site with { Simulation = new() { ResistanceFactor = 1.5 } } })
            .Run((_, plant) => peakA = Math.Max(peakA, Math.Abs(plant.Batteries[0].CurrentA!.Value)));
        Assert.InRange(peakA, 380, 400);
    }
}
