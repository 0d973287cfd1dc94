using Edge.Hardware.Devices;
using Edge.Series;

namespace Edge.Site;

/// <summary>SOC limits that replace the battery's own from one time until another.</summary>
internal sealed record SocLimit(DateTime From, DateTime Until, double? MinPct, double? MaxPct)
{
    /// <summary>What is wrong with it, and at which key, for a battery with these limits of its own.</summary>
    public (string Key, string Problem)? Objection(Bounds ownPct)
    {
        if (MinPct is null && MaxPct is null)
            return ("max_pct", "missing. Give min_pct, max_pct or both.");
        if (Until <= From)
            return ("until", "must be after from. Correct one.");
        if ((MinPct ?? ownPct.Min) > (MaxPct ?? ownPct.Max))
            return (MaxPct is null ? "min_pct" : "max_pct", "puts the floor above the ceiling. Correct it.");
        return null;
    }
}

/// <summary>Limits that come while the controller runs. They are replaced whole, from any thread.</summary>
internal sealed class ReceivedLimits
{
    public volatile SocLimit[] Limits = [];
}

/// <summary>The equivalent circuit <c>v = a + b SOC + Rs i + v1 + v2</c> in SI units, and the limits that it serves to keep.</summary>
internal sealed record Circuit(double OpenV, double OpenVPerSoc, double SeriesOhm, double R1Ohm, double C1Farad, double R2Ohm,
    double C2Farad)
{
    public Bounds VoltageV { get; init; } = Bounds.All;

    public double MaxCurrentA { get; init; } = double.PositiveInfinity;

    public double OpenCircuitV(double socPct) => OpenV + (OpenVPerSoc * socPct / 100);
}

internal sealed record BatteryEntry(string Name, double CapacityKwh, double PowerKw) : Entry(Name, Role.Battery)
{
    public const double UsualEfficiency = 0.985;

    /// <summary>It turns back for a coming SOC limit once that takes this share of its power. The rest is for the connection.</summary>
    public const double ReturnShare = 0.5;

    /// <summary>Each way, as a fraction.</summary>
    public double Efficiency { get; init; } = UsualEfficiency;

    public Bounds SocPct { get; init; } = new(10, 90);

    /// <summary>What each kWh that it gives costs.</summary>
    public double WearPerKwh { get; init; }

    public SocLimit[] SocLimits { get; init; } = [];

    public ReceivedLimits Received { get; } = new();

    public double RecoveryKw { get; init; } = 50;

    /// <summary>How far under a ceiling that is a day ahead the coordination aims.</summary>
    public double? CeilingMarginPct { get; init; }

    /// <summary>The power in fallback. Null hands control back to the device.</summary>
    public double? FallbackKw { get; init; } = 0;

    public Circuit? Circuit { get; init; }

    public CompanionEntry? Bms { get; init; }

    /// <summary>When a timed SOC limit next begins or ends, if one does.</summary>
    public DateTime? NextLimitChangeAfter(DateTime time)
    {
        DateTime? next = null;
        SocLimit[] received = Received.Limits;
        for (int i = 0; i < SocLimits.Length + received.Length; i++)
        {
            SocLimit limit = i < SocLimits.Length ? SocLimits[i] : received[i - SocLimits.Length];
            DateTime changeAt = limit.From > time ? limit.From : limit.Until;
            if (changeAt > time && changeAt < (next ?? DateTime.MaxValue))
                next = changeAt;
        }
        return next;
    }

    public double? InitialSocPct { get; init; }

    public override double RatedKw => PowerKw;

    public override double PlausibleKw => PlausibleKwFor(PowerKw);

    public override bool TakesSetpoint => true;

    public override double? RestKw => FallbackKw is null ? null : 0;

    /// <summary>The strictest limits from one moment to another, both included. An earlier one outranks a later one.</summary>
    public Bounds SocDuring(DateTime from, DateTime to)
    {
        Bounds strictestPct = Strictest(from, to);
        if (strictestPct.Width > 0)
            return strictestPct;
        Bounds keptPct = SocAt(from);
        for (DateTime? at = NextLimitChangeAfter(from); at <= to && keptPct.Width > 0; at = NextLimitChangeAfter(at.Value))
            keptPct = SocAt(at.Value).Within(keptPct);
        return keptPct;
    }

    public Bounds SocAt(DateTime time) => Strictest(time, time);

    /// <summary>The highest floor and the lowest ceiling. If they cross, the ceiling holds.</summary>
    private Bounds Strictest(DateTime from, DateTime to)
    {
        double min = double.NaN, max = double.NaN;
        bool minThroughout = false, maxThroughout = false;
        SocLimit[] received = Received.Limits;
        for (int i = 0; i < SocLimits.Length + received.Length; i++)
        {
            SocLimit limit = i < SocLimits.Length ? SocLimits[i] : received[i - SocLimits.Length];
            if (limit.From > to || limit.Until <= from)
                continue;
            bool throughout = limit.From <= from && limit.Until > to;
            if (limit.MinPct is { } floor)
            {
                min = double.MaxNumber(min, floor);
                minThroughout |= throughout;
            }
            if (limit.MaxPct is { } ceiling)
            {
                max = double.MinNumber(max, ceiling);
                maxThroughout |= throughout;
            }
        }
        // The battery's own limit counts too, unless another replaces it for the whole time.
        if (!maxThroughout)
            max = double.MinNumber(max, SocPct.Max);
        if (!minThroughout)
            min = double.MaxNumber(min, SocPct.Min);
        return new(Math.Min(min, max), max);
    }

    /// <summary>The rating, narrowed by the limits that the device or its BMS gives at present.</summary>
    public Bounds PowerBoundsKw(in Reading reading) =>
        new(-Math.Min(PowerKw, reading.DischargeLimitKw ?? PowerKw), Math.Min(PowerKw, reading.ChargeLimitKw ?? PowerKw));

    /// <summary>The energy at the grid side that changes the SOC by this much.</summary>
    public double KwhFor(double changePct) => changePct * CapacityKwh / 100 * (changePct > 0 ? 1 / Efficiency : Efficiency);

    /// <summary>What it holds at two states of charge.</summary>
    public Bounds KwhOf(Bounds socPct) => new(socPct.Min * CapacityKwh / 100, socPct.Max * CapacityKwh / 100);

    /// <summary>The change of SOC that this much energy at the grid side makes.</summary>
    public double PctFor(double energyKwh) => 100 * energyKwh / CapacityKwh * (energyKwh > 0 ? Efficiency : 1 / Efficiency);
}
