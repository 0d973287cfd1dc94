using Edge.Hardware.Profiles;

namespace Edge.Tests.Hardware.SunSpec;

/// <summary>SunSpec devices that say something else of themselves after the start.</summary>
public sealed class ChangingDeviceTests : Scratch
{
    private const string Tracker = "4D50 5054", Charge = "5374 4368 6100", Discharge = "5374 4469 7343 6861";

    private readonly FakeUnit unit = new();

    [Theory]
    [InlineData("0")]
    [InlineData("FFFF")]
    public void A_pack_without_a_voltage_allows_nothing_and_keeps_its_current_limit_once_it_has_one(string noVoltage)
    {
        int at = unit.Chain((1, 66), (802, 62))[1];
        IDevice bms = unit.Set(at + 34, noVoltage).Set(at + 45, "0032 0032").Open(Profile.SunSpec, Role.Bms);
        Assert.Equal(0, bms.Read().ChargeLimitKw);
        unit.Set(at + 34, "0320");
        Assert.Equal(40, bms.Read().ChargeLimitKw);
    }

    [Fact]
    public void A_limit_that_comes_late_is_kept_and_is_0_once_it_has_gone()
    {
        int at = unit.Chain((1, 66), (802, 62))[1];
        IDevice bms = unit.Set(at + 34, "0320").Set(at + 45, "FFFF FFFF").Open(Profile.SunSpec, Role.Bms);
        Assert.Null(bms.Read().ChargeLimitKw);
        unit.Set(at + 45, "0032 0032");
        Assert.Equal(40, Later(bms).ChargeLimitKw);
        unit.Set(at + 45, "FFFF FFFF");
        Assert.Equal(0, Later(bms).ChargeLimitKw);
    }

    // Model 124 allows 5 kW each way.
    [Theory]
    [InlineData("03E8 07D0", 1, 2)]
    [InlineData("0000 07D0", 0, 2)]
    [InlineData("2710 0000", 5, 0)]
    [InlineData("0000 0000", 5, 5)]
    public void The_strictest_limit_in_watts_holds_from_the_start_and_after_a_change(string packW, double chargeKw, double dischargeKw)
    {
        int[] at = unit.Chain((1, 66), (103, 50), (124, 24), (802, 62));
        unit.Set(at[2] + 2, "1388").Set(at[3] + 45, "FFFF FFFF").Set(at[3] + 4, "0BB8 0BB8");
        IDevice running = unit.Open(Profile.SunSpec, Role.Battery);
        Assert.Equal(3, running.Read().ChargeLimitKw);
        unit.Set(at[3] + 4, packW);
        Assert.All([Later(running), unit.Open(Profile.SunSpec, Role.Battery).Read()],
            reading => Assert.Equal((chargeKw, dischargeKw), (reading.ChargeLimitKw, reading.DischargeLimitKw)));
    }

    [Fact]
    public void A_rating_is_followed_as_it_comes_changes_and_goes()
    {
        int at = unit.Chain((1, 66), (103, 50), (124, 24))[2];
        IDevice battery = unit.Open(Profile.SunSpec, Role.Battery);
        Assert.Throws<DeviceException>(() => unit.WritesOf(battery, 1));
        foreach ((string watts, string rates) in new[] { ("1388", "FFEC 0014"), ("09C4", "FFD8 0028") })
        {
            unit.Set(at + 2, watts);
            Later(battery);
            Assert.Contains($"1/16 {at + 12}: {rates}", unit.WritesOf(battery, 1));
        }
        unit.Set(at + 2, "0");
        Assert.Equal(0, Later(battery).DischargeLimitKw);
        Assert.Contains($"1/16 {at + 12}: 0000 0000", unit.WritesOf(battery, 0));
    }

    [Fact]
    public void A_hybrids_battery_is_found_by_its_modules_names_even_if_they_come_late()
    {
        Hybrid(Tracker, Tracker, Tracker);
        IDevice battery = unit.Open(Profile.SunSpec, Role.Battery);
        battery.Read();
        Hybrid(Tracker, Tracker, Tracker, Charge, Discharge);
        Assert.Equal(-1, Later(battery).PowerKw!.Value, 1e-9);
    }

    [Fact]
    public void A_hybrids_pv_leaves_its_battery_out_and_its_limit_leaves_the_battery_room()
    {
        int limits = Hybrid(Tracker, Tracker, Charge, Discharge);
        IDevice pv = unit.Open(Profile.SunSpec, Role.Pv);
        Assert.Equal(8, pv.Read().PowerKw!.Value, 1e-9);
        Assert.StartsWith($"1/16 {limits + 5}: 003C", unit.WritesOf(pv, 5)[0]);
    }

    [Fact]
    public void Reading_models_anew_takes_little_of_a_slow_line()
    {
        int at = unit.Chain((1, 66), (103, 50), (121, 30))[2];
        IDevice pv = unit.Open(Profile.SunSpec, Role.Pv);
        pv.Read();
        unit.Reads.Clear();
        unit.Latency = TimeSpan.FromSeconds(0.1);
        for (int tenSeconds = 0; tenSeconds < 10; tenSeconds++)
            Later(pv);
        Assert.InRange(unit.Reads.Count(read => read.Address == at), 5, 12);
    }

    /// <summary>A 10 kW inverter that gives 9 kW. Module n gives n kW. Returns the address of model 123.</summary>
    private int Hybrid(params string[] names)
    {
        int[] at = unit.Chain((1, 66), (103, 50), (121, 30), (123, 24), (124, 24), (160, 8 + (20 * names.Length)));
        unit.Set(at[1] + 14, "2328").Set(at[2] + 2, "2710").Set(at[4] + 2, "1388");
        for (int i = 0; i < names.Length; i++)
            unit.Set(at[5] + 11 + (20 * i), names[i]).Set(at[5] + 21 + (20 * i), $"{1000 * (i + 1):X}");
        return at[3];
    }

    private Reading Later(IDevice device)
    {
        for (int second = 0; second < 10; second++)
        {
            unit.Clock.Advance(TimeSpan.FromSeconds(1));
            device.Read();
        }
        return device.Read();
    }
}
