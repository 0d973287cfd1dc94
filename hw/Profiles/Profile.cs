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
}

/// <summary>What is put into a field that we write.</summary>
internal enum Source
{
    Constant, PowerKw, PowerPct, MagnitudeKw, Direction, CurrentA, RevertS, Counter,

    /// <summary>How long a limit lasts unless it is renewed: the write's value, or 0, for ever, if the device has a fallback.</summary>
    ExpiryS,

    /// <summary>What the device should do after its revert timer has run out: the power, and 1 to hold it or 0 to run itself.</summary>
    RestKw, RestPct, RestHolds,

    /// <summary>The BMS's limits, passed on.</summary>
    ChargeLimitA, DischargeLimitA, MaxVoltageV, MinVoltageV,
}

internal enum Stops { Everything, Charging, Discharging }

/// <summary>A value that we read. Several points of one quantity are summed.</summary>
internal sealed record Point(Quantity Quantity, Field Field);

/// <summary>Raised when the field's masked bits equal <paramref name="Value"/> or, without one, when any is set.</summary>
internal sealed record Alarm(string Text, Field Field, ulong Mask, ulong? Value, Stops Stops = Stops.Everything)
{
    /// <summary>Whether it is a request for a charge.</summary>
    public bool AsksForCharge { get; init; }

    public bool IsRaised(Raw raw)
    {
        if (Field.Sentinels.Contains(raw.Bits))
            return false;
        ulong masked = raw.Bits & Mask;
        return Value is null ? masked != 0 : masked == Value;
    }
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

    /// <summary>Whether the value that was there before is put back when we leave.</summary>
    public bool Restore { get; init; }

    /// <summary>Whether control can go on if the device refuses it.</summary>
    public bool Optional { get; init; }

    public bool IsSetting => Source is Source.Constant or Source.ExpiryS;

    public bool CarriesRest => Source is Source.RestKw or Source.RestPct or Source.RestHolds;

    public bool CarriesPower => Source is Source.PowerKw or Source.PowerPct or Source.MagnitudeKw or Source.CurrentA;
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

    /// <summary>The writes that hold a device at a setpoint, in the order in which they are sent.</summary>
    public IEnumerable<Write> HoldingWrites => [.. Setup, .. Heartbeat, .. Setpoint];

    public IEnumerable<Write> Writes => [.. HoldingWrites, .. Release];

    public IEnumerable<Field> ReadFields => [.. Points.Select(point => point.Field), .. Alarms.Select(alarm => alarm.Field)];

    public IEnumerable<Field> AllFields => [.. ReadFields, .. Writes.Select(write => write.Field)];

    public bool HasRevertTimer => FixedRevert is not null || Writes.Any(write => write.Source == Source.RevertS);

    public bool Measures(Quantity quantity) => Points.Any(point => point.Quantity == quantity);

    public Profile MapFields(Func<Field, Field> map)
    {
        Write[] Mapped(IEnumerable<Write> writes) => [.. writes.Select(write => write with { Field = map(write.Field) })];
        return this with
        {
            Points = [.. Points.Select(point => point with { Field = map(point.Field) })],
            Alarms = [.. Alarms.Select(alarm => alarm with { Field = map(alarm.Field) })],
            Setup = Mapped(Setup),
            Heartbeat = Mapped(Heartbeat),
            Setpoint = Mapped(Setpoint),
            Release = Mapped(Release),
        };
    }
}
