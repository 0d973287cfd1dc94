using Edge.Series;
using Edge.Solver.Billing;

namespace Edge.Site;

internal enum PeakPeriod { Month, Year }

/// <summary>Fees that replace the usual ones in some hours.</summary>
internal sealed record FeeWindow(Window When, double? ImportFeePerKwh, double? ExportFeePerKwh);

/// <summary>What energy costs at one moment, for each kWh.</summary>
/// <param name="IsEstimated">Whether the market's price is not known, and is guessed.</param>
internal readonly record struct Rates(double Import, double Export, bool CountsForPeak, bool IsEstimated = false)
{
    public double CostPerH(double gridKw) => gridKw * (gridKw > 0 ? Import : Export);
}

/// <summary>The site file's <c>[tariff]</c>. Amounts are in the site's one currency.</summary>
internal sealed record Tariff
{
    /// <summary>A demand charge is on the mean import over one of these, by the clock.</summary>
    public static readonly TimeSpan Quarter = TimeSpan.FromMinutes(15);

    public double ImportFeePerKwh { get; init; }

    public double ExportFeePerKwh { get; init; }

    /// <summary>A fixed price for export, in place of the market's.</summary>
    public double? ExportPricePerKwh { get; init; }

    /// <summary>On all that import costs, the demand charge included.</summary>
    public double TaxFactor { get; init; } = 1;

    /// <summary>The first that holds counts.</summary>
    public FeeWindow[] Windows { get; init; } = [];

    public double PeakPerKw { get; init; }

    public PeakPeriod PeakPeriod { get; init; }

    /// <summary>What is billed in any case, so that no lower peak saves anything.</summary>
    public double PaidPeakKw { get; init; }

    /// <summary>Empty if all hours count.</summary>
    public Window[] PeakHours { get; init; } = [];

    /// <summary>Whether the batteries may export.</summary>
    public bool MaySellStored { get; init; } = true;

    public double TaxedPeakPerKw => TaxFactor * PeakPerKw;

    public Rates RatesAt(DateTime local, double marketPerKwh)
    {
        FeeWindow? window = null;
        foreach (FeeWindow each in Windows)
            window ??= each.When.Holds(local) ? each : null;
        bool countsForPeak = PeakHours.Length == 0;
        foreach (Window each in PeakHours)
            countsForPeak |= each.Holds(local);
        double import = TaxFactor * (marketPerKwh + (window?.ImportFeePerKwh ?? ImportFeePerKwh));
        double export = (ExportPricePerKwh ?? marketPerKwh) - (window?.ExportFeePerKwh ?? ExportFeePerKwh);
        return new(import, export, countsForPeak && PeakPerKw > 0);
    }

    public double DemandCharge(double peakKw) => TaxedPeakPerKw * Math.Max(peakKw, PaidPeakKw);

    public (DateTime Start, DateTime End) PeriodAt(DateTime time, TimeZoneInfo zone)
    {
        DateTime local = time.ToLocal(zone);
        var first = new DateTime(local.Year, PeakPeriod == PeakPeriod.Month ? local.Month : 1, 1);
        return (Utc.FromLocal(first, zone), Utc.FromLocal(first.AddMonths(PeakPeriod == PeakPeriod.Month ? 1 : 12), zone));
    }

    /// <summary>A step as the solver takes it. Export that pays more than import costs is taken to pay only as much.</summary>
    public GridStep Step(double hours, double netKw, double curtailableKw, Rates rates, Bounds limitsKw)
    {
        double minKw = MaySellStored ? limitsKw.Min : Math.Max(limitsKw.Min, Math.Min(0, netKw));
        return new(hours, netKw, curtailableKw, rates.Import, Math.Min(rates.Export, rates.Import), minKw, limitsKw.Max,
            rates.CountsForPeak);
    }
}
