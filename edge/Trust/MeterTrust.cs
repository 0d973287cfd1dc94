using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Responding;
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
/// How far the meter is believed. Moves that it shows earn the <see cref="TrustBudget"/>, which is what keeps the batteries safe.
/// Naming a fault is a diagnosis, which a <see cref="MeterTrial"/> makes once that budget is spent.
/// </summary>
internal sealed class MeterTrust
{
    private readonly TrustBudget budget;
    private readonly MeterEvidence evidence;
    private readonly MeterTrial trial;
    private readonly TrialCaller caller;
    private readonly FreezeWatch freeze;
    private readonly MirrorWatch mirror;
    private readonly Probation probation;
    private readonly HeldProof held = new();

    // The meter and the batteries. Any other device may come and go, or one with a bad link would keep all trust from being earned.
    private readonly (int Slot, bool WasGood)[] compared;

    public MeterTrust(SiteConfig site)
    {
        var patience = new Patience(site);
        budget = new(site);
        evidence = new(site);
        probation = new(site.Control);
        trial = new(patience, probation);
        caller = new(site, budget, trial, patience);
        freeze = new(site);
        mirror = new(patience.MeterPolls + MeterEvidence.ResourcePolls(site));
        compared =
            [.. site.Entries.Index().Where(each => each.Item.Role is Role.Meter or Role.Battery).Select(each => (each.Index, false))];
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

    /// <summary>What the batteries' setpoints together must stay within.</summary>
    public Bounds BatteriesKw => IsTrying ? Bounds.At(trial.TargetKw) : caller.AllowedKw;

    /// <summary>The budget and one step, or as far as a trial goes. This is what a lying meter can cost.</summary>
    public Bounds OutermostKw =>
        (budget.RangeKw + new Bounds(-budget.StepKw, budget.StepKw)).Including(BatteriesKw.Min).Including(BatteriesKw.Max);

    /// <summary>Batteries that are in here are pressed on to its far end: a trial's step, or one for a meter that may be frozen.</summary>
    public Bounds? PressedKw => trial.IsRunning ? trial.PressedKw : freeze.PressedKw(budget.StepKw)?.Within(caller.AllowedKw);

    /// <inheritdoc cref="MeterTrial.StepBackKw"/>
    public double StepBackKw => trial.StepBackKw;

    /// <summary>Starts afresh, on the operator's word that the meter has been mended.</summary>
    public void Reset()
    {
        probation.End();
        Forfeit();
    }

    /// <param name="sentKw">The batteries' setpoints together after the last poll.</param>
    /// <param name="isSpent">Whether the budget held them back.</param>
    public void Observe(Snapshot snapshot, double sentKw, bool isSpent)
    {
        Totals own = snapshot.Totals.Unbroken();
        if (HasOneComeOrGone(snapshot))
            Interrupt(snapshot.Meter.Reading.PowerKw ?? 0, own, sentKw);
        budget.Observe(own, snapshot.Load.NoticeableKw, sentKw, isSpent);
        trial.FollowOthers(own);
        probation.Observe(trial.IsRunning);
        if (snapshot.Meter.Reading.PowerKw is not { } gridKw)
            return;

        caller.FollowBatteries(own.BatteryKw, sentKw, isSpent);
        WatchForFreeze(snapshot.Meter, own, sentKw);
        if (!freeze.IsFrozen)
            Weigh(gridKw, own, snapshot.Load, sentKw);
        else if (freeze.MayThawUnseen)
            Stir(gridKw, own, snapshot.Load);
    }

    private bool HasOneComeOrGone(Snapshot snapshot)
    {
        bool hasChanged = false;
        foreach (ref (int Slot, bool WasGood) each in compared.AsSpan())
        {
            hasChanged |= each.WasGood != snapshot.Inputs[each.Slot].IsGood;
            each.WasGood = snapshot.Inputs[each.Slot].IsGood;
        }
        return hasChanged;
    }

    /// <summary>Drops the comparisons under way.</summary>
    private void Interrupt(double gridKw, in Totals own, double sentKw)
    {
        evidence.Forget();
        held.Drop();
        mirror.Interrupt(own.DrawKw);
        freeze.Restart(own, sentKw);
        caller.Interrupt(gridKw, own);
    }

    private void WatchForFreeze(in Input meter, in Totals own, double sentKw)
    {
        bool wasFrozen = freeze.IsFrozen;
        freeze.Observe(meter, own, sentKw, budget.VisibleKw);
        if (freeze.IsFrozen == wasFrozen)
            return;
        // The jump of a meter that thaws says nothing.
        Forfeit();
        evidence.Forget();
    }

    private void Forfeit()
    {
        caller.Reset();
        evidence.Spend();
        held.Drop();
        mirror.Acquit();
        budget.Forfeit();
    }

    /// <summary>A move that the meter has shown earns trust. Where there is none to go by, a trial makes some.</summary>
    private void Weigh(double gridKw, in Totals own, in LoadEstimate load, double sentKw)
    {
        evidence.Observe(gridKw, own, load, sentKw, budget.VisibleKw);
        mirror.Observe(gridKw, own.DrawKw, budget.VisibleKw);
        if (!IsTrying)
            caller.DropTrialIfNeedless();
        caller.Accuse(evidence.LooksMirrored, load.LooksReversed);

        HoldProof(gridKw, own.DrawKw);
        if (held.Sum is { } proof && !probation.Doubts && !caller.WantsMoreThan(proof, own.BatteryKw))
            TakeProof(proof, own.BatteryKw);
        else if (!trial.IsRunning)
            CallTrial(gridKw, own, load);
        else if (caller.GoOnWithTrial(gridKw, own, load))
            TakeFinding(own.BatteryKw);
    }

    /// <summary>Between trials, a proof that does not count yet is kept.</summary>
    private void HoldProof(double gridKw, double drawKw)
    {
        held.Observe(gridKw, drawKw);
        if (trial.IsRunning || evidence.LooksMirrored || caller.NeedsTrial)
            held.Drop();
        if (evidence.Proof is { } proof && !caller.NeedsTrial)
            held.Add(proof, gridKw, drawKw);
        if (held.Sum is { } sum)
            probation.Weigh(sum.MeterKw, held.Polls);
    }

    /// <summary>To see whether a move lasts takes one step's time, where a doubted meter's trial would take three.</summary>
    private void CallTrial(double gridKw, in Totals own, in LoadEstimate load)
    {
        if (held.Sum is null || !probation.EndsIfMoveLasts)
            caller.BeginTrialIfDue(gridKw, own, load.LooksReversed);
    }

    private void TakeProof(Proof proof, double batteryKw)
    {
        held.Drop();
        Believe(proof, batteryKw);
        if (!trial.IsRunning)
            probation.Pass(proof.MovedKw, budget.StepKw);
    }

    private void Believe(Proof proof, double batteryKw)
    {
        budget.Earn(proof, batteryKw);
        mirror.Acquit();
        caller.Take(proof);
    }

    private void TakeFinding(double batteryKw)
    {
        evidence.Spend();
        held.Drop();
        if (trial.WasAcquitted)
            Believe(trial.IsFromRest ? Proof.FromRest : Proof.Whole, batteryKw);
        else if (trial.Standing != Standing.Believed)
            budget.Forfeit();
    }

    private void Stir(double gridKw, in Totals own, in LoadEstimate load)
    {
        if (trial.IsRunning)
            trial.Observe(gridKw, own, load, budget.VisibleKw);
        else
            trial.BeginFromRest(-budget.StepKw, gridKw, own);
    }
}
