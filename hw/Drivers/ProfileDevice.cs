using Edge.Hardware.Devices;

namespace Edge.Hardware.Profiles;

/// <summary>Reads a device as its profile says. Signs and units are converted here and in <see cref="ProfileWriter"/>, once.</summary>
internal sealed class ProfileDevice(DeviceSettings settings, IPort port, TimeProvider clock) : IDevice
{
    private readonly Profile profile = settings.Profile;
    private readonly Field[] fields = [.. settings.Profile.ReadFields];
    private readonly Raw?[] raws = new Raw?[settings.Profile.ReadFields.Count()];
    private readonly double?[] values = new double?[Enum.GetValues<Quantity>().Length];
    private readonly bool isHybrid = settings.Profile.Measures(Quantity.BatteryKw);
    private readonly ProfileWriter writer = new(settings, settings.Notes ?? new(), port, clock);

    public Identity? Identity => profile.Identity;

    public bool? HasRevertTimer => writer.HasRevertTimer;

    public string? Warning => ChargeRequest?.Text ?? writer.Warning;

    /// <summary>Ratings that are not read at each poll.</summary>
    public IReadOnlyDictionary<Quantity, double> Constants { get; set; } = settings.Profile.Constants;

    public Reading Read()
    {
        try
        {
            TimeSpan age = port.Read(fields, raws);
            SumPoints();
            return ToReading() with { Age = age };
        }
        catch (DeviceException)
        {
            writer.Forget();
            throw;
        }
    }

    public void Apply(DeviceCommand command, in Reading latest)
    {
        // A percentage of the wrong rating is a wrong setpoint, so a device that has one is asked first.
        if (command.PowerKw is not (null or 0) && profile.Measures(Quantity.RatedKw) && this[Quantity.RatedKw] is null)
            Read();
        double? ratedKw = this[Quantity.RatedKw] ?? Constants.GetValueOrDefault(Quantity.RatedKw);
        // A hybrid's limit is on what PV and battery give together. A cap that must hold with nobody in control is left as it is.
        if (command.PowerKw is { } capKw && capKw != settings.RestKw && BatteryKw is { } batteryKw and not 0)
            command = command with { PowerKw = Math.Max(0, capKw - batteryKw) };
        writer.Apply(command, latest, ratedKw > 0 ? ratedKw.Value : settings.RatedKw);
    }

    private double? this[Quantity quantity] => values[(int)quantity];

    private double? BatteryKw => isHybrid ? this[Quantity.BatteryKw] : 0;

    private Alarm? ChargeRequest => Raised(Stops.Discharging, onlyRequests: true);

    private void SumPoints()
    {
        Array.Clear(values);
        foreach ((Quantity quantity, double value) in Constants)
            values[(int)quantity] = value;
        foreach (Point point in profile.Points)
            values[(int)point.Quantity] = 0;
        for (int i = 0; i < profile.Points.Count; i++)
        {
            // One missing part makes the whole sum missing.
            double? part = raws[i] is { } raw ? fields[i].Decode(raw) : null;
            values[(int)profile.Points[i].Quantity] += part;
        }
    }

    private Reading ToReading()
    {
        double sign = settings.Invert ? -1 : 1;
        bool hasDcLimits = profile.Measures(Quantity.ChargeLimitA) || profile.Measures(Quantity.DischargeLimitA);
        return new()
        {
            // Adding zero turns -0 into 0.
            PowerKw = (sign * this[Quantity.PowerKw]) + BatteryKw + 0.0,
            SocPct = this[Quantity.SocPct],
            // Some meters send their export as a negative number.
            NetImportKwh = this[Quantity.ExportKwh] is { } exportKwh ? sign * (this[Quantity.ImportKwh] - Math.Abs(exportKwh)) : null,
            VoltageV = this[Quantity.VoltageV],
            CurrentA = sign * this[Quantity.CurrentA],
            IrradianceWM2 = this[Quantity.IrradianceWM2],
            ChargeLimitKw = LimitKw(Quantity.ChargeLimitKw, Quantity.ChargeLimitA, Stops.Charging),
            DischargeLimitKw = LimitKw(Quantity.DischargeLimitKw, Quantity.DischargeLimitA, Stops.Discharging),
            Dc = hasDcLimits
                ? new(this[Quantity.ChargeLimitA], this[Quantity.DischargeLimitA], this[Quantity.MaxVoltageV], this[Quantity.MinVoltageV])
                : null,
            AsksForCharge = ChargeRequest is not null,
            Alarm = Raised(Stops.Everything)?.Text,
        };
    }

    /// <summary>A limit that the device should give, and does not, is 0: silence is not permission.</summary>
    private double? LimitKw(Quantity inKw, Quantity inA, Stops direction)
    {
        if (Raised(direction) is not null)
            return 0;
        double? fromPowerKw = this[inKw];
        if (profile.Measures(inKw))
            fromPowerKw ??= 0;
        double? fromCurrentKw = null;
        if (profile.Measures(inA))
            fromCurrentKw = (this[inA] * this[Quantity.VoltageV] / 1000) ?? 0;
        double? limitKw = Reading.Stricter(fromPowerKw, fromCurrentKw);
        return limitKw < 0 ? 0 : limitKw;
    }

    private Alarm? Raised(Stops stops, bool onlyRequests = false)
    {
        for (int i = 0; i < profile.Alarms.Count; i++)
        {
            Alarm alarm = profile.Alarms[i];
            bool isOfKind = alarm.Stops == stops && (alarm.AsksForCharge || !onlyRequests);
            if (isOfKind && raws[profile.Points.Count + i] is { } raw && alarm.IsRaised(raw))
                return alarm;
        }
        return null;
    }
}
