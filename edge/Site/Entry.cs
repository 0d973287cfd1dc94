using Edge.Hardware.Devices;
using Edge.Hardware.Links;

namespace Edge.Site;

/// <summary>One thing in the site file that is read, and perhaps commanded.</summary>
internal abstract record Entry(string Name, Role Role)
{
    // A real device can overshoot its rating, and a small one's reading can be off by a fixed amount.
    private const double PlausiblePerRating = 1.5, PlausibleMarginKw = 1;

    // Inverters that take this long to obey are common.
    private static readonly TimeSpan UndeclaredDelay = TimeSpan.FromSeconds(20);

    /// <summary>
    /// Loads the profile and checks the link, or throws why not. This waits until it is asked for, so that a replay needs no device.
    /// </summary>
    public Func<DeviceSpec>? Device { get; init; }

    /// <summary>Whether the site file gives it a profile or a link.</summary>
    public bool IsWired { get; init; }

    /// <summary>
    /// The longest from a setpoint being sent until the reading shows it. For the meter, from a change at the connection.
    /// </summary>
    public TimeSpan? Delay { get; init; }

    /// <summary>The delay that safety allows for.</summary>
    public TimeSpan LongestDelay => Delay ?? UndeclaredDelay;

    /// <summary>The slowest that it moves, once it has begun to.</summary>
    public double? RampKwPerS { get; init; }

    /// <summary>How long its declared ramp takes over a move.</summary>
    public TimeSpan RampTime(double moveKw) => TimeSpan.FromSeconds(moveKw / RampKwPerS ?? 0);

    /// <summary>How far from its setpoint it may settle.</summary>
    public double? DeadBandKw { get; init; }

    public virtual bool TakesSetpoint => false;

    /// <summary>What its power adds to the grid's: 1 for a battery or a load, -1 for PV, and 0 for what only measures.</summary>
    public int DrawSign => Role switch { Role.Battery or Role.Load => 1, Role.Pv => -1, _ => 0 };

    /// <summary>0 for what only measures, and for an agent's resource, whose rating is not known here.</summary>
    public virtual double RatedKw => 0;

    /// <summary>The most that the device could believably report.</summary>
    public virtual double PlausibleKw => double.PositiveInfinity;

    /// <summary>What it is told when nobody watches it. Null hands control back to the device.</summary>
    public virtual double? RestKw => null;

    protected static double PlausibleKwFor(double ratedKw) => (PlausiblePerRating * ratedKw) + PlausibleMarginKw;
}

internal sealed record MeterEntry(double MaxKw = double.PositiveInfinity) : Entry("meter", Role.Meter)
{
    public override double PlausibleKw => MaxKw;
}

/// <summary>A device that completes another's reading: a battery's BMS, or a PV plant's irradiance sensor.</summary>
internal sealed record CompanionEntry(string Name, Role Role, bool KeepAlive = false) : Entry(Name, Role);

/// <summary>PV or a flexible load. Its setpoint is a cap, and it may take less.</summary>
internal abstract record CappedEntry(string Name, Role Role) : Entry(Name, Role)
{
    /// <summary>The cap in fallback, if any.</summary>
    public double? FallbackKw { get; init; }

    /// <summary>Whether the site file gives <c>fallback_kw</c>, which then holds even where it could break a limit.</summary>
    public bool HasStatedFallback { get; init; }

    /// <summary>Its part of the connection's limit. See <see cref="UnwatchedCaps"/>.</summary>
    public double? UnwatchedKw { get; init; }

    public override double? RestKw => FallbackKw ?? UnwatchedKw;
}

internal sealed record PvEntry(string Name, double PeakKw) : CappedEntry(Name, Role.Pv)
{
    /// <summary>False for a plant that is only measured.</summary>
    public bool Curtailable { get; init; } = true;

    public PvArray Array { get; init; } = new(PeakKw);

    public CompanionEntry? Sensor { get; init; }

    public override double RatedKw => PeakKw;

    public override double PlausibleKw => PlausibleKwFor(PeakKw);

    public override bool TakesSetpoint => Curtailable;
}

/// <summary>A resource that another host's agent serves. Its name and its kind are all that is known of it here.</summary>
internal sealed record AgentEntry(string Name, Role Role) : Entry(Name, Role)
{
    /// <summary>For a battery at a site that is run for its bill: what to reckon with, since its agent tells neither.</summary>
    public (double Efficiency, double WearPerKwh) Costs { get; init; } = (BatteryEntry.UsualEfficiency, 0);
}
