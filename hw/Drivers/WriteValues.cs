using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Drivers;

/// <summary>All that a write's value can come from.</summary>
/// <param name="KeepsLimit">Whether a limit of somebody else's was found in the device.</param>
internal readonly record struct Inputs(DeviceCommand Command, Reading Latest, double RatedKw, double? RestKw, bool KeepsLimit, double? PvKw)
{
    public Inputs WithPower(double? powerKw) => this with { Command = Command with { PowerKw = powerKw } };
}

/// <summary>What goes into each field that we write.</summary>
internal sealed class WriteValues(DeviceSettings settings)
{
    // A DC voltage this low is no measurement, and dividing by it would give an absurd current.
    private const double MinDcVoltageV = 1;

    private readonly bool storesRest = settings.Profile.Writes.Any(write => write.Source is Source.RestKw or Source.RestPct);
    private uint beats;

    public void Beat() => beats++;

    /// <summary>The setpoint that leaves a device alone: no limit for PV, and no power for anything else.</summary>
    public double ReleasedKw(double ratedKw) => settings.Role == Role.Pv ? ratedKw : 0;

    /// <summary>Null for a limit that the BMS has not given.</summary>
    public double? Of(Write write, in Inputs inputs)
    {
        // A timer that ended our limit would end the one that was found with it, unless the device can revert to that.
        if (write.Source == Source.RevertS && inputs.KeepsLimit && (inputs.Command.Lasting || !storesRest))
            return 0;
        if (inputs.Command.Lasting && write.Lasting is not null)
            return write.Lasting;
        if (write.Source == Source.RevertS)
            return write.RevertS(settings.Revert);
        return Unbounded(write, inputs) is { } value ? write.Within(value) : null;
    }

    private static double AcKw(double powerKw, double? pvKw)
    {
        if (pvKw is null && powerKw != 0)
            throw new DeviceException(Failure.Unsuitable, "gives no PV power, so its AC power cannot be set");
        return powerKw - Math.Max(0, pvKw ?? 0);
    }

    private static double CurrentA(double powerKw, double? voltageV)
    {
        if (powerKw == 0)
            return 0;
        if (voltageV is not > MinDcVoltageV)
            throw new DeviceException(Failure.Unsuitable, "gives no DC voltage, so its current cannot be set");
        return 1000 * powerKw / voltageV.Value;
    }

    private static double Percent(double powerKw, double ratedKw) => powerKw == 0 ? 0 : Math.Clamp(100 * powerKw / ratedKw, -100, 100);

    private double? Unbounded(Write write, in Inputs inputs)
    {
        double sign = settings.Invert && settings.Role == Role.Battery ? -1 : 1;
        double powerKw = sign * (inputs.Command.PowerKw ?? 0);
        double restKw = sign * (inputs.RestKw ?? ReleasedKw(inputs.RatedKw));
        return write.Source switch
        {
            Source.PowerKw => powerKw,
            Source.PowerPct => Percent(powerKw, inputs.RatedKw),
            Source.MagnitudeKw => Math.Abs(powerKw),
            Source.ChargeKw => Math.Max(0, powerKw),
            Source.DischargeKw => Math.Max(0, -powerKw),
            Source.AcKw => AcKw(powerKw, inputs.PvKw),
            Source.Direction when powerKw > 0 => write.Directions.Charge,
            Source.Direction when powerKw < 0 => write.Directions.Discharge,
            Source.CurrentA => CurrentA(powerKw, inputs.Latest.VoltageV),
            Source.ExpiryS => inputs.RestKw is null ? write.Value : 0,
            Source.Counter => beats & write.Field.AllOnes,
            Source.RatedKw => inputs.RatedKw,
            Source.RestKw => restKw,
            Source.RestPct => Percent(restKw, inputs.RatedKw),
            Source.RestHolds => inputs.RestKw is null ? 0 : 1,
            Source.ChargeLimitA => inputs.Latest.Dc?.ChargeA,
            Source.DischargeLimitA => inputs.Latest.Dc?.DischargeA,
            Source.MaxVoltageV => inputs.Latest.Dc?.MaxVoltageV,
            Source.MinVoltageV => inputs.Latest.Dc?.MinVoltageV,
            _ => write.Value,
        };
    }
}
