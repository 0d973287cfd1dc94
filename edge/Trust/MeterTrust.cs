using Edge.Hardware.Devices;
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

    // The batteries are still while they keep within this share of such a move.
    private const double StillShare = 0.25;

    // A move is over once they have been still for this long.
    private const int SettledPolls = 2;

    // With no battery to try it, a meter is reversed once it has gone against this many moves in a row, well apart.
    private const int MirroredMovesToConvict = 6;

    private readonly SiteConfig site;
    private readonly MeterEvidence evidence;
    private readonly MeterTrial trial;
    private readonly FreezeWatch freeze;
    private readonly int meterPolls, batteryPolls;
    private readonly double fallbackKw;
    private double shownKw, stillAtKw, visibleKw, stepKw, ratedKw;

    // The far end of the last trial's step. It stays allowed while it is in use, since a need may end between the two ends.
    private double lentKw;
    private int stillPolls, mirroredMoves, mirrorPausePolls;
    private bool hasEarned, wasSpent;

    public MeterTrust(SiteConfig site)
    {
        this.site = site;
        meterPolls = MeterEvidence.DelayPolls(site);
        TimeSpan slowest = site.Entries.Where(entry => entry.Role == Role.Battery).Select(entry => entry.LongestDelay).DefaultIfEmpty().Max();
        batteryPolls = site.Control.PollsIn(slowest + site.Lease + site.Control.Tick);
        fallbackKw = site.Batteries.Sum(battery => battery.FallbackKw ?? 0);
        evidence = new(site);
        trial = new(meterPolls, batteryPolls);
        freeze = new(site);
    }

    public Standing Standing
    {
        get
        {
            if (mirroredMoves >= MirroredMovesToConvict)
                return Standing.Reversed;
            return freeze.IsFrozen ? Standing.Frozen : trial.Standing;
        }
    }

    /// <summary>Whether the meter is not believed, and a trial says what the batteries give.</summary>
    public bool IsTrying => Standing is Standing.Suspect or Standing.Blind;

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

    private Bounds BudgetKw
    {
        get
        {
            double share = hasEarned ? site.Safety.TrustShare.Earned : site.Safety.TrustShare.AtFirst;
            double budgetKw = Math.Max(share * ratedKw, stepKw);
            return (Bounds.At(0).Including(shownKw) + new Bounds(-budgetKw, budgetKw)).Including(fallbackKw);
        }
    }

    /// <summary>Starts afresh, on the operator's word that the meter has been mended.</summary>
    public void Reset()
    {
        trial.End();
        evidence.Forget();
        mirroredMoves = 0;
        hasEarned = false;
        lentKw = 0;
    }

    /// <summary>Drops the comparisons under way, because the meter or a resource has come or gone.</summary>
    public void Interrupt(Snapshot snapshot)
    {
        evidence.Forget();
        freeze.Interrupt(snapshot.Totals.DrawKw);
        trial.Restart(snapshot.Meter.Reading.PowerKw ?? 0, snapshot.Totals);
        stillPolls = 0;
    }

    /// <param name="spentAtKw">The batteries' setpoints together after the last poll, if the budget held them back.</param>
    public void Observe(Snapshot snapshot, double? spentAtKw)
    {
        Totals own = snapshot.Totals;
        ratedKw = own.RatedKw;
        visibleKw = Math.Max(LeastVisibleShare * ratedKw, snapshot.Load.NoticeableKw);
        // A budget that shrank with the noise would pull the batteries back, and a trial would never find them still.
        if (!wasSpent)
            stepKw = StepsPerVisible * visibleKw;
        // Power that has been given back must be shown again.
        shownKw = Bounds.At(0).Including(own.BatteryKw).Clamp(shownKw);
        if (snapshot.Meter.Reading.PowerKw is not { } gridKw || visibleKw == 0)
            return;

        NoteStillness(own.BatteryKw, isSpent: spentAtKw is not null);
        freeze.Observe(snapshot.Meter, own.DrawKw, own.PossibleKw, visibleKw);
        if (freeze.IsFrozen)
        {
            // The jump of a meter that thaws says nothing.
            Reset();
            return;
        }

        evidence.Observe(gridKw, own, visibleKw);
        CountMirroredMoves();
        if (spentAtKw is null && !IsTrying)
            DropTrial(own.BatteryKw);
        if (trial.IsRunning)
            GoOnWithTrial(gridKw, own, site.Control.PollsIn(snapshot.Load.Lag));
        else if (evidence.ShownBatteryKw is { } movedKw)
            Believe(own.BatteryKw, movedKw);
        else if (spentAtKw is { } atKw && IsTrialDue(atKw, own.BatteryKw))
            BeginTrial(atKw, gridKw, own);
    }

    private void NoteStillness(double batteryKw, bool isSpent)
    {
        bool hasMoved = Math.Abs(batteryKw - stillAtKw) > StillShare * visibleKw;
        bool isNewlySpent = isSpent && !wasSpent && !trial.IsRunning;
        wasSpent = isSpent;
        if (hasMoved)
            stillAtKw = batteryKw;
        stillPolls = hasMoved || isNewlySpent ? 0 : Math.Min(stillPolls + 1, meterPolls + batteryPolls + 1);
    }

    private void CountMirroredMoves()
    {
        mirrorPausePolls = Math.Max(0, mirrorPausePolls - 1);
        if (evidence.ShownBatteryKw is not null)
        {
            mirroredMoves = 0;
        }
        else if (evidence.LooksMirrored && mirrorPausePolls == 0)
        {
            mirroredMoves++;
            mirrorPausePolls = evidence.SpanPolls;
        }
    }

    /// <summary>The meter has shown the batteries move this far, so that much more of their power is shown.</summary>
    private void Believe(double batteryKw, double movedKw)
    {
        shownKw = new Bounds(shownKw - movedKw, shownKw + movedKw).Clamp(batteryKw);
        hasEarned |= movedKw >= visibleKw;
    }

    /// <summary>Once the batteries have gone as far as they may, and the meter has had its time to show it or has gone against it.</summary>
    private bool IsTrialDue(double atKw, double batteryKw)
    {
        if (trial.Standing == Standing.Reversed)
            return false;
        if (Math.Abs(batteryKw - atKw) > visibleKw)
            return stillPolls > batteryPolls + meterPolls;
        return stillPolls > (evidence.LooksMirrored ? SettledPolls : meterPolls);
    }

    /// <summary>The steps go from the budget's edge to one step beyond it.</summary>
    private void BeginTrial(double atKw, double gridKw, in Totals own)
    {
        stepKw = StepsPerVisible * visibleKw;
        double edgeKw = atKw > 0 ? BudgetKw.Max : BudgetKw.Min;
        double outKw = Math.CopySign(stepKw, atKw);
        bool isAlreadyOut = Math.Abs(atKw) > Math.Abs(edgeKw + (outKw / 2));
        lentKw = edgeKw + outKw;
        trial.Begin(isAlreadyOut ? lentKw : edgeKw, isAlreadyOut ? -outKw : outKw, gridKw, own);
        stillPolls = 0;
    }

    /// <summary>The budget holds nothing back, so there is nothing to try the meter for.</summary>
    private void DropTrial(double batteryKw)
    {
        if (trial.Standing == Standing.OnTrial)
            trial.End();
        lentKw = Bounds.At(0).Including(lentKw).Clamp(batteryKw + Math.CopySign(stepKw, lentKw));
    }

    private void GoOnWithTrial(double gridKw, in Totals own, int lagPolls)
    {
        if (!trial.Observe(gridKw, own, stillPolls, lagPolls))
            return;
        stillPolls = 0;
        if (trial.WasAcquitted)
            Believe(own.BatteryKw, movedKw: double.PositiveInfinity);
        else if (trial.Standing != Standing.OnTrial)
            hasEarned = false;
        if (trial.Standing != Standing.OnTrial)
            lentKw = 0;
    }
}
