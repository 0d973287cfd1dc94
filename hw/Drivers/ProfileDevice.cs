using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.Drivers;

/// <summary>Reads a device as its profile says. Signs and units are converted here and in <see cref="ProfileWriter"/>, once.</summary>
internal sealed class ProfileDevice : IDevice
{
    // A last word has no later poll, so a stop is waited for here. Together these stay inside the time that a service has to end.
    private const int StopLooks = 12, BetweenLooksMs = 100;

    private readonly DeviceSettings settings;
    private readonly IPort port;
    private readonly Profile profile;
    private readonly Field[] fields;
    private readonly Condition[] conditions;
    private readonly Raw?[] raws;
    private readonly double?[] values = new double?[Enum.GetValues<Quantity>().Length];
    private readonly bool isHybrid, needsReading;
    private readonly ProfileWriter writer;
    private bool hasReading;

    public ProfileDevice(DeviceSettings settings, IPort port, TimeProvider clock)
    {
        this.settings = settings;
        this.port = port;
        profile = settings.Profile;
        fields = [.. profile.ReadFields];
        conditions = [.. profile.Conditions];
        raws = new Raw?[fields.Length];
        isHybrid = profile.Measures(Quantity.BatteryKw);
        needsReading = profile.Start.Count > 0 || profile.Measures(Quantity.PvKw);
        writer = new(settings, settings.Notes ?? new(), port, Holds, clock);
        Constants = profile.Constants;
    }

    public Identity? Identity => profile.Identity;

    public bool? HasRevertTimer => writer.HasRevertTimer;

    public string? Warning => ChargeRequest?.Text ?? writer.Warning ?? Raised(Stops.Nothing)?.Text;

    /// <summary>Ratings that are not read at each poll.</summary>
    public IReadOnlyDictionary<Quantity, double> Constants { get; set; }

    public Reading Read()
    {
        try
        {
            TimeSpan age = port.Read(fields, raws);
            hasReading = true;
            SumPoints();
            return ToReading() with { Age = age };
        }
        catch (DeviceException)
        {
            hasReading = false;
            writer.Forget();
            throw;
        }
    }

    public void Apply(DeviceCommand command, in Reading latest)
    {
        // A percentage of the wrong rating is a wrong setpoint, so a device that has one is asked first.
        if (command.PowerKw is not (null or 0) && profile.Measures(Quantity.RatedKw) && this[Quantity.RatedKw] is null)
            Read();
        if (needsReading && !hasReading && command is { PowerKw: not null, Lasting: false })
            TryRead();
        double? ratedKw = this[Quantity.RatedKw] ?? Constants.GetValueOrDefault(Quantity.RatedKw);
        // A hybrid's limit is on what PV and battery give together. A cap that must hold with nobody in control is left as it is.
        if (command.PowerKw is { } capKw && capKw != settings.RestKw && BatteryKw is { } batteryKw and not 0)
            command = command with { PowerKw = Math.Max(0, capKw - batteryKw) };
        double usedRatedKw = ratedKw > 0 ? ratedKw.Value : settings.RatedKw;
        writer.Apply(command, latest, usedRatedKw, hasReading ? this[Quantity.PvKw] : null);
        for (int look = 0; look < StopLooks && command.Lasting && writer.IsStopping; look++)
        {
            Thread.Sleep(BetweenLooksMs);
            Read();
            writer.Apply(command, latest, usedRatedKw, this[Quantity.PvKw]);
        }
        if (command.Lasting && writer.IsStopping)
            throw new DeviceException(Failure.Unsuitable, "its stop has not ended yet. To go on with it, run edge failsafe");
    }

    private double? this[Quantity quantity] => values[(int)quantity];

    private double? BatteryKw => isHybrid ? this[Quantity.BatteryKw] : 0;

    private Alarm? ChargeRequest => Raised(Stops.Discharging, onlyRequests: true);

    private void TryRead()
    {
        try
        {
            Read();
        }
        catch (DeviceException e) when (e.Failure == Failure.Refused)
        {
            // One that cannot be read must still hear its setpoint of 0.
        }
    }

    private bool Holds(Condition condition) =>
        hasReading && condition.Holds(raws[profile.Points.Count + Array.IndexOf(conditions, condition)]);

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
            if (profile.Points[i].NegativeWhen is { } isNegative && part is { } size)
                part = Holds(isNegative) ? -Math.Abs(size) : Math.Abs(size);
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
            Alarm = Raised(Stops.Everything)?.Text ?? writer.Start.Failure,
        };
    }

    /// <summary>A limit that the device should give, and does not, is 0: silence is not permission.</summary>
    private double? LimitKw(Quantity inKw, Quantity inA, Stops direction)
    {
        if (Raised(direction) is not null || writer.Start.IsWaiting)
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
            if (isOfKind && Holds(alarm.When))
                return alarm;
        }
        return null;
    }
}
