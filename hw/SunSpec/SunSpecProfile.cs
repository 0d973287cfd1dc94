using Edge.Hardware.Devices;
using Edge.Hardware.Profiles;

namespace Edge.Hardware.SunSpec;

/// <summary>Writes the profile of one SunSpec device, from the models and points that it turns out to have.</summary>
internal sealed class SunSpecProfile(SunSpecMap map)
{
    // SunSpec counts watts, positive out of a battery.
    private const double Kilo = 0.001, Charging = -1;

    // Evt1 of model 802 without its warnings, and without its SOC alarms, which only moving the battery can clear.
    private const ulong BatteryAlarmBits = 0b1_0010_0101_0100_0000_1010_1010_1011;

    // The states that mean a fault: St of models 101 to 113, InvSt of 701, Sta of 713, and State of 802.
    private const ulong InverterFault = 7, DerFault = 6, StorageError = 2, BatteryFault = 99, WholeRegister = 0xFFFF;

    // WSetMod of model 704, and the bits of StorCtl_Mod of model 124 that put both rates in force.
    private const int SetpointInPercent = 0, SetpointInWatts = 1, LimitBothWays = 0b11;

    private readonly List<Point> points = [];
    private readonly List<Alarm> alarms = [];
    private readonly List<Write> setup = [], heartbeat = [], setpoint = [], release = [];
    private readonly Dictionary<Quantity, double> constants = [];

    /// <summary>What the device is, going by its models.</summary>
    public static IEnumerable<Role> RolesOf(SunSpecMap map)
    {
        bool inverter = map.Find(SunSpecPoints.Inverters) is not null;
        // Inverters without a battery have model 124 too, with no rating in it.
        bool storage = map.Find(713, 802) is not null || (map.Find(124) is { } basic && Value(basic, "WChaMax") > 0);
        bool convertsPower = inverter || map.Find(704, 124) is not null;
        if (storage)
            yield return convertsPower ? Role.Battery : Role.Bms;
        if (inverter)
            yield return Role.Pv;
        if (map.Find(SunSpecPoints.Meters) is not null)
            yield return Role.Meter;
    }

    /// <summary>Gives addresses to a profile that counts them from its models, as a vendor's own models need.</summary>
    public static Profile Locate(Profile profile, SunSpecMap map)
    {
        Field Located(Field field)
        {
            if (field is not RegisterField { Model: { } id } register)
                return field;
            Model model = map.Find(id) ?? throw Lacks($"model {id}");
            return register.From(model.Address);
        }

        return profile.MapFields(Located) with { NeedsDiscovery = false, Identity = map.Identity };
    }

    public Profile For(Role role)
    {
        Action describe = role switch
        {
            Role.Meter => Meter,
            Role.Pv => Pv,
            Role.Battery => Battery,
            Role.Bms => Bms,
            _ => throw Lacks("sensor model that we read"),
        };
        describe();
        return new("sunspec", BusKind.Modbus)
        {
            Role = role,
            Identity = map.Identity,
            Points = points,
            Constants = constants,
            Alarms = alarms,
            Setup = setup,
            Heartbeat = heartbeat,
            Setpoint = setpoint,
            Release = release,
        };
    }

    private void Meter()
    {
        Model meter = map.Find(SunSpecPoints.Meters) ?? throw Lacks("meter model (201-204 or 211-214)");
        Read(Quantity.PowerKw, meter, "W", Kilo);
        if (meter.Registers.Length < SunSpecPoints.Models[meter.Id].Points["TotWhImp"].Extent.End)
            return;
        Read(Quantity.ImportKwh, meter, "TotWhImp", Kilo);
        Read(Quantity.ExportKwh, meter, "TotWhExp", Kilo);
    }

    private void Pv()
    {
        Inverter(map.Find(SunSpecPoints.Inverters) ?? throw Lacks("inverter model (101-103, 111-113 or 701)"), Kilo);
        if (RolesOf(map).Contains(Role.Battery))
            points.AddRange(BatteryApart().Select(field => new Point(Quantity.BatteryKw, field)));
        Rating();
        bool prefers704 = map.Find(701) is not null || map.Find(123) is null;
        if (prefers704 && map.Find(704) is { } control && Has(control, "WMaxLimPct"))
            LimitBy704(control);
        else if (map.Find(123) is { } basic)
            LimitBy123(basic);
    }

    /// <summary>SMA keeps a limit's enable in flash, so the limit stays enabled and is released by setting 100 %.</summary>
    private bool StoresEnable => map.Identity.Manufacturer?.StartsWith("SMA", StringComparison.Ordinal) == true;

    private void LimitBy704(Model control)
    {
        if (StoresEnable)
        {
            LimitByStored704(control);
            return;
        }
        IfPresent(setup, control, "WMaxLimPctRvrt", Source.RestPct);
        IfPresent(setup, control, "WMaxLimPctEnaRvrt", Source.RestHolds);
        IfPresent(heartbeat, control, "WMaxLimPctRvrtTms", Source.RevertS);
        setpoint.AddRange(Put(control, "WMaxLimPct", Source.PowerPct), Set(control, "WMaxLimPctEna", 1));
        release.Add(Set(control, "WMaxLimPctEna", 0));
    }

    private void LimitByStored704(Model control)
    {
        // The timer must leave the enable on too.
        if (Has(control, "WMaxLimPctRvrt"))
            setup.Add(Put(control, "WMaxLimPctRvrt", Source.RestPct) with { Flash = true, Optional = true });
        if (Has(control, "WMaxLimPctEnaRvrt"))
            setup.Add(Set(control, "WMaxLimPctEnaRvrt", 1) with { Flash = true, Optional = true });
        IfPresent(heartbeat, control, "WMaxLimPctRvrtTms", Source.RevertS);
        setpoint.AddRange(Put(control, "WMaxLimPct", Source.PowerPct), Set(control, "WMaxLimPctEna", 1) with { Flash = true });
        release.Add(Set(control, "WMaxLimPct", 100));
    }

    private void LimitBy123(Model control)
    {
        setpoint.Add(Put(control, "WMaxLimPct", Source.PowerPct));
        if (StoresEnable)
        {
            setup.Add(Set(control, "WMaxLim_Ena", 1) with { Flash = true });
            release.Add(Set(control, "WMaxLimPct", 100));
            return;
        }
        // These go out as one request. Fronius takes a new limit only when the enable is written with it.
        if (Has(control, "WMaxLimPct_WinTms"))
            setpoint.Add(Set(control, "WMaxLimPct_WinTms", 0));
        if (Has(control, "WMaxLimPct_RvrtTms"))
            setpoint.Add(Put(control, "WMaxLimPct_RvrtTms", Source.RevertS) with { Lasting = 0 });
        if (Has(control, "WMaxLimPct_RmpTms"))
            setpoint.Add(Set(control, "WMaxLimPct_RmpTms", 0));
        setpoint.Add(Set(control, "WMaxLim_Ena", 1));
        release.Add(Set(control, "WMaxLim_Ena", 0));
    }

    private void Battery()
    {
        Model? control = PowerControl();
        Model? basic = map.Find(124);
        if (BatteryApart() is [_, ..] fields)
            points.AddRange(fields.Select(field => new Point(Quantity.PowerKw, field)));
        else
            Inverter(map.Find([701, .. SunSpecPoints.Inverters]) ?? throw Lacks("model that gives its power (701 or 802)"),
                Charging * Kilo);

        Storage();
        if (control is not null)
            PowerBy704(control);
        else if (basic is not null && Value(basic, "WChaMax") > 0)
            PowerBy124(basic);
    }

    private Model? PowerControl() => map.Find(704) is { } der && (Has(der, "WSet") || Has(der, "WSetPct")) ? der : null;

    /// <summary>The battery's own power, where the AC power may include PV. Model 704 sets the AC power, so it is judged by that.</summary>
    private List<RegisterField> BatteryApart()
    {
        if (PowerControl() is not null)
            return [];
        if (map.Find(802) is { } pack && Has(pack, "W"))
            return [Field(pack, "W", Charging * Kilo)];
        if (map.Find(124) is not null && map.Find(160) is { } modules)
            return [.. Modules.BatteryPower(modules).Select(field => field with { Scale = field.Scale * Kilo })];
        return [];
    }

    private void Bms()
    {
        if (map.Find(713, 802) is null)
            throw Lacks("battery model (713 or 802)");
        Storage();
    }

    private void Storage()
    {
        if (map.Find(713) is { } storage)
            alarms.Add(new("storage error", new(Field(storage, "Sta"), WholeRegister, [StorageError])));
        if (map.Find(713, 802, 124) is { } source)
            Read(Quantity.SocPct, source, source.Id == 124 ? "ChaState" : "SoC", 1);
        LimitsInWatts(702, "WChaRteMaxRtg", "WDisChaRteMaxRtg");
        LimitsInWatts(802, "WChaRteMax", "WDisChaRteMax");
        LimitsInWatts(124, "WChaMax", "WChaMax");
        if (map.Find(802) is not { } pack)
            return;
        alarms.AddRange(new("battery fault", new(Field(pack, "State"), WholeRegister, [BatteryFault])),
            new("battery alarm", new(Field(pack, "Evt1"), BatteryAlarmBits, [])));
        // A pack whose contactors are open may give no voltage yet. Its limits in amperes then allow nothing.
        bool limitsCurrent = Has(pack, "AChaMax") || Has(pack, "ADisChaMax");
        if (limitsCurrent)
            Read(Quantity.VoltageV, pack, "V", 1);
        if (Has(pack, "AChaMax"))
            Read(Quantity.ChargeLimitA, pack, "AChaMax", 1);
        if (Has(pack, "ADisChaMax"))
            Read(Quantity.DischargeLimitA, pack, "ADisChaMax", 1);
        IfPresent(heartbeat, pack, "CtrlHb", Source.Counter);
    }

    /// <summary>The strictest of all models holds, and 0 is a limit. Both at 0 may be a model that is not filled in.</summary>
    private void LimitsInWatts(int id, string charge, string discharge)
    {
        if (map.Find(id) is not { } model || !(Value(model, charge) > 0 || Value(model, discharge) > 0))
            return;
        foreach ((Quantity quantity, string name) in new[] { (Quantity.ChargeLimitKw, charge), (Quantity.DischargeLimitKw, discharge) })
        {
            if (Value(model, name) is { } watts)
                constants[quantity] = Math.Min(watts * Kilo, constants.GetValueOrDefault(quantity, double.PositiveInfinity));
        }
    }

    private void PowerBy704(Model control)
    {
        bool inWatts = Has(control, "WSet");
        Rating();
        IfPresent(setup, control, "WSetRvrt", Source.RestKw, Charging * Kilo);
        IfPresent(setup, control, "WSetPctRvrt", Source.RestPct, Charging);
        IfPresent(setup, control, "WSetEnaRvrt", Source.RestHolds);
        // Unity power factor, whichever of the two the device's reactive mode uses.
        IfPresent(setup, control, "VarSet", Source.Constant);
        IfPresent(setup, control, "VarSetPct", Source.Constant);
        IfPresent(heartbeat, control, "WSetRvrtTms", Source.RevertS);
        if (map.Find(715) is { } lifeSign)
            IfPresent(heartbeat, lifeSign, "ControllerHb", Source.Counter);

        // The enable comes last, so that it never enables somebody's old setpoint.
        setpoint.AddRange(
            Set(control, "WSetMod", inWatts ? SetpointInWatts : SetpointInPercent),
            inWatts ? Put(control, "WSet", Source.PowerKw, Charging * Kilo) : Put(control, "WSetPct", Source.PowerPct, Charging),
            Set(control, "WSetEna", 1));
        release.AddRange(Set(control, inWatts ? "WSet" : "WSetPct", 0), Set(control, "WSetEna", 0));
    }

    /// <summary>The two rates are the edges of a window. Closing it to one point makes it a setpoint.</summary>
    private void PowerBy124(Model control)
    {
        Constant(Quantity.RatedKw, (124, "WChaMax"));
        if (Has(control, "ChaGriSet"))
            setup.Add(Set(control, "ChaGriSet", 1) with { Optional = true, Restore = true });
        if (Has(control, "InOutWRte_RvrtTms"))
            heartbeat.Add(Put(control, "InOutWRte_RvrtTms", Source.RevertS) with { Lasting = 0, Optional = true });
        setpoint.AddRange(Put(control, "OutWRte", Source.PowerPct, Charging), Put(control, "InWRte", Source.PowerPct),
            Set(control, "StorCtl_Mod", LimitBothWays));
        release.AddRange(Set(control, "StorCtl_Mod", 0), Set(control, "OutWRte", 100), Set(control, "InWRte", 100));
    }

    private void Inverter(Model inverter, double scale)
    {
        Read(Quantity.PowerKw, inverter, "W", scale);
        if (inverter.Id == 701)
            alarms.Add(new("inverter fault", new(Field(inverter, "InvSt"), WholeRegister, [DerFault])));
        else
            alarms.Add(new("inverter fault", new(Field(inverter, "St"), WholeRegister, [InverterFault])));
    }

    private void Rating() => Constant(Quantity.RatedKw, (702, "WMax"), (702, "WMaxRtg"), (121, "WMax"), (120, "WRtg"));

    /// <summary>Takes the first of these points that the device has, and has filled in.</summary>
    private void Constant(Quantity quantity, params (int Id, string Name)[] candidates)
    {
        foreach ((int id, string name) in candidates)
        {
            if (map.Find(id) is { } model && Value(model, name) is > 0 and double watts)
            {
                constants[quantity] = watts * Kilo;
                return;
            }
        }
    }

    private void Read(Quantity quantity, Model model, string name, double scale) => points.Add(new(quantity, Field(model, name, scale)));

    private static void IfPresent(List<Write> writes, Model model, string name, Source source, double scale = 1)
    {
        if (Has(model, name))
            writes.Add(Put(model, name, source, scale) with { Optional = true });
    }

    private static Write Put(Model model, string name, Source source, double scale = 1) => new(Field(model, name, scale), source);

    private static Write Set(Model model, string name, double value) => new(Field(model, name), Source.Constant, value);

    private static RegisterField Field(Model model, string name, double scale = 1) =>
        SunSpecPoints.Models[model.Id].Points[name].From(model.Address) with { Scale = scale };

    private static double? Value(Model model, string name) => model.ValueOf(SunSpecPoints.Models[model.Id].Points[name]);

    private static bool Has(Model model, string name) => Value(model, name) is not null;

    private static DeviceException Lacks(string what) => new(Failure.Unsuitable, $"its SunSpec chain has no {what}");
}
