using Edge.Responding;
using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>What is known of the load at one poll.</summary>
/// <param name="Kw">The estimate. None of our own moves can change it, however late the meter shows them.</param>
/// <param name="RangeKw">The loads that fit the meter's readings, at any lag that it is allowed.</param>
/// <param name="SampleKw">The meter less our draw of <paramref name="Lag"/> ago. Summed over time, these lose no energy.</param>
/// <param name="Lag">How much later than our own readings the meter usually is.</param>
/// <param name="LongestLagPolls">The longest that it is declared or seems to be.</param>
/// <param name="NoticeableKw">The smallest move of ours that stands out from the load's own.</param>
internal readonly record struct LoadEstimate(
    double Kw, Bounds RangeKw, double SampleKw, TimeSpan Lag, int LongestLagPolls, double NoticeableKw)
{
    /// <summary>The part of <see cref="RangeKw"/> that is left if no resource has made a move that it has yet to report.</summary>
    public Bounds ReportedKw { get; init; }

    /// <summary>Whether the meter has of late gone more against our moves than with them.</summary>
    public bool LooksReversed { get; init; }

    /// <inheritdoc cref="Restlessness.NoiseKw"/>
    public double NoiseKw { get; init; }

    /// <summary>The largest move that noise can make by chance. A smaller one proves nothing.</summary>
    public double ChanceKw { get; init; }
}

/// <summary>The load, which no device measures: the meter's power minus what our own resources drew at the same moment.</summary>
/// <remarks>
/// A meter may be late, average, or refresh seldom. If a move that it has yet to show were taken for a change of load, we would make
/// that move again, and wind up. So the estimate moves only as far as it must for the meter to fit some draw of ours within its lag.
/// </remarks>
internal sealed class LoadObserver
{
    // Of the ratings: on a still site, less than this is a device's rounding.
    private const double LeastNoticeableShare = 0.002;

    // A change of the load can hide behind our own moves. The longer they go on, the more of it is allowed for.
    private const double SpreadShare = 0.05;

    // A meter that is later than it is allowed is looked for this far back.
    private static readonly TimeSpan LongestLag = TimeSpan.FromSeconds(130);

    private readonly TimeSpan poll;
    private readonly int allowedPolls, declaredPolls, tickPolls;
    private readonly bool isDelayDeclared;

    // A quick run of our own moves stirs the meter, and a lag that is wrong stirs the load, so the calmer of the two counts.
    private readonly Restlessness ofMeter = new(), ofLoad = new();
    private readonly Din dinOfMeter = new(), dinOfLoad = new();

    // Newest first: what the resources reported, and where they may really have been.
    private readonly double[] drawKw;
    private readonly Bounds[] possibleKw;

    // Newest first, for as long as a resource's reading can be late.
    private readonly double[] pastLoadKw;
    private readonly MeterLag lag;
    private double loadKw, sampleKw;
    private Bounds rangeKw, reportedKw;
    private double? lastGridKw;
    private int unchangedPolls, excessPolls;

    public LoadObserver(SiteConfig site)
    {
        poll = site.Control.Poll;
        tickPolls = site.Control.PollsIn(site.Control.Tick) + ControlSettings.JitterPolls;
        isDelayDeclared = site.Meter.Delay is not null;
        allowedPolls = site.Control.PollsIn(site.Meter.LongestDelay) + ControlSettings.JitterPolls;
        declaredPolls = site.Control.PollsIn(site.Meter.Delay ?? TimeSpan.Zero);
        int mostPolls = Math.Max(allowedPolls, site.Control.PollsIn(LongestLag));
        lag = new(allowedPolls, mostPolls, site.Control.PollsIn(site.LongestResourceDelay) + 1);
        drawKw = new double[mostPolls + 1];
        possibleKw = new Bounds[mostPolls + 1];
        pastLoadKw = new double[site.Control.PollsIn(site.LongestResourceDelay) + 2];
    }

    private int LongestLagPolls => Math.Max(lag.LongestPolls, declaredPolls);

    /// <summary>What a reversed meter taught of its lag would mislead once it is mended. An overdue lag is tested anyway.</summary>
    public void ForgetLag()
    {
        if (lag.UsualPolls <= allowedPolls)
            lag.Forget();
    }

    /// <summary>Notes that a draw has passed from the load to our own resources, or back, as when a device is found or lost.</summary>
    public void Regroup(double passedKw)
    {
        for (int age = 0; age < drawKw.Length; age++)
        {
            drawKw[age] += passedKw;
            possibleKw[age] += passedKw;
        }
        for (int age = 0; age < pastLoadKw.Length; age++)
            pastLoadKw[age] -= passedKw;
        loadKw -= passedKw;
        rangeKw += -passedKw;
        reportedKw += -passedKw;
        sampleKw -= passedKw;
    }

    /// <summary>
    /// A resource reports a move that we did not order. If the load seemed to make that move within its delay, the meter was only the
    /// first to show it. Should the meter show it again, the estimate follows again.
    /// </summary>
    public void Reassign(double unbiddenKw, int delayPolls)
    {
        int fromAge = 0;
        for (int age = 1; age <= delayPolls; age++)
            fromAge = (pastLoadKw[fromAge] - pastLoadKw[age]) * unbiddenKw > 0 ? age : fromAge;
        double sharedKw = Bounds.At(0).Including(unbiddenKw).Clamp(loadKw - pastLoadKw[fromAge]);
        loadKw -= sharedKw;
        rangeKw = rangeKw.Including(loadKw);
        for (int age = 0; age < fromAge; age++)
            pastLoadKw[age] -= Bounds.At(0).Including(sharedKw).Clamp(pastLoadKw[age] - pastLoadKw[fromAge]);
    }

    /// <summary>Takes one poll. Without a meter, the answer is the last estimate.</summary>
    public LoadEstimate Observe(in Input meter, in Totals own, Bounds limitsKw)
    {
        drawKw.Push(own.DrawKw);
        possibleKw.Push(own.PossibleKw);
        double noticeableKw = Math.Max(LeastNoticeableShare * own.RatedKw, Math.Min(ofMeter.NoticeableKw, ofLoad.NoticeableKw));
        if (meter.Reading.PowerKw is { } gridKw)
        {
            LearnLag(gridKw, meter.IsFresh, noticeableKw);
            bool isTaken = meter.IsFresh && TakeReading(gridKw, own.UnreportedKw);
            if (isTaken && IsExcessStanding(limitsKw.Excess(gridKw), noticeableKw))
                loadKw = sampleKw;
        }
        lastGridKw = meter.Reading.PowerKw;
        pastLoadKw.Push(loadKw);
        return new(loadKw, rangeKw, sampleKw, lag.UsualPolls * poll, LongestLagPolls, noticeableKw)
        {
            ReportedKw = reportedKw.Including(loadKw).Within(rangeKw),
            LooksReversed = lag.LooksReversed,
            NoiseKw = Math.Min(ofMeter.NoiseKw, ofLoad.NoiseKw),
            ChanceKw = Math.Min(dinOfMeter.ChanceKw, dinOfLoad.ChanceKw),
        };
    }

    private void LearnLag(double gridKw, bool isFresh, double noticeableKw)
    {
        // A move that is made during a silence says nothing of the lag.
        bool isHeard = isFresh && lastGridKw is not null;
        lag.Observe(gridKw - lastGridKw ?? 0, isHeard ? drawKw[0] - drawKw[1] : 0, noticeableKw, possibleKw[0] - drawKw[0]);
        unchangedPolls = gridKw == lastGridKw ? Math.Min(unchangedPolls + 1, allowedPolls) : 0;
    }

    /// <summary>Returns whether the reading says anything of the load now.</summary>
    private bool TakeReading(double gridKw, Bounds unreportedKw)
    {
        sampleKw = gridKw - drawKw[lag.UsualPolls];
        if (lastGridKw is null)
        {
            loadKw = sampleKw;
            Array.Fill(pastLoadKw, loadKw);
        }

        dinOfMeter.Observe(gridKw);
        dinOfLoad.Observe(sampleKw);

        // A value that has not changed may be one that the meter has not refreshed. It still holds if we have not moved since.
        bool isNews = unchangedPolls == 0 || unchangedPolls == allowedPolls;
        if (isNews)
        {
            ofMeter.Observe(gridKw);
            ofLoad.Observe(sampleKw);
        }
        else if (drawKw.AsSpan(0, unchangedPolls + 1).ContainsAnyExcept(drawKw[0]))
        {
            return false;
        }
        int unshownPolls = Math.Max(allowedPolls, LongestLagPolls) + 1;
        FollowRange(Fitting(gridKw, possibleKw.Hull(unshownPolls) + unreportedKw));
        reportedKw = Fitting(gridKw, ReportedDrawKw(unshownPolls));
        loadKw = Fitting(gridKw, possibleKw.Hull(LongestLagPolls + 1)).Clamp(loadKw);
        return true;
    }

    private Bounds ReportedDrawKw(int polls)
    {
        Bounds hullKw = Bounds.At(drawKw[0]);
        foreach (double pastKw in drawKw.AsSpan(0, Math.Min(polls, drawKw.Length)))
            hullKw = hullKw.Including(pastKw);
        return hullKw;
    }

    /// <summary>
    /// Small moves of ours can hide a load that breaks a limit, for as long as a meter with no declared delay may take to show them.
    /// So an excess that has stood for a tick is believed. If the meter was only late, that errs a little, and away from the limit.
    /// </summary>
    private bool IsExcessStanding(double excessKw, double noticeableKw)
    {
        excessPolls = excessKw != 0 && Math.Abs(drawKw[0] - drawKw[1]) < Math.Abs(excessKw) / tickPolls ? excessPolls + 1 : 0;
        if (excessPolls < tickPolls || isDelayDeclared)
            return false;
        excessPolls = 0;
        return Math.Abs(sampleKw - loadKw) <= noticeableKw && (sampleKw - loadKw) * excessKw > 0;
    }

    /// <summary>The range spreads into what fits, a little at each reading. If it fits no longer, the load has moved.</summary>
    private void FollowRange(Bounds fittingKw)
    {
        double spreadKw = SpreadShare * fittingKw.Width;
        Bounds widerKw = rangeKw + new Bounds(-spreadKw, spreadKw);
        bool stillFits = widerKw.Max >= fittingKw.Min && widerKw.Min <= fittingKw.Max;
        rangeKw = stillFits ? widerKw.Within(fittingKw) : fittingKw;
    }

    private static Bounds Fitting(double gridKw, Bounds ownKw) => new(gridKw - ownKw.Max, gridKw - ownKw.Min);
}
