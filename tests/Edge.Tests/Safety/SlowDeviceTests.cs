using Edge.Safety;

namespace Edge.Tests.Safety;

/// <summary>Devices whose readings are late, averaged or interrupted. That must neither upset the loop nor hide a real fault.</summary>
public sealed class SlowDeviceTests
{
    private const int Meter = 0, Battery = 1;

    // The smallest move that the meter must show.
    private const double VisibleKw = 0.02 * 720;

    // The slot, how often it refreshes, over how long it averages, and how late it is.
    public static TheoryData<int, int, int, int> Devices => new()
    {
        { Meter, 10, 10, 0 }, { Meter, 11, 11, 0 }, { Meter, 1, 5, 0 }, { Meter, 1, 20, 0 }, { Meter, 2, 1, 0 },
        { Battery, 2, 1, 0 }, { Battery, 1, 1, 7 }, { Battery, 1, 1, 10 }, { Battery, 10, 1, 0 }, { Battery, 10, 10, 0 },
    };

    [Theory]
    [MemberData(nameof(Devices))]
    public void At_any_phase_against_the_tick_it_does_not_hunt(int slot, int everyS, int meanOfS, int lateS)
    {
        var errorsKw = new List<double>();
        Assert.All(Enumerable.Range(0, everyS), phase =>
        {
            (var rig, var random) = (new Rig(new() { Batteries = [Story.Bess] }) { LoadKw = 120 }, new Random(phase));
            rig.Reads = Slow(slot, everyS, meanOfS, lateS, phase);
            for (int interval = 0; interval < 6; interval++)
            {
                (double sumKw, int stepAt) = (0, random.Next(15, 150));
                for (int second = 0; second < 300; second++)
                {
                    rig.LoadKw = second == stepAt ? 190 - rig.LoadKw : rig.LoadKw;
                    sumKw += rig.Run(1).Plant.GridKw;
                    // The load needs 30 kW, and a loop that hunts reaches 720.
                    Assert.InRange(rig.Plant.BatteryKw, -150, 150);
                    Assert.Equal(State.Automatic, rig.Verdict.State);
                }
                errorsKw.Add(Math.Abs((sumKw / 300) - 100));
            }
        });
        // A mean that is then held can misplace the step of 50 kW by two ticks.
        Assert.InRange(errorsKw.Max().Noted("largest interval error, kW"), 0, 50.0 * 20 / 300);
    }

    [Theory]
    [MemberData(nameof(Devices))]
    public void A_reversed_meter_is_stopped_all_the_same(int slot, int everyS, int meanOfS, int lateS)
    {
        var runsS = new List<double>();
        foreach ((double powerKw, double noiseKw) in new[] { (720.0, 0.0), (720, 3), (100, 1) })
        {
            for (int phase = 0; phase < everyS; phase++)
            {
                var rig =
                    new Rig(new() { Batteries = [Story.Bess with { PowerKw = powerKw }], Simulation = new() { MeterNoiseKw = noiseKw } });
                Func<int, Reading, Reading?> slow = Slow(slot, everyS, meanOfS, lateS, phase);
                rig.Reads = (at, reading) => slow(at, at == Meter ? new() { PowerKw = -reading.PowerKw } : reading);
                runsS.Add(0);
                for (int second = 0; second < 600; second++)
                    runsS[^1] += rig.Run(1).Plant.BatteryKw == 0 ? 0 : 1;
                // A meter without noise may be taken for frozen first, which holds the battery at rest too.
                Assert.True(rig.Verdict.Cause == Cause.MeterReversed || (noiseKw == 0 && rig.Verdict.Cause == Cause.MeterFrozen),
                    rig.Verdict.Reason);
            }
        }
        Assert.InRange(runsS.Max().Noted("the longest that the battery ran, s"), 1, 120);
    }

    [Theory]
    [InlineData(30)]
    [InlineData(45)]
    [InlineData(80)]
    [InlineData(120)]
    public void A_meter_that_is_later_than_it_is_allowed_winds_nothing_up(int lagS)
    {
        var rig =
            new Rig(new() { Batteries = [Story.Bess], Simulation = new() { MeterLag = TimeSpan.FromSeconds(lagS), MeterNoiseKw = 1 } })
            {
                LoadKw = 200,
            };
        // The plan needs 100 kW of it, and more to catch up after a fallback. A loop that hunts swings by 1000.
        for (int second = 0; second < 3600; second++)
            Assert.InRange(rig.Run(1).Plant.BatteryKw, -100 - (0.45 * 720), 100);
    }

    // The rising load hides the battery's first move, so only a trial can earn it more. 40 s are promised from the end of the rise.
    [Theory]
    [InlineData(14)]
    [InlineData(30)]
    [InlineData(50)]
    [InlineData(110)]
    public void A_battery_with_a_wide_dead_band_still_makes_the_steps_of_a_trial(double deadBandKw)
    {
        TimeSpan second = TimeSpan.FromSeconds(1);
        var rig = new Rig(new()
        {
            GridKw = new(-300, 300),
            Meter = new() { Delay = second },
            Batteries = [Story.Bess with { Delay = second, DeadBandKw = deadBandKw }],
            Simulation = new() { Batteries = new() { DeadBandKw = deadBandKw } },
        });
        rig.Schedule = Schedule.Empty;
        rig.LoadKw = 200;
        rig.Run(600);
        for (; rig.LoadKw < 800; rig.Run(1))
            rig.LoadKw += 60;
        rig.Run(40);
        for (int poll = 0; poll < 300; poll++)
            Assert.InRange(rig.Run(1).Plant.GridKw, -300, 300.5 + deadBandKw);
    }

    [Fact]
    public void A_pulse_of_load_that_ends_during_the_trial_does_not_convict_a_sound_meter() =>
        Assert.All(Enumerable.Range(0, 20), seed =>
        {
            var rig = new Rig(new()
            {
                Batteries = [Story.Bess with { PowerKw = 100, RampKwPerS = 10 }],
                Simulation = new() { MeterNoiseKw = 0.3, BatteryRampKwPerS = 10, Seed = seed },
            });
            foreach ((double loadKw, int seconds) in new[] { (100, 1200), (300, 45 + seed), (100, 300) })
            {
                rig.LoadKw = loadKw;
                rig.Run(seconds);
            }
            Assert.Equal(State.Automatic, rig.Verdict.State);
        });

    [Fact]
    public void A_meter_that_is_read_seldom_is_found_frozen_as_soon()
    {
        Rig rig = new Rig(new() { Batteries = [Story.Bess], Simulation = new() { MeterNoiseKw = 0.1 } }) { LoadKw = 100 }.Run(99);
        rig.Reads = (slot, reading) => slot != Meter ? reading : rig.Uptime.Seconds % 4 == 0 ? new() { PowerKw = 150 } : null;
        rig.RunUntil(r => r.Plant.BatteryKw < -VisibleKw);
        Assert.InRange(rig.RunUntil(r => r.Verdict.Cause == Cause.MeterFrozen), 1, 16);
    }

    [Fact]
    public void A_meter_that_freezes_just_after_a_step_of_the_load_is_found_by_our_answer_to_it()
    {
        Rig rig = new Rig(new() { Batteries = [Story.Bess], Simulation = new() { MeterNoiseKw = 0.1 } }) { LoadKw = 100 }.Run(99);
        rig.Reads = (slot, reading) => slot == Meter ? new() { PowerKw = 150 } : reading;
        rig.RunUntil(r => r.Plant.BatteryKw < -VisibleKw);
        Assert.InRange(((double)rig.RunUntil(r => r.Verdict.Cause == Cause.MeterFrozen)).Noted("to the fallback, s"), 1, 14);
    }

    [Theory]
    [InlineData(300)]
    [InlineData(-300)]
    [InlineData(0)]
    public void A_noisy_meter_that_freezes_while_the_battery_stands_still_is_found_by_one_step(double loadKw)
    {
        Rig rig = SteadyAtALimit(loadKw);
        double beforeKw = rig.Plant.BatteryKw;
        Reading frozen = rig.Cycle.Snapshot.Meter.Reading;
        rig.Reads = (slot, reading) => slot == Meter ? frozen : reading;
        Assert.InRange(rig.RunUntil(r => Math.Abs(r.Plant.BatteryKw - beforeKw) > 1), 10, 13);
        Assert.Equal(beforeKw + (loadKw < 0 ? 2 * VisibleKw : -2 * VisibleKw), rig.Plant.BatteryKw, 1.0);
        Assert.InRange(rig.RunUntil(r => r.Verdict.Cause == Cause.MeterFrozen), 1, 13);
    }

    [Fact]
    public void A_sound_meter_whose_noise_dies_away_is_believed_and_soon_left_alone()
    {
        Rig rig = SteadyAtALimit(300);
        rig.Reads = (slot, reading) => slot == Meter ? new() { PowerKw = Math.Round(rig.Plant.GridKw) } : reading;
        int steppedS = 0;
        for (int second = 0; second < 1800; second++)
        {
            Assert.Equal(Cause.NoPlan, rig.Run(1).Verdict.Cause);
            Assert.InRange(rig.Plant.GridKw, 200 - (2 * VisibleKw) - 1, 201);
            steppedS += rig.Plant.GridKw < 199 ? 1 : 0;
        }
        Assert.InRange(steppedS, 1, 60);
    }

    private static Rig SteadyAtALimit(double loadKw)
    {
        SiteConfig site = new() { GridKw = new(-200, 200), Batteries = [Story.Bess], Simulation = new() { MeterNoiseKw = 0.1 } };
        return new Rig(site) { LoadKw = loadKw, Schedule = Schedule.Empty }.Run(300);
    }

    [Fact]
    public void A_silence_within_stale_s_is_no_frozen_meter_and_its_energy_comes_from_the_counter()
    {
        var rig =
            new Rig(new() { Batteries = [Story.Bess], Safety = new() { Stale = TimeSpan.FromSeconds(50) } }) { LoadKw = 120 }.Run(900);
        double sumKw = 0;
        for (int second = 0; second < 300; second++)
        {
            // The battery answers the first step during the silence, and the second step is not seen until its end.
            rig.LoadKw = second is >= 45 and < 60 ? 180 : 120;
            rig.Reads = (slot, reading) => slot == Meter && second is >= 48 and < 90 ? null : reading;
            sumKw += rig.Run(1).Plant.GridKw;
            Assert.Equal(State.Automatic, rig.Verdict.State);
        }
        Assert.Equal(100, sumKw / 300, 0.2);
    }

    [Fact]
    public void A_plant_that_is_slow_to_climb_has_its_limit_lifted_in_steps_and_is_not_taken_to_lack_sun()
    {
        var rig = new Rig(new() { Batteries = [Story.Bess with { InitialSocPct = 90 }], Plants = [new("roof", 200)] })
        {
            LoadKw = 130,
            SunKw = 150,
        };
        var limitsKw = new List<double?>(new double?[15]);
        rig.Obeys = (slot, kw) => slot == 2 ? limitsKw[^15] : kw;
        for (int second = 0; second < 2400; second++)
        {
            rig.LoadKw = second < 1000 ? 130 : 400;
            limitsKw.Add(rig.Run(1).HeldKw[2]);
            Assert.False((limitsKw[^1] ?? 200) - limitsKw[^2] > 40.001, $"at {second} s");
            Assert.Equal(150, rig.Proposal.State.PvAvailableKw);
        }
        Assert.Equal(150, rig.Plant.PvKw);
    }

    private static Func<int, Reading, Reading?> Slow(int slot, int everyS, int meanOfS, int lateS, int phase)
    {
        (var powersKw, Reading shown) = (new List<double>(), default);
        return (at, reading) =>
        {
            if (at != slot)
                return reading;
            powersKw.Add(reading.PowerKw!.Value);
            bool refreshes = powersKw.Count == 1 || powersKw.Count % everyS == phase;
            return shown = !refreshes ? shown
                : reading with { PowerKw = powersKw[..Math.Max(1, powersKw.Count - lateS)].TakeLast(meanOfS).Average() };
        };
    }
}
