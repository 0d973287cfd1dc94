using Edge.Hardware.Devices;

namespace Edge.Site;

/// <summary>How a simulated battery, PV plant or load differs from an ideal one. What is null is left to a wider setting.</summary>
internal sealed record Quirks
{
    /// <summary>From a setpoint's arrival until it begins to move.</summary>
    public TimeSpan? Delay { get; init; }

    public double? RampKwPerS { get; init; }

    /// <summary>It ignores a smaller change of its setpoint, unless that is to 0.</summary>
    public double? DeadBandKw { get; init; }

    /// <summary>The part of its rating that it can really give or take. It tells nobody.</summary>
    public double? ReachPct { get; init; }

    /// <summary>How late its readings are.</summary>
    public TimeSpan? Lag { get; init; }

    public Quirks Over(Quirks wider) => new()
    {
        Delay = Delay ?? wider.Delay,
        RampKwPerS = RampKwPerS ?? wider.RampKwPerS,
        DeadBandKw = DeadBandKw ?? wider.DeadBandKw,
        ReachPct = ReachPct ?? wider.ReachPct,
        Lag = Lag ?? wider.Lag,
    };
}

/// <summary>How the simulated plant differs from an ideal one.</summary>
internal sealed record SimulationSettings
{
    public SeriesSource? Measured { get; init; }

    public double InitialSocPct { get; init; } = 50;

    public Quirks Batteries { get; init; } = new();

    public Quirks Plants { get; init; } = new();

    public Quirks Loads { get; init; } = new();

    /// <summary>These outrank those of the resource's kind.</summary>
    public IReadOnlyDictionary<string, Quirks> ByName { get; init; } = new Dictionary<string, Quirks>();

    /// <summary>Null means one poll, and at most a second.</summary>
    public TimeSpan? BatteryDelay
    {
        get => Batteries.Delay;
        init => Batteries = Batteries with { Delay = value };
    }

    public double? BatteryRampKwPerS
    {
        get => Batteries.RampKwPerS;
        init => Batteries = Batteries with { RampKwPerS = value };
    }

    public TimeSpan MeterLag { get; init; }

    /// <summary>The meter shows the mean over this long.</summary>
    public TimeSpan MeterAverage { get; init; }

    /// <summary>The meter renews what it shows only this often.</summary>
    public TimeSpan MeterRefresh { get; init; }

    public double MeterNoiseKw { get; init; }

    /// <summary>
    /// What the meter shows for each kW: -1 is reversed. If it is given, the emulator pays no heed to the meter's <c>invert</c>.
    /// </summary>
    public double? MeterRatio { get; init; }

    public int Seed { get; init; } = 1;

    /// <summary>The plant's resistances as a multiple of those that the controller is told.</summary>
    public double ResistanceFactor { get; init; } = 1;

    /// <summary>Whether no device is said to be slow or late.</summary>
    public bool IsIdeal => ByName.Count == 0 && Batteries == new Quirks() && Plants == new Quirks() && Loads == new Quirks()
        && MeterLag + MeterAverage + MeterRefresh == TimeSpan.Zero;

    /// <summary>A resource's own quirks, then its kind's, then the ramp that it declares.</summary>
    public Quirks QuirksOf(Entry entry)
    {
        Quirks ofKind = entry.Role switch { Role.Battery => Batteries, Role.Pv => Plants, _ => Loads };
        Quirks stated = ByName.TryGetValue(entry.Name, out Quirks? own) ? own.Over(ofKind) : ofKind;
        return stated.Over(new() { RampKwPerS = entry.RampKwPerS });
    }
}
