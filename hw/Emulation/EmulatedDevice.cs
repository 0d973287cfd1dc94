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
    // Typical batteries. Small ratings are low-voltage gear, as their profiles' fields expect.
    private const double LowVoltageV = 50, HighVoltageV = 700, MaxLowVoltageKw = 15;

    // A field that gives a voltage back lower by more than this has saturated, and not just rounded.
    private const double RoundingV = 1;

    // A plausible window around the voltage, for a BMS to show as its limits.
    private const double MaxVoltageShare = 1.15, MinVoltageShare = 0.85;

    private long? commandedAt;

    public DeviceSpec Spec => spec;

    /// <summary>
    /// The power or limit in force, or null when the device runs itself: at first, and once its revert timer has run out.
    /// </summary>
    public double? CommandKw
    {
        get
        {
            if (commandedAt is null || !IsUnderRemoteControl() || !IsStarted())
                return null;
            if (HasReverted(commandedAt.Value))
                return RestKw();
            double sign = spec.Invert && spec.Role == Role.Battery ? -1 : 1;
            return sign * Direction() * SetpointKw();
        }
    }

    protected virtual Profile Profile => spec.Profile;

    private double VoltageV
    {
        get
        {
            Field? voltage = Profile.Points.FirstOrDefault(point => point.Quantity == Quantity.VoltageV)?.Field;
            double? shownV = voltage?.Decode(new(voltage.Encode(HighVoltageV)));
            bool fieldTooSmall = shownV < HighVoltageV - RoundingV;
            return fieldTooSmall || spec.RatedKw <= MaxLowVoltageKw ? LowVoltageV : HighVoltageV;
        }
    }

    /// <summary>Shows values in the points, and no alarm. A meter's counters are given apart.</summary>
    public void Show(double powerKw, double socPct = 0, double importKwh = 0, double exportKwh = 0, double irradianceWM2 = 0)
    {
        foreach (Alarm alarm in Profile.Alarms)
            Show(alarm.When, isTrue: false);
        powerKw *= spec.Invert ? -1 : 1;
        foreach (IGrouping<Quantity, Point> parts in Profile.Points.GroupBy(point => point.Quantity))
        {
            double value = parts.Key switch
            {
                Quantity.PowerKw => powerKw,
                Quantity.BatteryKw or Quantity.PvKw => 0,
                Quantity.SocPct => socPct,
                Quantity.ImportKwh => spec.Invert ? exportKwh : importKwh,
                Quantity.ExportKwh => spec.Invert ? importKwh : exportKwh,
                Quantity.IrradianceWM2 => irradianceWM2,
                Quantity.VoltageV => VoltageV,
                Quantity.MaxVoltageV => MaxVoltageShare * VoltageV,
                Quantity.MinVoltageV => MinVoltageShare * VoltageV,
                Quantity.CurrentA => 1000 * powerKw / VoltageV,
                Quantity.ChargeLimitA or Quantity.DischargeLimitA => 1000 * spec.RatedKw / VoltageV,
                _ => spec.RatedKw,
            };
            // Of two unsigned parts with opposite scales, only one can show it.
            Point[] able = [.. parts.Where(point => point.Field.Kind != NumberKind.Unsigned || point.Field.Scale * value >= 0)];
            foreach (Point point in parts)
                Show(point, able.Length == 0 || able.Contains(point) ? value / (able.Length == 0 ? parts.Count() : able.Length) : 0);
        }
    }

    protected abstract Raw? Load(Field field);

    protected abstract void Store(Field field, ulong bits, int? exponent);

    /// <summary>Restarts the revert timer if a write touched the setpoint or the heartbeat.</summary>
    protected void NoteWrite(Func<Field, bool> touched)
    {
        if (Profile.Setpoint.Concat(Profile.Heartbeat).Any(write => touched(write.Field)))
            commandedAt = clock.GetTimestamp();
        FollowSteps(Profile.Start, Profile.Stop, touched);
        FollowSteps(Profile.Stop, Profile.Start, touched);
    }

    /// <summary>A step's write brings its state about at once, and those of the steps that only wait after it.</summary>
    private void FollowSteps(IReadOnlyList<Step> steps, IReadOnlyList<Step> undone, Func<Field, bool> touched)
    {
        bool isTaken = false;
        foreach (Step step in steps)
        {
            if (step.Write is { } write)
                isTaken = touched(write.Field) && (!write.IsSetting || Written(write) == write.Value);
            if (isTaken && GoalOf(undone) is { } left)
                Show(left, isTrue: false);
            if (isTaken && step.Until is { } until)
                Show(until, isTrue: true);
        }
    }

    private static Condition? GoalOf(IReadOnlyList<Step> steps) => steps.LastOrDefault(step => step.Until is not null)?.Until;

    private bool IsStarted() => GoalOf(Profile.Start) is not { } goal || goal.Holds(Load(goal.Field));

    /// <summary>Whether every mode and enable that the profile needs has been written.</summary>
    private bool IsUnderRemoteControl() => Profile.Setup.Concat(Profile.Setpoint)
        .Where(write => write is { Source: Source.Constant, Optional: false })
        .All(write => Written(write) is { } value && write.Field.Encode(value) == write.Field.Encode(write.Value));

    private bool HasReverted(long since)
    {
        double? revertS = Profile.FixedRevert?.TotalSeconds ?? Written(Source.RevertS);
        return revertS > 0 && clock.GetElapsedTime(since).TotalSeconds > revertS;
    }

    private double? RestKw()
    {
        if (Written(Source.RestHolds) != 1)
            return null;
        return Written(Source.RestKw) ?? (Written(Source.RestPct) * spec.RatedKw / 100);
    }

    /// <summary>
    /// 1 to charge, -1 to discharge, 0 to idle and null to run itself. Without a direction field the setpoint has its own sign.
    /// </summary>
    private double? Direction()
    {
        Write? direction = Profile.Setpoint.FirstOrDefault(write => write.Source == Source.Direction);
        if (direction is null)
            return 1;
        double? written = Written(direction);
        if (written == direction.Directions.Charge)
            return 1;
        if (written == direction.Directions.Discharge)
            return -1;
        return written == direction.Value ? 0 : null;
    }

    private double? SetpointKw() =>
        Written(Source.PowerKw)
        ?? Written(Source.AcKw)
        ?? SplitKw()
        ?? Written(Source.MagnitudeKw)
        ?? (Written(Source.PowerPct) * spec.RatedKw / 100)
        ?? (Written(Source.CurrentA) * VoltageV / 1000);

    private double? SplitKw()
    {
        if (Profile.Setpoint.All(write => write.Source != Source.Direction))
            return Written(Source.ChargeKw) - Written(Source.DischargeKw);
        return Written(Direction() > 0 ? Source.ChargeKw : Source.DischargeKw);
    }

    private void Show(Condition condition, bool isTrue)
    {
        Raw? shown = Load(condition.Field);
        if (shown is not null && condition.Holds(shown) == isTrue)
            return;
        ulong othersBits = (shown?.Bits ?? 0) & ~condition.Mask;
        ulong[] tried = [0, .. condition.Values, condition.Mask, .. condition.Values.Select(value => value + 1)];
        ulong bits = tried.FirstOrDefault(each => condition.Holds(new Raw(each)) == isTrue);
        Store(condition.Field, othersBits | bits, exponent: null);
    }

    private void Show(Point point, double value)
    {
        if (point.NegativeWhen is { } isNegative)
        {
            Show(isNegative, value < 0);
            value = Math.CopySign(value, point.Field.Scale);
        }
        // Like many real ones, the device moves its power's scale factor to keep the most digits.
        int? newExponent = null;
        if (point is { Quantity: Quantity.PowerKw, Field: RegisterField { ScaleFactor: not null } })
        {
            double steps = Math.Abs(value / point.Field.Scale);
            newExponent = (int)Math.Max(0, Math.Ceiling(Math.Log10(steps / short.MaxValue)));
        }
        int exponent = newExponent ?? Load(point.Field)?.Exponent ?? 0;
        Store(point.Field, point.Field.Encode(value, exponent), newExponent);
    }

    private double? Written(Write write) => Load(write.Field) is { } raw ? write.Field.Decode(raw) : null;

    /// <summary>Writes of one source agree, unless each carries one phase's share; either way their mean is the value.</summary>
    private double? Written(Source source) => Profile.Writes.Where(write => write.Source == source).Average(Written);
}
