using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Trust;

internal enum Standing
{
    Believed,

    /// <summary>Still believed, while the batteries make small steps for it to show.</summary>
    OnTrial,

    /// <summary>It has gone against two steps in a row.</summary>
    Suspect,

    /// <summary>It has failed to show two steps in a row.</summary>
    Blind,

    /// <summary>It repeats one value through our moves.</summary>
    Frozen,

    Reversed,
}

/// <summary>
/// The budget of trust in the meter: the batteries may go only so far beyond the power that it has shown. No fault of the meter can
/// then wind them up. Naming the fault is a diagnosis, which a trial makes once the budget is spent.
/// </summary>
internal sealed class MeterTrust
{
    // Of the batteries' rating: a smaller move is no evidence, however still the load.
    private const double LeastVisibleShare = 0.02;

    // A trial's step, and the least budget, are this many times the smallest move that is evidence.
    private const double StepsPerVisible = 2;

    // Of the earned budget: proofs that are smaller than this take more rounds than a trial does.
    private const double CrawlShare = 0.5;

    // A move is over once the batteries have been still for this long.
    private const int SettledPolls = 2;

    private readonly SiteConfig site;
    private readonly MeterEvidence evidence;
    private readonly MeterTrial trial;
    private readonly FreezeWatch freeze;
    private readonly MirrorWatch mirror;
    private readonly Stillness still = new();
    private readonly Patience patience;
    private readonly double fallbackKw;
    private double shownKw, visibleKw, leastBudgetKw, ratedKw;

    // The far end of the last trial's step. It stays allowed while it is in use, since a need may end between the two ends.
    private double lentKw;

    // Where the batteries were when the meter was seen to go against them. They go no further until it has been tried.
    private double? accusedAtKw;
    private bool hasEarned, wasSpent, wasMirrored;

    public MeterTrust(SiteConfig site)
    {
        this.site = site;
        patience = new(site);
        fallbackKw = site.Batteries.Sum(battery => battery.FallbackKw ?? 0);
        evidence = new(site);
        trial = new(patience);
        freeze = new(site);
        mirror = new(patience.MeterPolls + MeterEvidence.ResourcePolls(site));
    }

    public Standing Standing
    {
        get
        {
            if (mirror.IsConvicted)
                return Standing.Reversed;
            return freeze.IsFrozen ? Standing.Frozen : trial.Standing;
        }
    }

    /// <summary>Whether the meter is not believed, and a trial says what the batteries give.</summary>
    public bool IsTrying => Standing != Standing.Reversed && trial.Standing is Standing.Suspect or Standing.Blind;

    /// <summary>What the batteries' setpoints together must stay within. Rest and the fallback need no meter, so they always do.</summary>
    public Bounds BatteriesKw
    {
        get
        {
            if (IsTrying)
                return Bounds.At(trial.TargetKw);
            if (Standing != Standing.OnTrial)
                return BudgetKw.Including(lentKw);
            // A trial only moves the edge that the batteries press against, so they stay free to go the other way.
            return lentKw > 0 ? BudgetKw with { Max = trial.TargetKw } : BudgetKw with { Min = trial.TargetKw };
        }
    }

    /// <summary>The budget and one step, or as far as a trial goes. This is what a lying meter can cost.</summary>
    public Bounds OutermostKw => (PlainBudgetKw + new Bounds(-StepKw, StepKw)).Including(BatteriesKw.Min).Including(BatteriesKw.Max);

    /// <inheritdoc cref="MeterTrial.PressedKw"/>
    public Bounds? PressedKw => trial.PressedKw;

    /// <inheritdoc cref="MeterTrial.StepBackKw"/>
    public double StepBackKw => trial.StepBackKw;

    private Bounds PlainBudgetKw
    {
        get
        {
            double share = hasEarned ? site.Safety.TrustShare.Earned : site.Safety.TrustShare.AtFirst;
            double budgetKw = Math.Max(share * ratedKw, leastBudgetKw);
            return Bounds.At(0).Including(shownKw) + new Bounds(-budgetKw, budgetKw);
        }
    }

    private Bounds BudgetKw
    {
        get
        {
            Bounds rangeKw = PlainBudgetKw;
            if (accusedAtKw is { } atKw)
                rangeKw = atKw > 0 ? rangeKw with { Max = atKw } : rangeKw with { Min = atKw };
            return rangeKw.Including(fallbackKw);
        }
    }

    /// <summary>The budget from rest: a share of the batteries' rating, or more on a noisy meter.</summary>
    public static double BudgetKwAt(double share, double ratedKw, double noticeableKw) =>
        Math.Max(share * ratedKw, StepsPerVisible * noticeableKw);

    private double StepKw => StepsPerVisible * visibleKw;

    private double EarnedKw => site.Safety.TrustShare.Earned * ratedKw;

    private double GrownStepKw => Math.Max(StepKw, Math.Min(trial.StepFactor * StepKw, EarnedKw));

    /// <summary>Starts afresh, on the operator's word that the meter has been mended.</summary>
    public void Reset()
    {
        trial.End();
        evidence.Spend();
        mirror.Acquit();
        hasEarned = false;
        wasMirrored = false;
        lentKw = 0;
        accusedAtKw = null;
    }

    /// <summary>Drops the comparisons under way, because the meter or a resource has come or gone.</summary>
    public void Interrupt(Snapshot snapshot, double sentKw)
    {
        evidence.Forget();
        mirror.Interrupt(snapshot.Totals.DrawKw);
        freeze.Restart(snapshot.Totals, sentKw);
        trial.Restart(snapshot.Meter.Reading.PowerKw ?? 0, snapshot.Totals);
        still.Restart(snapshot.Totals.BatteryKw);
    }

    /// <param name="sentKw">The batteries' setpoints together after the last poll.</param>
    /// <param name="isSpent">Whether the budget held them back.</param>
    public void Observe(Snapshot snapshot, double sentKw, bool isSpent)
    {
        Totals own = snapshot.Totals;
        ratedKw = own.RatedKw;
        visibleKw = Math.Max(LeastVisibleShare * ratedKw, snapshot.Load.NoticeableKw);
        // Power that has been given back must be shown again. A battery may report that long after it was told.
        shownKw = Bounds.At(0).Including(own.BatteryKw).Clamp(shownKw);
        shownKw = Bounds.At(0).Including(sentKw).Clamp(shownKw);
        // The budget follows the noise, but takes back nothing that is in use, and stands still while it binds.
        double inUseKw = Math.Abs(Bounds.At(0).Including(shownKw).Excess(sentKw));
        if (!isSpent)
            leastBudgetKw = Math.Max(StepKw, Math.Min(leastBudgetKw, inUseKw));
        if (snapshot.Meter.Reading.PowerKw is not { } gridKw)
            return;

        still.Observe(own.BatteryKw, visibleKw);
        if (isSpent && !wasSpent)
            still.Restart(own.BatteryKw);
        wasSpent = isSpent;
        bool wasFrozen = freeze.IsFrozen;
        freeze.Observe(snapshot.Meter, own, sentKw, visibleKw);
        // The jump of a meter that thaws says nothing.
        if (freeze.IsFrozen != wasFrozen)
        {
            Reset();
            evidence.Forget();
        }
        if (freeze.IsFrozen)
        {
            if (freeze.MayThawUnseen)
                Stir(gridKw, own, snapshot.Load);
            return;
        }

        evidence.Observe(gridKw, own, snapshot.Load.LongestLagPolls, sentKw, visibleKw);
        mirror.Observe(gridKw, own.DrawKw, visibleKw);
        bool isPressing = isSpent && sentKw * (accusedAtKw ?? lentKw) >= 0;
        if (!isPressing && !IsTrying)
            DropTrial(sentKw);
        wasMirrored = (trial.IsRunning || Math.Abs(sentKw) >= visibleKw) && (wasMirrored || evidence.LooksMirrored);
        // Batteries that are at their rating cannot spend the budget, so a long stand there counts too.
        bool isFlatOut = Math.Abs(sentKw) >= ratedKw - (visibleKw / 2) && still.Polls > patience.MeterPolls;
        if (wasMirrored && (snapshot.Load.LooksReversed || isFlatOut) && !trial.IsRunning)
            Accuse(sentKw);

        // Once it has gone against the move that holds the batteries back, only a trial clears it.
        bool isHeldBack = isSpent || accusedAtKw is not null;
        // At the budget's edge, each small proof would earn only the next, and put off the trial that earns the rest.
        bool isCrawling = isSpent && !trial.IsRunning && Math.Abs(sentKw - own.BatteryKw) < visibleKw
            && evidence.ShownOutwardKw < Math.Min(2 * StepKw, CrawlShare * EarnedKw) && hasEarned;
        bool isProofTaken = !(wasMirrored && isHeldBack) && !trial.HasTurned && !isCrawling;
        if (isProofTaken && evidence.ShownBatteryKw is { } movedKw)
            Believe(own.BatteryKw, movedKw, evidence.ShownOutwardKw);
        else if (trial.IsRunning)
            GoOnWithTrial(gridKw, own, snapshot.Load);
        else if (isHeldBack && IsTrialDue(sentKw, own))
            BeginTrial(sentKw, gridKw, own, snapshot.Load.LooksReversed);
    }

    private void Stir(double gridKw, in Totals own, in LoadEstimate load)
    {
        if (trial.IsRunning)
            trial.Observe(gridKw, own, load, visibleKw);
        else
            trial.BeginFromRest(-StepKw, gridKw, own);
    }

    private void Accuse(double sentKw)
    {
        accusedAtKw ??= sentKw;
        lentKw = 0;
    }

    /// <summary>The meter has shown the batteries move this far, and as much more of their power as that took them from rest.</summary>
    private void Believe(double batteryKw, double movedKw, double outwardKw)
    {
        shownKw = new Bounds(shownKw - outwardKw, shownKw + outwardKw).Clamp(batteryKw);
        hasEarned |= movedKw >= visibleKw;
        wasMirrored = false;
        mirror.Acquit();
        // More than the trial's own step: the move that it was called for has been shown after all.
        if (trial.Standing == Standing.OnTrial && outwardKw > StepKw + visibleKw)
            trial.End();
    }

    /// <summary>
    /// Once the batteries have gone as far as they may, and the meter has had its time to show it or has gone against it.
    /// </summary>
    private bool IsTrialDue(double atKw, in Totals own)
    {
        if (trial.Standing == Standing.Reversed)
            return false;
        // An earlier setpoint that is still on its way would pass for the first step.
        if (Math.Abs(own.BatteryKw - atKw) > visibleKw / 4 || own.UnsettledKw > visibleKw)
            return still.Polls > patience.BatteryPolls(visibleKw) + patience.MeterPolls;
        return still.Polls > (wasMirrored ? SettledPolls : patience.MeterPolls);
    }

    /// <summary>The steps go from the budget's edge to one step beyond it. Where that is no way to go, they go back toward rest.</summary>
    private void BeginTrial(double atKw, double gridKw, in Totals own, bool looksReversed)
    {
        double edgeKw = atKw > 0 ? BudgetKw.Max : BudgetKw.Min;
        double outKw = Math.CopySign(GrownStepKw, atKw);
        bool isAlreadyOut = Math.Abs(atKw) > Math.Abs(edgeKw) + (StepKw / 2);
        bool isDoubtful = wasMirrored && Math.Abs(edgeKw + outKw) > ratedKw;
        // A step that has grown goes no further out than a plain one would from an earned budget.
        bool isTooFar = GrownStepKw > StepKw && Math.Abs(Bounds.At(0).Including(shownKw).Excess(edgeKw + outKw)) > EarnedKw + StepKw;
        if (accusedAtKw is null && !isAlreadyOut && !isDoubtful && !isTooFar)
        {
            lentKw = edgeKw + outKw;
            trial.Begin(edgeKw, outKw, isAccused: false, gridKw, own);
            return;
        }
        lentKw = atKw;
        // If they are already out, a trial has come to nothing. A battery that is stuck may hide a step in its tolerance, but not two.
        double backKw = Math.CopySign(Math.Max(GrownStepKw, isAlreadyOut ? 2 * StepKw : 0), atKw);
        trial.Begin(atKw, -Bounds.At(0).Including(atKw).Clamp(backKw), wasMirrored && looksReversed, gridKw, own);
    }

    /// <summary>Batteries that have drawn back of their own accord make no steps, and need none.</summary>
    private void DropTrial(double sentKw)
    {
        if (trial.Standing == Standing.OnTrial && Math.Abs(sentKw - trial.TargetKw) > visibleKw / 2)
        {
            trial.End();
            accusedAtKw = null;
        }
        if (!trial.IsRunning && sentKw * Math.Sign(accusedAtKw ?? 0) < visibleKw)
            accusedAtKw = null;
        if (!trial.IsRunning)
            lentKw = Bounds.At(0).Including(lentKw).Clamp(sentKw + Math.CopySign(StepKw, lentKw));
    }

    private void GoOnWithTrial(double gridKw, in Totals own, in LoadEstimate load)
    {
        if (!trial.Observe(gridKw, own, load, visibleKw))
            return;
        trial.Resize(GrownStepKw);
        if (trial.Standing == Standing.OnTrial)
            return;

        if (trial.Standing != Standing.Believed)
            lentKw = 0;
        accusedAtKw = null;
        wasMirrored = false;
        evidence.Spend();
        if (trial.WasAcquitted)
            Believe(own.BatteryKw, movedKw: double.PositiveInfinity, outwardKw: double.PositiveInfinity);
        else if (trial.Standing != Standing.Believed)
            hasEarned = false;
    }
}
