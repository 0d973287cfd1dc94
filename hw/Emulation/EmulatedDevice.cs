using Edge.Hardware.Devices;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Emulation;

/// <summary>
/// A profile played from the device's side: it shows a reading in its points, and works out from the fields that were written
/// what it has been told. Lock the device to use it from several threads.
/// </summary>
internal abstract class EmulatedDevice(DeviceSpec spec, TimeProvider clock)
{
    private long? commandedAt;

    public DeviceSpec Spec => spec;

    /// <summary>
    /// The power or limit in force, or null when the device runs itself: at first, and once its revert timer has run out.
    /// </summary>
    public double? CommandKw
    {
        get
        {
            Profile profile = Profile;
            if (commandedAt is null || profile.Setup.Concat(profile.Setpoint)
                .Any(w => w is { Source: Source.Constant, Optional: false } && Written(w) != w.Value))
                return null;
            double? revertS = profile.FixedRevert?.TotalSeconds ?? Written(Source.RevertS);
            if (revertS > 0 && clock.GetElapsedTime(commandedAt.Value).TotalSeconds > revertS)
                return Written(Source.RestHolds) == 1 ? Written(Source.RestKw) ?? (Written(Source.RestPct) * spec.RatedKw / 100) : null;

            Write? direction = profile.Setpoint.FirstOrDefault(write => write.Source == Source.Direction);
            double? way = direction is null ? 1 : Written(direction) == direction.Directions.Charge
                ? 1 : Written(direction) == direction.Directions.Discharge ? -1 : 0;
            return (spec.Invert && spec.Role == Role.Battery ? -1 : 1) * way * (Written(Source.PowerKw) ?? Written(Source.MagnitudeKw)
                ?? (Written(Source.PowerPct) * spec.RatedKw / 100) ?? (Written(Source.CurrentA) * VoltageV / 1000));
        }
    }

    protected virtual Profile Profile => spec.Profile;

    // Low-voltage gear for small ratings, as their profiles' fields expect.
    private double VoltageV => Profile.Points.FirstOrDefault(p => p.Quantity == Quantity.VoltageV)?.Field is { } voltage
        && voltage.Decode(new(voltage.Encode(700))) < 699 ? 50 : spec.RatedKw <= 15 ? 50 : 700;

    /// <summary>Shows values in the points, and no alarm. A meter's counters are given apart.</summary>
    public void Show(double powerKw, double socPct = 0, double importKwh = 0, double exportKwh = 0, double irradianceWM2 = 0)
    {
        foreach (Alarm alarm in Profile.Alarms)
        {
            if (Load(alarm.Field) is not { } raw || alarm.IsRaised(raw))
                Store(alarm.Field, (Load(alarm.Field)?.Bits ?? 0) | (alarm.Value == 0 ? alarm.Mask : 0), null);
        }
        powerKw *= spec.Invert ? -1 : 1;
        foreach (IGrouping<Quantity, Point> parts in Profile.Points.GroupBy(point => point.Quantity))
        {
            double value = parts.Key switch
            {
                Quantity.PowerKw => powerKw,
                Quantity.SocPct => socPct,
                Quantity.ImportKwh => spec.Invert ? exportKwh : importKwh,
                Quantity.ExportKwh => spec.Invert ? importKwh : exportKwh,
                Quantity.IrradianceWM2 => irradianceWM2,
                Quantity.VoltageV => VoltageV,
                Quantity.MaxVoltageV => 1.15 * VoltageV,
                Quantity.MinVoltageV => 0.85 * VoltageV,
                Quantity.CurrentA => 1000 * powerKw / VoltageV,
                Quantity.ChargeLimitA or Quantity.DischargeLimitA => 1000 * spec.RatedKw / VoltageV,
                _ => spec.RatedKw,
            };
            foreach (Point point in parts)
                Show(point, value / parts.Count());
        }
    }

    protected abstract Raw? Load(Field field);

    protected abstract void Store(Field field, ulong bits, int? exponent);

    /// <summary>Restarts the revert timer if a write touched the setpoint or the heartbeat.</summary>
    protected void NoteWrite(Func<Field, bool> touched)
    {
        if (Profile.Setpoint.Concat(Profile.Heartbeat).Any(write => touched(write.Field)))
            commandedAt = clock.GetTimestamp();
    }

    private void Show(Point point, double value)
    {
        // Like many real ones, the device moves its power's scale factor to keep the most digits.
        int? exponent = point is { Quantity: Quantity.PowerKw, Field: RegisterField { ScaleFactor: not null } }
            ? (int)Math.Max(0, Math.Ceiling(Math.Log10(Math.Abs(value / point.Field.Scale) / 32767))) : null;
        Store(point.Field, point.Field.Encode(value, exponent ?? Load(point.Field)?.Exponent ?? 0), exponent);
    }

    private double? Written(Write write) => Load(write.Field) is { } raw ? write.Field.Decode(raw) : null;

    /// <summary>Writes of one source agree, unless each carries one phase's share; either way their mean is the value.</summary>
    private double? Written(Source source) => Profile.Writes.Where(write => write.Source == source).Average(Written);
}
