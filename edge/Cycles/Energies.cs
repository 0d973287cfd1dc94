namespace Edge.Cycles;

/// <summary>What has flowed since the site's first run. None ever falls.</summary>
internal sealed record Energies(double ImportKwh = 0, double ExportKwh = 0, double ChargeKwh = 0, double DischargeKwh = 0, double PvKwh = 0)
{
    public (string Flow, double Kwh)[] ByFlow() =>
        [("import", ImportKwh), ("export", ExportKwh), ("charge", ChargeKwh), ("discharge", DischargeKwh), ("pv", PvKwh)];

    /// <summary>After a frame's powers have lasted so long. A power that is not known adds nothing.</summary>
    public Energies After(Frame frame, double hours)
    {
        double Kwh(double? powerKw) => Math.Max(0, powerKw ?? 0) * hours;
        return new(ImportKwh + Kwh(frame.GridKw), ExportKwh + Kwh(-frame.GridKw), ChargeKwh + Kwh(frame.BatteryKw),
            DischargeKwh + Kwh(-frame.BatteryKw), PvKwh + Kwh(frame.PvKw));
    }
}
