using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Trust;

/// <summary>The batteries may go only so far beyond the power that the meter has shown, or has seemed to by chance.</summary>
internal sealed class TrustBudget(SiteConfig site)
{
    // Of the batteries' rating: a smaller move is no evidence, however still the load.
    private const double LeastVisibleShare = 0.02;

    // A trial's step, and the least budget, are this many times the smallest move that is evidence.
    private const double StepsPerVisible = 2;

    // A step is at least this many dead bands, or a battery would not make it, and no trust could be earned.
    private const double DeadBandsPerStep = 1.5;

    private readonly SafetySettings safety = site.Safety;
    private readonly double visibleShare = Math.Max(LeastVisibleShare, DeadBandsPerStep / StepsPerVisible * WidestDeadBandShare(site));
    private double shownKw, leastKw;

    /// <summary>Whether the meter has shown a move of the batteries, which earns the larger budget.</summary>
    public bool IsEarned { get; private set; }

    public double RatedKw { get; private set; }

    /// <summary>The smallest move that is evidence.</summary>
    public double VisibleKw { get; private set; }

    public double StepKw => StepsPerVisible * VisibleKw;

    /// <summary>The larger budget, whether or not it has been earned.</summary>
    public double EarnedKw => safety.TrustShare.Earned * RatedKw;

    /// <summary>Where the batteries may be together.</summary>
    public Bounds RangeKw
    {
        get
        {
            double budgetKw = Math.Max(IsEarned ? EarnedKw : safety.TrustShare.AtFirst * RatedKw, leastKw);
            return Bounds.At(0).Including(shownKw) + new Bounds(-budgetKw, budgetKw);
        }
    }

    /// <summary>The budget from rest: a share of the batteries' rating, or more on a noisy meter.</summary>
    public static double FromRestKw(double share, double ratedKw, double noticeableKw) =>
        Math.Max(share * ratedKw, StepsPerVisible * noticeableKw);

    /// <summary>How much of this power the meter has not shown.</summary>
    public double UnshownKw(double powerKw) => Math.Abs(Bounds.At(0).Including(shownKw).Excess(powerKw));

    /// <param name="sentKw">The batteries' setpoints together after the last poll.</param>
    /// <param name="isSpent">Whether the budget held them back.</param>
    public void Observe(in Totals own, double noticeableKw, double sentKw, bool isSpent)
    {
        RatedKw = own.RatedKw;
        VisibleKw = Math.Max(visibleShare * RatedKw, noticeableKw);
        // Power that has been given back must be shown again. A battery may report that long after it was told.
        shownKw = Bounds.At(0).Including(own.BatteryKw).Clamp(shownKw);
        shownKw = Bounds.At(0).Including(sentKw).Clamp(shownKw);
        // The budget follows the noise, but takes back nothing that is in use, and stands still while it binds.
        if (!isSpent)
            leastKw = Math.Max(StepKw, Math.Min(leastKw, UnshownKw(sentKw)));
    }

    /// <summary>Moves the power shown toward the batteries' own, as far as the proof reaches.</summary>
    public void Earn(Proof proof, double batteryKw)
    {
        shownKw = new Bounds(shownKw - proof.OutwardKw, shownKw + proof.OutwardKw).Clamp(batteryKw);
        IsEarned |= proof.MovedKw >= VisibleKw;
    }

    /// <summary>Goes back to the first budget.</summary>
    public void Forfeit() => IsEarned = false;

    private static double WidestDeadBandShare(SiteConfig site) => site.Batteries.Max(battery => battery.DeadBandKw / battery.PowerKw) ?? 0;
}
