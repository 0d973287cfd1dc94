using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Trust;

/// <summary>Says when the meter is tried, where the steps go, and so what the batteries are allowed around a trial.</summary>
internal sealed class TrialCaller(SiteConfig site, TrustBudget budget, MeterTrial trial, Patience patience)
{
    // A move is over once the batteries have been still for this long.
    private const int SettledPolls = 2;

    // Of the earned budget: proofs that are smaller than this take more rounds than a trial does.
    private const double CrawlShare = 0.5;

    private readonly double fallbackKw = site.Batteries.Sum(battery => battery.FallbackKw ?? 0);
    private readonly Accusation accusation = new();
    private readonly Stillness still = new();

    // The far end of the last trial's step. It stays allowed while it is in use, since a need may end between the two ends.
    private double lentKw;
    private double sentKw;
    private bool isSpent;

    /// <summary>What the batteries' setpoints together must stay within, while the meter is believed.</summary>
    public Bounds AllowedKw
    {
        get
        {
            if (trial.Standing != Standing.OnTrial)
                return UnlentKw.Including(lentKw);
            // A trial only moves the edge that the batteries press against, so they stay free to go the other way.
            return lentKw > 0 ? UnlentKw with { Max = trial.TargetKw } : UnlentKw with { Min = trial.TargetKw };
        }
    }

    /// <summary>Whether no proof will do: a trial has turned, or the meter has gone against the move that spent the budget.</summary>
    public bool NeedsTrial => trial.HasTurned || (accusation.HasMirrored && IsHeldBack);

    /// <summary>Rest and the fallback need no meter, so they are always allowed.</summary>
    private Bounds UnlentKw => accusation.Narrow(budget.RangeKw).Including(fallbackKw);

    private double GrownStepKw => Math.Max(budget.StepKw, Math.Min(trial.StepFactor * budget.StepKw, budget.EarnedKw));

    private bool IsHeldBack => isSpent || accusation.AtKw is not null;

    public void Reset()
    {
        trial.End();
        accusation.Drop();
        accusation.Excuse();
        lentKw = 0;
    }

    public void Interrupt(double gridKw, in Totals own)
    {
        trial.Restart(gridKw, own);
        still.Restart(own.BatteryKw);
    }

    /// <param name="newSentKw">The batteries' setpoints together after the last poll.</param>
    /// <param name="isNowSpent">Whether the budget held them back.</param>
    public void FollowBatteries(double batteryKw, double newSentKw, bool isNowSpent)
    {
        still.Observe(batteryKw, budget.VisibleKw);
        if (isNowSpent && !isSpent)
            still.Restart(batteryKw);
        isSpent = isNowSpent;
        sentKw = newSentKw;
    }

    /// <summary>Batteries that have drawn back of their own accord make no steps, and need none.</summary>
    public void DropTrialIfNeedless()
    {
        bool isPressing = isSpent && sentKw * (accusation.AtKw ?? lentKw) >= 0;
        if (isPressing)
            return;
        if (trial.Standing == Standing.OnTrial && !IsAt(trial.TargetKw))
        {
            trial.End();
            accusation.Drop();
        }
        if (trial.IsRunning)
            return;
        if (sentKw * Math.Sign(accusation.AtKw ?? 0) < budget.VisibleKw)
            accusation.Drop();
        lentKw = Bounds.At(0).Including(lentKw).Clamp(sentKw + Math.CopySign(budget.StepKw, lentKw));
    }

    /// <param name="looksMirrored">Whether the meter has just gone against a move.</param>
    /// <param name="looksReversed">Whether it has been doing so for a while.</param>
    public void Accuse(bool looksMirrored, bool looksReversed)
    {
        accusation.Observe(looksMirrored, isAtStake: trial.IsRunning || Math.Abs(sentKw) >= budget.VisibleKw);
        // Batteries that are at their rating cannot spend the budget, so a long stand there counts too.
        bool isFlatOut = Math.Abs(sentKw) >= budget.RatedKw - (budget.VisibleKw / 2) && still.Polls > patience.MeterPolls;
        if (accusation.HasMirrored && (looksReversed || isFlatOut) && !trial.IsRunning)
        {
            accusation.Raise(sentKw);
            lentKw = 0;
        }
    }

    /// <summary>At the budget's edge, each small proof would earn only the next, and put off the trial that earns the rest.</summary>
    public bool WantsMoreThan(Proof proof, double batteryKw)
    {
        bool isAtEdge = isSpent && !trial.IsRunning && budget.IsEarned && Math.Abs(sentKw - batteryKw) < budget.VisibleKw;
        return isAtEdge && proof.OutwardKw < Math.Min(2 * budget.StepKw, CrawlShare * budget.EarnedKw);
    }

    public void Take(Proof proof)
    {
        accusation.Excuse();
        // A trial has nothing left to earn once the move that it was called for has been shown after all, or as much power.
        bool isMoreThanStep = proof.OutwardKw > budget.StepKw + budget.VisibleKw;
        bool isHomeShown = proof.OutwardKw > 0 && budget.UnshownKw(trial.HomeKw) < budget.VisibleKw;
        if (trial.Standing == Standing.OnTrial && (isMoreThanStep || isHomeShown))
            trial.End();
    }

    /// <summary>Once the batteries have gone as far as they may, and the meter has had its time, or has gone against them.</summary>
    public void BeginTrialIfDue(double gridKw, in Totals own, bool looksReversed)
    {
        if (!IsHeldBack || trial.Standing == Standing.Reversed || still.Polls <= PollsToStandStill(own))
            return;

        // The steps go from the budget's edge to one step beyond it. Where that is no way to go, they go back toward rest.
        double edgeKw = sentKw > 0 ? UnlentKw.Max : UnlentKw.Min;
        double outKw = Math.CopySign(GrownStepKw, sentKw);
        bool isAlreadyOut = Math.Abs(sentKw) > Math.Abs(edgeKw) + (budget.StepKw / 2);
        if (!isAlreadyOut && MayStepOutTo(edgeKw + outKw))
        {
            lentKw = edgeKw + outKw;
            trial.Begin(edgeKw, outKw, isAccused: false, gridKw, own);
            return;
        }
        lentKw = sentKw;
        // If they are already out, a trial has come to nothing. A battery that is stuck may hide a step in its tolerance, but not two.
        double backKw = Math.CopySign(Math.Max(GrownStepKw, isAlreadyOut ? 2 * budget.StepKw : 0), sentKw);
        trial.Begin(sentKw, -Bounds.At(0).Including(sentKw).Clamp(backKw), accusation.HasMirrored && looksReversed, gridKw, own);
    }

    /// <summary>Returns whether the trial has just come to a new finding, or has made another step from rest.</summary>
    public bool GoOnWithTrial(double gridKw, in Totals own, in LoadEstimate load)
    {
        if (!trial.Observe(gridKw, own, load, budget.VisibleKw))
            return false;
        // A step that the batteries cannot make whole would be waited for in vain.
        trial.Resize(Math.Min(GrownStepKw, budget.RatedKw));
        if (trial.Standing == Standing.OnTrial)
            return false;

        if (trial.Standing != Standing.Believed)
            lentKw = 0;
        accusation.Drop();
        accusation.Excuse();
        return true;
    }

    private bool IsAt(double powerKw) => Math.Abs(sentKw - powerKw) <= budget.VisibleKw / 2;

    private int PollsToStandStill(in Totals own)
    {
        // An earlier setpoint that is still on its way would pass for the first step.
        bool isOnItsWay = Math.Abs(own.BatteryKw - sentKw) > Stillness.StillShare * budget.VisibleKw || own.UnsettledKw > budget.VisibleKw;
        if (isOnItsWay)
            return patience.BatteryPolls(budget.VisibleKw) + patience.MeterPolls;
        return accusation.HasMirrored ? SettledPolls : patience.MeterPolls;
    }

    private bool MayStepOutTo(double endKw)
    {
        bool isPastRating = accusation.HasMirrored && Math.Abs(endKw) > budget.RatedKw;
        // A step that has grown goes no further out than a plain one would from an earned budget.
        bool isTooFar = GrownStepKw > budget.StepKw && budget.UnshownKw(endKw) > budget.EarnedKw + budget.StepKw;
        return accusation.AtKw is null && !isPastRating && !isTooFar;
    }
}
