using Edge.Hardware.Devices;
using Edge.Hardware.Modbus;

namespace Edge.Hardware.Profiles;

internal enum BusKind { Modbus, Can, I2c }

internal enum WordOrder { HighFirst, LowFirst }

/// <summary>What a point measures.</summary>
internal enum Quantity
{
    PowerKw, SocPct, ImportKwh, ExportKwh, RatedKw, VoltageV, CurrentA, IrradianceWM2,
    ChargeLimitKw, DischargeLimitKw, ChargeLimitA, DischargeLimitA, MaxVoltageV, MinVoltageV,

    /// <summary>For PV: the power of a battery behind the same inverter, whose power and limit then count both.</summary>
    BatteryKw,

    /// <summary>For a battery: the power of PV behind the same inverter, whose setpoint then counts both.</summary>
    PvKw,
}

/// <summary>What is put into a field that we write.</summary>
internal enum Source
{
    Constant, PowerKw, PowerPct, MagnitudeKw, Direction, CurrentA, RevertS, Counter, RatedKw,

    /// <summary>The setpoint's size while it goes that way, and otherwise 0.</summary>
    ChargeKw, DischargeKw,

    /// <summary>What a hybrid inverter is to draw at its AC side: the battery's setpoint, less the PV power.</summary>
    AcKw,

    /// <summary>How long a limit lasts unless it is renewed: the write's value, or 0, for ever, if the device has a fallback.</summary>
    ExpiryS,

    /// <summary>What the device should do after its revert timer has run out: the power, and 1 to hold it or 0 to run itself.</summary>
    RestKw, RestPct, RestHolds,

    /// <summary>The BMS's limits, passed on.</summary>
    ChargeLimitA, DischargeLimitA, MaxVoltageV, MinVoltageV,
}

internal enum Stops { Everything, Charging, Discharging, Nothing }

/// <summary>A value that we read. Several points of one quantity are summed.</summary>
internal sealed record Point(Quantity Quantity, Field Field)
{
    /// <summary>For a device that keeps the sign in another field.</summary>
    public Condition? NegativeWhen { get; init; }
}

internal sealed record Alarm(string Text, Condition When, Stops Stops = Stops.Everything)
{
    /// <summary>Whether it is a request for a charge.</summary>
    public bool AsksForCharge { get; init; }
}

/// <summary>A value that we write.</summary>
internal sealed record Write(Field Field, Source Source, double Value = 0)
{
    /// <summary>For <see cref="Source.Direction"/>, whose value at 0 kW is <see cref="Value"/>.</summary>
    public (double Charge, double Discharge) Directions { get; init; }

    /// <summary>The value in a lasting command, such as 0 to switch a revert timer off.</summary>
    public double? Lasting { get; init; }

    /// <summary>Whether the device stores it in flash, which wears out.</summary>
    public bool Flash { get; init; }

    /// <summary>If given, an unchanged value is written only this often.</summary>
    public TimeSpan? Renew { get; init; }

    /// <summary>With <see cref="Renew"/>: a smaller change is not written, and nor is one that comes sooner after the last.</summary>
    public (double Change, TimeSpan Gap) Least { get; init; }

    /// <summary>What the value is kept within.</summary>
    public (double Min, double Max) Range { get; init; } = (double.NegativeInfinity, double.PositiveInfinity);

    /// <summary>Whether the value that was there before is put back when we leave.</summary>
    public bool Restore { get; init; }

    /// <summary>Whether control can go on if the device refuses it.</summary>
    public bool Optional { get; init; }

    public bool IsSetting => Source is Source.Constant or Source.ExpiryS;

    public bool CarriesRest => Source is Source.RestKw or Source.RestPct or Source.RestHolds;

    public bool CarriesPower => Source is Source.PowerKw or Source.PowerPct or Source.MagnitudeKw or Source.CurrentA
        or Source.ChargeKw or Source.DischargeKw or Source.AcKw;

    public double Within(double value) => Math.Clamp(value, Range.Min, Range.Max);

    /// <summary>The revert time that is written for a wanted one. It is rounded up, since 0 would switch the timer off.</summary>
    public double RevertS(TimeSpan wanted)
    {
        double stepS = Field is RegisterField { ScaleFactor: not null } ? 1 : Math.Max(1, Field.Scale);
        return stepS * Math.Ceiling(Within(wanted.TotalSeconds) / stepS);
    }
}

/// <summary>A device's Modbus habits.</summary>
internal sealed record ModbusHabits
{
    public int MaxRegisters { get; init; } = ModbusClient.MaxRead;

    /// <summary>How many unwanted registers a read may span, to save a request.</summary>
    public int MaxSkip { get; init; } = 24;

    /// <summary>Whether single registers are written with function 6, one by one.</summary>
    public bool SingleWrites { get; init; }

    public TimeSpan? Timeout { get; init; }

    public TimeSpan Gap { get; init; }

    public TimeSpan ConnectDelay { get; init; }
}

/// <summary>A kind of device, as data.</summary>
internal sealed record Profile(string Name, BusKind Bus)
{
    /// <summary>Plain SunSpec, whose role and fields are found on the device itself.</summary>
    public static Profile SunSpec { get; } = new("sunspec", BusKind.Modbus) { NeedsDiscovery = true };

    public Role? Role { get; init; }

    public Identity Identity { get; init; } = new(null, null);

    public byte DefaultUnit { get; init; } = 1;

    public ModbusHabits Modbus { get; init; } = new();

    /// <summary>Whether addresses depend on the device's SunSpec chain.</summary>
    public bool NeedsDiscovery { get; init; }

    /// <summary>How long the device keeps a setpoint, if that is fixed and not ours to set.</summary>
    public TimeSpan? FixedRevert { get; init; }

    public IReadOnlyList<Point> Points { get; init; } = [];

    /// <summary>Values that were read once and do not change.</summary>
    public IReadOnlyDictionary<Quantity, double> Constants { get; init; } = new Dictionary<Quantity, double>();

    public IReadOnlyList<Alarm> Alarms { get; init; } = [];

    /// <summary>Frames that make a CAN device send its points.</summary>
    public IReadOnlyList<CanMessage> Requests { get; init; } = [];

    public IReadOnlyList<Write> Setup { get; init; } = [];

    public IReadOnlyList<Write> Heartbeat { get; init; } = [];

    public IReadOnlyList<Write> Setpoint { get; init; } = [];

    public IReadOnlyList<Write> Release { get; init; } = [];

    /// <summary>What makes the device ready for power, after its set-up.</summary>
    public IReadOnlyList<Step> Start { get; init; } = [];

    /// <summary>What shuts it down, after its release.</summary>
    public IReadOnlyList<Step> Stop { get; init; } = [];

    /// <summary>The writes that hold a device at a setpoint, in the order in which they are sent.</summary>
    public IEnumerable<Write> HoldingWrites => [.. Setup, .. Heartbeat, .. Setpoint];

    public IEnumerable<Write> Writes => [.. HoldingWrites, .. Release, .. Start.Concat(Stop).Select(step => step.Write).OfType<Write>()];

    /// <summary>All that is judged at each poll.</summary>
    public IEnumerable<Condition> Conditions =>
    [
        .. Alarms.Select(alarm => alarm.When),
        .. Points.Select(point => point.NegativeWhen).OfType<Condition>(),
        .. Start.Concat(Stop).Select(step => step.Until).OfType<Condition>(),
    ];

    public IEnumerable<Field> ReadFields => [.. Points.Select(point => point.Field), .. Conditions.Select(condition => condition.Field)];

    /// <summary>The write that sets the revert timer last.</summary>
    public Write? Timer => HoldingWrites.LastOrDefault(write => write.Source == Source.RevertS);

    public IEnumerable<Field> AllFields => [.. ReadFields, .. Writes.Select(write => write.Field)];

    public bool HasRevertTimer => FixedRevert is not null || Writes.Any(write => write.Source == Source.RevertS);

    /// <summary>How long the device keeps a setpoint that is not renewed, if this is asked for. Null if it has no timer.</summary>
    public TimeSpan? RevertsAfter(TimeSpan wanted) =>
        FixedRevert ?? (Timer is { } timer ? TimeSpan.FromSeconds(timer.RevertS(wanted)) : null);

    public bool Measures(Quantity quantity) => Points.Any(point => point.Quantity == quantity);

    public Profile MapFields(Func<Field, Field> map)
    {
        Write[] Mapped(IEnumerable<Write> writes) => [.. writes.Select(write => write with { Field = map(write.Field) })];
        return this with
        {
            Points = [.. Points.Select(point => point with { Field = map(point.Field), NegativeWhen = point.NegativeWhen?.MapField(map) })],
            Alarms = [.. Alarms.Select(alarm => alarm with { When = alarm.When.MapField(map) })],
            Setup = Mapped(Setup),
            Heartbeat = Mapped(Heartbeat),
            Setpoint = Mapped(Setpoint),
            Release = Mapped(Release),
            Start = [.. Start.Select(step => step.MapFields(map))],
            Stop = [.. Stop.Select(step => step.MapFields(map))],
        };
    }
}
