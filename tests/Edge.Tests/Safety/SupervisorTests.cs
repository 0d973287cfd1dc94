using Edge.Cycles;
using Edge.Safety;

namespace Edge.Tests.Safety;

/// <summary>Stories of a site whose plan is 100 kW and whose load is 160, so that in control the battery gives 60.</summary>
public sealed class SupervisorTests
{
    private static readonly BatteryEntry Bess = Story.Bess;

    public static TheoryData<string, string, int> Faults => new()
    {
        { "meter silent", nameof(Cause.Meter), 6 },
        { "meter implausible", nameof(Cause.Meter), 6 },
        { "meter NaN", nameof(Cause.Meter), 6 },
        { "SOC of 140", nameof(Cause.Device), 6 },
        { "BMS alarm", nameof(Cause.Device), 1 },
        { "controller hung", nameof(Cause.ControlStalled), 3 },
        { "setpoint NaN", nameof(Cause.NotANumber), 1 },
        { "clock in the past", nameof(Cause.Clock), 1 },
    };

    [Theory]
    [MemberData(nameof(Faults))]
    public void A_fault_ends_in_fallback_with_its_reason_and_control_resumes_once_it_has_stayed_away(string fault,
        string cause, int withinS)
    {
        Rig rig = InControl();
        void Set(bool on)
        {
            rig.Reads = (slot, reading) => (on ? fault : "", slot) switch
            {
                ("meter silent", 0) => null,
                ("meter implausible", 0) => reading with { PowerKw = 9e6 },
                ("meter NaN", 0) => reading with { PowerKw = double.NaN },
                ("SOC of 140", 1) => reading with { SocPct = 140 },
                ("BMS alarm", 1) => reading with { Alarm = "too hot" },
                _ => reading,
            };
            rig.ControllerHung = on && fault == "controller hung";
            rig.Tamper = on && fault == "setpoint NaN" ? setpoints => setpoints.Kw[1] = double.NaN : null;
            rig.ClockError = TimeSpan.FromDays(on && fault == "clock in the past" ? -3000 : 0);
        }

        Set(true);
        Assert.InRange(rig.RunUntil(r => r.HeldKw[1] == 0), 1, withinS);
        Assert.Equal((State.Fallback, cause, false), (rig.Run(20).Verdict.State, rig.Verdict.Cause.ToString(), rig.Cycle.IsEnableLineUp));
        Set(false);
        Assert.InRange(rig.RunUntil(r => r.Verdict.State == State.Automatic), 3, 7);
        Assert.True(rig.Run(15).HeldKw[1] < -50);
    }

    [Fact]
    public void When_the_plan_runs_out_so_does_control()
    {
        Rig rig = InControl();
        rig.Schedule = Schedule.Empty;
        rig.RunUntil(r => r.Verdict.Cause == Cause.NoPlan);
        Assert.Equal((Story.Start.AddMinutes(5), 0), (rig.Time, rig.HeldKw[1]));
    }

    [Fact]
    public void An_emergency_stop_waits_for_the_operator_and_cannot_be_acknowledged_while_pressed()
    {
        Rig rig = InControl(Bess with { FallbackKw = -20 });
        rig.EmergencyStop = true;
        Assert.Equal((State.Stopped, 0), (rig.Run(1).Verdict.State, rig.HeldKw[1]));
        rig.Order(Ask.Acknowledge);
        Assert.Equal(State.Stopped, rig.Run(1).Verdict.State);
        rig.EmergencyStop = false;
        rig.Order(Ask.Manual, 50, seconds: 3600);
        Assert.Equal((State.Stopped, 0), (rig.Run(600).Verdict.State, rig.HeldKw[1]));
        rig.Order(Ask.Acknowledge);
        Assert.Equal(State.Automatic, rig.Run(1).Verdict.State);
    }

    [Fact]
    public void A_fallback_power_holds_only_while_the_soc_is_watched_and_has_room()
    {
        Rig rig = InControl(Bess with { FallbackKw = -700, InitialSocPct = 12 });
        rig.Reads = (slot, reading) => slot == 0 ? null : reading;
        Assert.Equal(-700, rig.Run(7).HeldKw[1]);
        Assert.InRange(rig.Run(300).Plant.SocPct!.Value, 10, 10.01);

        rig = InControl(Bess with { FallbackKw = -20 });
        rig.Reads = (_, _) => null;
        Assert.Equal(0, rig.Run(7).HeldKw[1]);
    }

    [Fact]
    public void A_fallback_may_hand_the_battery_back_and_limit_pv()
    {
        var rig = new Rig(new() { Batteries = [Bess with { FallbackKw = null }], Plants = [new("roof", 13) { FallbackKw = 5 }] }).Run(20);
        Assert.Null(rig.HeldKw[2]);
        rig.Order(Ask.Hold);
        Assert.Equal([null, null, 5], rig.Run(1).HeldKw);
    }

    [Fact]
    public void Every_setpoint_is_clamped_to_the_rating_the_bms_and_the_soc_limits()
    {
        Rig rig = InControl();
        rig.Tamper = setpoints => setpoints.Kw[1] = 1e9;
        Assert.Equal(720, rig.Run(10).HeldKw[1]);
        rig.Reads = (slot, reading) => reading with { ChargeLimitKw = slot == 1 ? 600 : null };
        Assert.Equal(600, rig.Run(1).HeldKw[1]);
        Assert.InRange(rig.Run(3000).Plant.SocPct!.Value, 89.9, 90);
    }

    [Fact]
    public void Losing_one_battery_of_two_or_a_generating_plant_only_degrades_and_sleep_is_normal()
    {
        var rig = new Rig(new() { Batteries = [Bess, Bess with { Name = "other" }], Plants = [new("roof", 13)] }) { SunKw = 8 }.Run(60);
        rig.Reads = (slot, reading) => slot == 2 ? null : reading;
        Assert.Equal((State.Degraded, "other"), (rig.Run(400).Verdict.State, rig.Verdict.Device));
        Assert.Equal(100, rig.Plant.GridKw, 0.1);

        rig.Reads = (slot, reading) => slot == 3 ? null : reading;
        Assert.Equal((State.Degraded, "roof"), (rig.Run(30).Verdict.State, rig.Verdict.Device));
        (rig.Reads, rig.SunKw) = ((_, reading) => reading, 0.1);
        rig.Run(30).Reads = (slot, reading) => slot == 3 ? null : reading;
        Assert.Equal(State.Automatic, rig.Run(30).Verdict.State);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 2)]
    [InlineData(4, 4)]
    [InlineData(0, 2)]
    public void A_battery_whose_readings_are_later_than_the_meters_does_not_make_it_hunt(int leastS, int mostS)
    {
        (var rig, var random, var readings) = (new Rig(new() { Batteries = [Bess] }), new Random(1), new List<Reading>());
        rig.Reads = (slot, reading) =>
        {
            if (slot == 0)
                return reading;
            readings.Add(reading);
            return readings[Math.Max(0, readings.Count - 1 - random.Next(leastS, mostS + 1))];
        };
        for (int interval = 0; interval < 12; interval++)
        {
            double sumKw = 0;
            for (int second = 0; second < 300; second++)
            {
                rig.LoadKw = second == 100 ? random.Next(60, 200) : rig.LoadKw;
                sumKw += rig.Run(1).Plant.GridKw;
                Assert.InRange(rig.Plant.BatteryKw, -130, 70);
            }
            Assert.Equal(100, sumKw / 300, 0.5);
        }
    }

    [Fact]
    public void A_hold_is_in_force_again_after_a_manual_power()
    {
        var rig = new Rig(new() { Batteries = [Story.Bess] });
        rig.Order(Ask.Hold);
        rig.Order(Ask.Manual, 30, seconds: 20);
        Assert.Equal((State.Manual, 30), (rig.Run(10).Verdict.State, rig.HeldKw[1]));
        Assert.Equal((State.Hold, 0), (rig.Run(20).Verdict.State, rig.HeldKw[1]));
    }

    [Fact]
    public void A_manual_power_needs_no_plan_and_ends_by_itself()
    {
        var rig = new Rig(new() { Batteries = [Bess] }) { Schedule = Schedule.Empty }.Run(5);
        rig.Order(Ask.Manual, 30, seconds: 60);
        Assert.Equal((State.Manual, 30), (rig.Run(59).Verdict.State, rig.HeldKw[1]));
        Assert.Equal((Cause.NoPlan, 0), (rig.Run(1).Verdict.Cause, rig.HeldKw[1]));
    }

    [Fact]
    public void A_battery_that_takes_no_commands_is_not_counted_on_and_its_own_timer_stops_it()
    {
        Rig rig = InControl();
        rig.WritesFail = _ => true;
        Assert.InRange(rig.RunUntil(r => r.Verdict.State == State.Fallback), 1, 8);
        Assert.InRange(rig.RunUntil(r => r.Plant.BatteryKw == 0), 1, 12);
    }

    [Fact]
    public void A_battery_that_ignores_its_setpoint_raises_an_alarm_and_the_other_covers()
    {
        var rig = new Rig(new() { Batteries = [Bess, Bess with { Name = "deaf" }] }) { Obeys = (slot, kw) => slot == 2 ? 0 : kw }.Run(899);
        Assert.Equal((State.Degraded, "deaf"), (rig.Verdict.State, rig.Verdict.Device));
        Assert.Equal(100, rig.Proposal.State.MeanGridKw!.Value, 0.05);
        Assert.Equal(-60, rig.Plant.Batteries[0].PowerKw, 0.5);
        rig.Obeys = (_, kw) => kw;
        Assert.Equal(State.Automatic, rig.Run(30).Verdict.State);
    }

    [Fact]
    public void A_meter_that_repeats_one_value_through_our_moves_is_frozen()
    {
        Rig rig = InControl();
        rig.Reads = (slot, reading) => slot == 0 ? new() { PowerKw = 112 } : reading;
        Assert.InRange(rig.RunUntil(r => r.Verdict.Cause == Cause.MeterFrozen), 1, 60);
        Assert.Equal((Cause.MeterFrozen, 0), (rig.Run(3600).Verdict.Cause, rig.HeldKw[1]));
        rig.Reads = (_, reading) => reading;
        Assert.Equal(State.Automatic, rig.Run(5).Verdict.State);
    }

    [Fact]
    public void A_steady_site_is_not_taken_for_a_frozen_meter() => Assert.Equal(State.Automatic, InControl().Run(3600).Verdict.State);

    [Theory]
    [InlineData(10, 0)]
    [InlineData(0, 1)]
    [InlineData(0, 5)]
    [InlineData(0, 19)]
    public void A_move_that_the_meter_and_the_device_report_at_different_times_is_not_a_frozen_meter(int meterLateS, int deviceLateS)
    {
        var plant = new SimulationSettings
        {
            MeterLag = TimeSpan.FromSeconds(meterLateS),
            Batteries = new() { Lag = TimeSpan.FromSeconds(deviceLateS) },
        };
        Rig rig = new Rig(new() { Batteries = [Bess], Simulation = plant }) { LoadKw = 100 }.Run(100);
        rig.LoadKw = 150;
        for (int second = 0; second < 200; second++)
            Assert.Equal(State.Automatic, rig.Run(1).Verdict.State);
    }

    [Theory]
    [InlineData(0, 160, 100)]
    [InlineData(10, 160, 100)]
    [InlineData(4, 3, 0)]
    [InlineData(0, -20, 25)]
    public void A_reversed_meter_is_stopped_and_waits_for_the_operator(int lagS, double loadKw, double planKw)
    {
        var rig = new Rig(new() { Batteries = [Bess], Simulation = new() { MeterLag = TimeSpan.FromSeconds(lagS), MeterNoiseKw = 0.5 } })
        {
            Reads = (slot, reading) => slot == 0 ? new() { PowerKw = -reading.PowerKw } : reading,
            LoadKw = loadKw,
        };
        rig.Schedule = rig.Schedule with { Plan = rig.Schedule.Plan.Select(_ => planKw) };
        // The clock starts once the loop has run far enough to matter, unless it is stopped before that.
        rig.RunUntil(r => Math.Abs(r.Plant.BatteryKw) > 0.05 * Bess.PowerKw || r.Verdict.State == State.Stopped);
        Assert.InRange(((double)rig.RunUntil(r => r.Verdict.State == State.Stopped)).Noted("to the latched stop, s"), 0, 40);
        Assert.Equal((Cause.MeterReversed, 0), (rig.Run(600).Verdict.Cause, rig.HeldKw[1]));
        Assert.InRange(rig.Plant.SocPct!.Value, 49, 51);
    }

    [Fact]
    public void A_battery_that_does_the_opposite_is_stopped()
    {
        var rig = new Rig(new() { Batteries = [Bess] }) { Obeys = (_, kw) => -kw };
        Assert.InRange(rig.RunUntil(r => r.Verdict.State == State.Stopped), 1, 30);
        Assert.Equal(Cause.BatteryReversed, rig.Verdict.Cause);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(10)]
    public void Large_load_steps_are_never_taken_for_a_runaway(int lagS)
    {
        (var rig, var random, int outOfControl) =
            (new Rig(new() { Batteries = [Bess], Simulation = new() { MeterLag = TimeSpan.FromSeconds(lagS) } }), new Random(3), 0);
        for (int second = 0; second < 48 * 3600; second++)
        {
            rig.LoadKw = random.Next(60) == 0 ? 100 + random.Next(-80, 81) + (rig.Plant.SocPct!.Value - 50) : rig.LoadKw;
            Assert.NotEqual(State.Stopped, rig.Run(1).Verdict.State);
            outOfControl += rig.Verdict.InControl ? 0 : 1;
        }
        Assert.InRange((100.0 * outOfControl / (48 * 3600)).Noted("time lost to false suspicion, %"), 0, 0.5);
    }

    [Fact]
    public void A_soc_that_jumps_outside_is_kept_and_steered_back()
    {
        Rig rig = InControl();
        (rig.LoadKw, rig.Plant.Batteries[0].SocPct) = (100, 93);
        Assert.InRange(rig.RunUntil(r => r.Plant.SocPct <= 90, 3000), 1000, 1500);
        Assert.Equal(State.Automatic, rig.Verdict.State);
    }

    [Fact]
    public void A_plan_revised_in_mid_interval_waits_for_the_next()
    {
        Rig rig = InControl().Run(200);
        rig.Schedule = rig.Schedule with { Plan = rig.Schedule.Plan.Select(_ => 150) };
        Assert.Equal(100, rig.Run(75).Plant.GridKw, 0.5);
        Assert.Equal(150, rig.Run(100).Plant.GridKw, 0.5);
    }

    [Fact]
    public void A_clock_that_jumps_restarts_the_interval_and_dumps_no_energy()
    {
        Rig rig = InControl();
        rig.ClockError = TimeSpan.FromSeconds(7200 + 255);
        for (int second = 0; second < 400; second++)
            Assert.Equal(100, rig.Run(1).Plant.GridKw, 1.0);
    }

    [Fact]
    public void A_clock_before_the_build_or_before_a_stored_time_is_wrong_until_the_operator_says_otherwise()
    {
        var check = new ClockCheck(stored: Story.Start, built: Story.Start.AddDays(-30));
        Assert.Contains("build", check.Fault(Story.Start.AddDays(-31)));
        Assert.Contains("already seen", check.Fault(Story.Start.AddHours(-1)));
        Assert.Null(check.Fault(Story.Start.AddSeconds(-2)));
        check.Accept();
        Assert.Null(check.Fault(Story.Start.AddHours(-1)));
        Assert.NotNull(new ClockCheck(null, ClockCheck.BuildDate).Fault(new(2026, 1, 1, 0, 0, 0, DateTimeKind.Utc)));
    }

    [Theory]
    [InlineData(true, "Recovered", 100)]
    [InlineData(false, "Lost", 100 + (60 * 58 / 300.0))] // the battery rests for 58 of the unmeasured seconds
    public void After_a_break_the_energy_comes_from_the_counter_unless_that_is_stuck(bool counts, string gap, double meanKw)
    {
        var rig = new Rig(new() { Batteries = [Bess] });
        Reading Meter(Reading reading) => counts ? reading : reading with { NetImportKwh = 0 };
        rig.Reads = (_, reading) => Meter(reading);
        rig.Run(600);
        double fromKwh = rig.Plant.ImportKwh;
        rig.Run(50).Reads = (slot, reading) => slot == 0 ? null : reading;
        rig.Run(65).Reads = (_, reading) => Meter(reading);
        Assert.Equal(gap, rig.Run(10).Proposal.State.Gap.ToString());
        Assert.Equal(meanKw, 12 * (rig.Run(175).Plant.ImportKwh - fromKwh), 0.3);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(100_000)]
    public void A_counter_that_begins_anew_during_a_break_is_not_believed(double startKwh)
    {
        var rig = new Rig(new() { Batteries = [Bess], Meter = new(3000) });
        rig.Reads = (_, reading) => reading with { NetImportKwh = reading.NetImportKwh + startKwh };
        rig.Run(650).Reads = (slot, reading) => slot == 0 ? null : reading;
        double lostKwh = rig.Run(30).Plant.ImportKwh;
        rig.Reads = (_, reading) => reading with { NetImportKwh = reading.NetImportKwh - lostKwh };
        Assert.Equal("Lost", rig.Run(10).Proposal.State.Gap.ToString());
    }

    private static Rig InControl(BatteryEntry? battery = null)
    {
        Rig rig = new Rig(new() { Batteries = [battery ?? Bess], Meter = new(3000) }).Run(20);
        Assert.Equal((State.Automatic, true), (rig.Verdict.State, rig.Cycle.IsEnableLineUp));
        return rig;
    }
}
