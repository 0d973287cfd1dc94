using Edge.Observing;
using Edge.Site;

namespace Edge.Billing;

/// <summary>Why the batteries do what they do.</summary>
internal enum Motive { Resting, StoringSurplus, ChargingCheaply, ChargingForPeak, CoveringLoad, Selling, ShavingPeak, KeepingLimit }

/// <summary>The billing period so far, with and without the batteries. It outlives a restart.</summary>
/// <param name="Cost">Of energy and wear.</param>
/// <param name="Quarter">The running quarter hour's energy, up to the last poll.</param>
internal readonly record struct BillAccount(
    DateTime PeriodStart, double PeakKw, double Cost, double PeakWithoutKw, double CostWithout, QuarterSoFar Quarter);

internal readonly record struct QuarterSoFar(DateTime Until, double Kwh, CounterMark? Mark);

/// <summary>What the controller believes of the bill, for people and for history.</summary>
internal readonly record struct BillState(BillAccount Account, Rates Rates)
{
    /// <summary>This and what follows is only for a site that is run for its bill.</summary>
    public Motive Motive { get; init; }

    /// <summary>What one more kWh in the batteries is expected to save.</summary>
    public double? StoredPerKwh { get; init; }

    /// <summary>How many earlier days the scenarios are taken from.</summary>
    public int? HistoryDays { get; init; }

    public double Cost(Tariff tariff) => Account.Cost + tariff.DemandCharge(Account.PeakKw);

    public double Saving(Tariff tariff) => Account.CostWithout + tariff.DemandCharge(Account.PeakWithoutKw) - Cost(tariff);
}

internal static class Motives
{
    public static string InWords(this Motive motive) => motive switch
    {
        Motive.StoringSurplus => "storing surplus, which is worth more later than it earns now",
        Motive.ChargingCheaply => "charging, since energy is worth more later than it costs now",
        Motive.ChargingForPeak => "charging, to have enough for a peak",
        Motive.CoveringLoad => "covering the load, since import costs more than stored energy is worth",
        Motive.Selling => "selling, since export earns more than stored energy is worth",
        Motive.ShavingPeak => "holding down the peak",
        Motive.KeepingLimit => "keeping a limit",
        _ => "resting, since no move would pay for its losses and wear",
    };
}
