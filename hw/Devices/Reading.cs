namespace Edge.Hardware.Devices;

/// <summary>What a device said, in the project's units and signs. What it did not say is null.</summary>
internal readonly record struct Reading
{
    /// <summary>Positive when a meter imports, a battery charges or a PV plant generates.</summary>
    public double? PowerKw { get; init; }

    public double? SocPct { get; init; }

    /// <summary>A meter's lifetime import minus its export.</summary>
    public double? NetImportKwh { get; init; }

    public double? ChargeLimitKw { get; init; }

    public double? DischargeLimitKw { get; init; }

    public double? VoltageV { get; init; }

    /// <summary>DC current, positive when charging.</summary>
    public double? CurrentA { get; init; }

    public double? IrradianceWM2 { get; init; }

    /// <summary>The BMS's limits as it gave them, for converters that must be told.</summary>
    public DcLimits? Dc { get; init; }

    /// <summary>Whether the BMS asks for a charge, to save its cells.</summary>
    public bool AsksForCharge { get; init; }

    /// <summary>Why the device must not be used, if it says so.</summary>
    public string? Alarm { get; init; }

    /// <summary>How old the values already were when read. Only a device that broadcasts has an age.</summary>
    public TimeSpan Age { get; init; }

    /// <summary>A converter's reading, completed by its BMS. The stricter limit holds.</summary>
    public Reading With(in Reading bms) => this with
    {
        SocPct = bms.SocPct ?? SocPct,
        VoltageV = bms.VoltageV ?? VoltageV,
        CurrentA = bms.CurrentA ?? CurrentA,
        ChargeLimitKw = Stricter(ChargeLimitKw, bms.ChargeLimitKw),
        DischargeLimitKw = Stricter(DischargeLimitKw, bms.DischargeLimitKw),
        Dc = bms.Dc ?? Dc,
        AsksForCharge = bms.AsksForCharge || AsksForCharge,
        Alarm = bms.Alarm ?? Alarm,
    };

    /// <summary>The same, with only this share of each limit of power and current.</summary>
    public Reading WithShareOfLimits(double share) => share == 1 ? this : this with
    {
        ChargeLimitKw = share * ChargeLimitKw,
        DischargeLimitKw = share * DischargeLimitKw,
        Dc = Dc is null ? null : Dc with { ChargeA = share * Dc.ChargeA, DischargeA = share * Dc.DischargeA },
    };

    /// <summary>The lower of two limits, or the only one that is given.</summary>
    public static double? Stricter(double? a, double? b)
    {
        if (a is null)
            return b;
        return b < a ? b : a;
    }
}

internal sealed record DcLimits(double? ChargeA, double? DischargeA, double? MaxVoltageV, double? MinVoltageV);
