using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>
/// The load, which no device measures: the meter's power minus what our own resources drew at the same moment.
/// </summary>
/// <remarks>
/// A meter reports late, and so may a converter or an agent. Unless that is allowed for, each of our moves looks like a change of load,
/// and the loop hunts. The lag is found as the delay, either way, at which our moves best explain the meter's.
/// A device that averages, or refreshes seldom, has no one delay. While the lag is in doubt, the estimate moves only as far as it
/// must at any lag. That is slower, but a projection onto a range that holds the truth cannot make the estimate worse.
/// </remarks>
internal sealed class LoadObserver
{
    // What each poll keeps of the fit, which so remembers some 500 polls.
    private const double Forgetting = 0.998;

    // Another lag is taken only if its misfit is under this share of the present one's, so that noise does not move it.
    private const double Convincing = 0.8;

    // In kW squared. The first keeps a still site from deciding on rounding. Moves under the second are too small to judge a fit by.
    private const double StillKw2 = 1e-9, LeastMovedKw2 = 1e-3;

    // The search spans two ticks of lag and one of lead, bounded in polls so that it is neither blind nor slow.
    private const int LagTicks = 2, FewestLagPolls = 4, MostLagPolls = 200, FewestLeadPolls = 3;

    // A fifth of a tick counts as near a lag, and is also the time over which samples are smoothed.
    private const int PartsOfTick = 5;

    // Doubt in the lag begins when this share of a move is not shown near it, and is whole at twice that. It fades over some ticks.
    private const double UnshownShare = 0.15, DoubtTicks = 10;

    // Newest first. A step is null where the meter said nothing new.
    private readonly double[] ownKw, gridKw, misfit, moved;
    private readonly double?[] gridStepKw;
    private readonly TimeSpan poll;
    private readonly double newestWeight;
    private readonly int maxLead, near;
    private double misfitOfNone, doubt;
    private bool wasFresh;

    // Negative when our own readings are the later ones.
    private int lagPolls;

    public LoadObserver(ControlSettings control)
    {
        int maxLag = (int)Math.Clamp(LagTicks * (control.Tick / control.Poll), FewestLagPolls, MostLagPolls);
        poll = control.Poll;
        maxLead = Math.Max(FewestLeadPolls, maxLag / 2);
        ownKw = new double[maxLead + maxLag + 2];
        misfit = new double[maxLead + maxLag + 1];
        moved = new double[misfit.Length];
        near = Math.Max(1, maxLead / PartsOfTick);
        gridKw = new double[maxLead + 1];
        gridStepKw = new double?[maxLead + 1];
        // Light smoothing: a load wanders, so its newest sample says most, but a meter is noisy too.
        newestWeight = Math.Min(1, PartsOfTick * (control.Poll / control.Tick));
    }

    /// <summary>How much later the meter is than our own readings.</summary>
    public TimeSpan Lag => Math.Max(0, lagPolls) * poll;

    /// <summary>The latest sample, which stands for <see cref="Lag"/> ago.</summary>
    public double SampleKw { get; private set; }

    /// <summary>The best guess for the coming seconds.</summary>
    public double EstimateKw { get; private set; }

    /// <summary>What our resources draw now. Where their readings are late, the meter knows that better.</summary>
    public double DrawKw => lagPolls < 0 ? gridKw[0] - SampleKw : ownKw[0];

    /// <summary>Starts over after a break, keeping the lag.</summary>
    public void Restart(double meterKw, double drawKw)
    {
        Array.Fill(ownKw, drawKw);
        Array.Fill(gridKw, meterKw);
        Array.Clear(gridStepKw);
        EstimateKw = meterKw - drawKw;
        SampleKw = meterKw - drawKw;
        wasFresh = true;
    }

    /// <summary>Notes that a draw has passed from the load to our own resources, or back, as when a device is found or lost.</summary>
    public void Regroup(double drawKw)
    {
        for (int k = 0; k < ownKw.Length; k++)
            ownKw[k] += drawKw;
        SampleKw -= drawKw;
        EstimateKw -= drawKw;
    }

    /// <summary>Takes one poll. The meter's power is null if it has said nothing new.</summary>
    public void Observe(double? meterKw, double drawKw)
    {
        ownKw.Push(drawKw);
        gridStepKw.Push(wasFresh ? meterKw - gridKw[0] : null);
        gridKw.Push(meterKw ?? gridKw[0]);
        wasFresh = meterKw is not null;
        if (gridStepKw[maxLead] is { } stepKw)
        {
            UpdateMisfits(stepKw);
            ChooseLag();
        }
        if (!wasFresh)
            return;
        SampleKw = gridKw[Math.Max(0, -lagPolls)] - ownKw[Math.Max(0, lagPolls)];
        doubt = Math.Max(doubt - (1 / (DoubtTicks * maxLead)), DoubtInFit());
        double aimKw = doubt == 0 ? SampleKw : double.Lerp(SampleKw, PossibleKw().Clamp(EstimateKw), doubt);
        EstimateKw += newestWeight * (aimKw - EstimateKw);
    }

    private double DoubtInFit()
    {
        int fitted = maxLead + lagPolls;
        if (moved[fitted] < LeastMovedKw2)
            return 0;
        // The sum of the least-squares gains from our moves to the meter's.
        double shown = 0;
        for (int k = Math.Max(0, fitted - near); k <= Math.Min(misfit.Length - 1, fitted + near); k++)
            shown += Math.Max(0, (misfitOfNone + moved[k] - misfit[k]) / (2 * moved[k]));
        return Math.Clamp(((1 - shown) / UnshownShare) - 1, 0, 1);
    }

    /// <summary>Where the load was, however the meter's sample mixes our powers from around its time.</summary>
    private Bounds PossibleKw()
    {
        Bounds drawKw = ownKw.Range();
        return new(gridKw[maxLead] - drawKw.Max, gridKw[maxLead] - drawKw.Min);
    }

    private void UpdateMisfits(double stepKw)
    {
        misfitOfNone = (Forgetting * misfitOfNone) + (stepKw * stepKw) + StillKw2;
        for (int k = 0; k < misfit.Length; k++)
        {
            double moveKw = ownKw[k] - ownKw[k + 1];
            double unexplainedKw = stepKw - moveKw;
            moved[k] = (Forgetting * moved[k]) + (moveKw * moveKw) + StillKw2;
            misfit[k] = (Forgetting * misfit[k]) + (unexplainedKw * unexplainedKw) + StillKw2;
        }
    }

    private void ChooseLag()
    {
        int best = maxLead;
        for (int k = 0; k < misfit.Length; k++)
        {
            if (misfit[k] < misfit[best])
                best = k;
        }
        bool isConvincing = misfit[best] < Convincing * misfit[maxLead + lagPolls];
        // A long lag can look best only because our move has not reached it yet.
        bool explainsSomething = misfit[best] < misfitOfNone;
        if (!isConvincing || !explainsSomething)
            return;

        // A lag that jumps again, or lands beyond a tick, may be a step of the load that looked like one of our moves.
        int bestLagPolls = best - maxLead;
        bool jumps = Math.Abs(bestLagPolls - lagPolls) > near;
        bool isBeyondTick = bestLagPolls > maxLead + near;
        if (jumps && (lagPolls != 0 || isBeyondTick))
            doubt = 1;
        lagPolls = bestLagPolls;
    }
}
