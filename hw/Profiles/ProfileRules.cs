using Edge.Hardware.Devices;
using Edge.Hardware.Files;

namespace Edge.Hardware.Profiles;

/// <summary>What a profile as a whole must have, and must not.</summary>
internal static class ProfileRules
{
    public static void Check(Profile profile, TomlTable root, TomlTable points)
    {
        CheckPoints(profile, points);
        CheckSetpoint(profile, root);
        if (profile.Bus == BusKind.I2c && (profile.Role != Role.Sensor || profile.Writes.Any()))
            throw root.Error("bus", "only a sensor can be on I2C, and it takes no writes.");
        if (profile.Writes.Any(write => write.Restore && !(profile.Setup.Contains(write) && write.IsSetting)))
            throw root.Error("setup", "only a write in this list, with a value, can be restored. Remove restore from the others.");
        if (profile.Heartbeat.Any(write => write.Flash))
            throw root.Error("heartbeat", "a heartbeat in flash would wear it out within days. Remove it.");
    }

    /// <summary>What is wrong with its timer at a site that asks for this revert time, if anything.</summary>
    public static string? TimerObjection(Profile profile, TimeSpan revert)
    {
        if (profile.Timer is not { } timer)
            return null;
        double wantedS = timer.Within(revert.TotalSeconds);
        if (timer.Field is not RegisterField { ScaleFactor: not null } && timer.Field.Encode(wantedS) == timer.Field.Encode(0))
        {
            return $"its timer counts in steps of {timer.Field.Scale} s, so a revert_s of {wantedS} would round to 0. "
                + $"Add min = {timer.Field.Scale} to that write, or raise revert_s under [safety].";
        }
        TimeSpan lasts = profile.RevertsAfter(revert)!.Value;
        bool isFed = profile.Heartbeat.Concat(profile.Setpoint).Any(write => !(write.Renew >= lasts));
        return isFed
            ? null
            : $"its timer runs out after {lasts.TotalSeconds} s, before a write is renewed. Lower renew_s, or raise revert_s.";
    }

    private static void CheckPoints(Profile profile, TomlTable points)
    {
        Quantity needed = profile.Role switch
        {
            Role.Bms => Quantity.SocPct,
            Role.Sensor => Quantity.IrradianceWM2,
            _ => Quantity.PowerKw,
        };
        if (!profile.Measures(needed))
            throw points.Missing(ProfileFile.KeyOf(needed), "{ address = 52, type = \"float32\", scale = 0.001 }");
        if (profile.Role == Role.Pv && Sends(profile, Source.CurrentA) && !profile.Measures(Quantity.VoltageV))
            throw points.Error("voltage_v", "missing, and a setpoint in amperes needs it. Add it.");
        if (profile.Role != Role.Pv && profile.Measures(Quantity.BatteryKw))
            throw points.Error("battery_kw", "is only for the PV side of a hybrid inverter. Remove it.");
        if (Sends(profile, Source.AcKw) != profile.Measures(Quantity.PvKw))
            throw points.Error("pv_kw", "goes with a setpoint from \"ac_kw\", and that with it. Give both, or neither.");
    }

    private static void CheckSetpoint(Profile profile, TomlTable root)
    {
        if ((profile.Role == Role.Battery || profile.Setpoint.Count > 0) && !profile.Setpoint.Any(write => write.CarriesPower))
            throw root.Error("setpoint", "no write carries the power. Add a [[setpoint]] with from = \"power_kw\" or \"power_pct\".");
        if (Sends(profile, Source.ChargeKw) != Sends(profile, Source.DischargeKw))
            throw root.Error("setpoint", "needs both a write from \"charge_kw\" and one from \"discharge_kw\". Add the other.");
        if (profile.Role == Role.Battery && !Sends(profile, Source.Direction) && profile.Setpoint.Any(LosesSign))
        {
            throw root.Error(
                "setpoint", "nothing tells charging from discharging. Use a signed type, or add a write with from = \"direction\".");
        }
        double? lastsS = profile.FixedRevert?.TotalSeconds ?? profile.Writes.FirstOrDefault(write => write.Source == Source.ExpiryS)?.Value;
        if (profile.Setpoint.Any(write => write.Renew?.TotalSeconds >= lastsS))
            throw root.Error("setpoint", $"it ends after {lastsS} s, before it is renewed. Lower renew_s.");
    }

    private static bool Sends(Profile profile, Source source) => profile.Setpoint.Any(write => write.Source == source);

    private static bool LosesSign(Write write) => write.Source switch
    {
        Source.MagnitudeKw => true,
        Source.ChargeKw or Source.DischargeKw => false,
        _ => write.CarriesPower && write.Field is { Kind: NumberKind.Unsigned, Offset: 0 },
    };
}
