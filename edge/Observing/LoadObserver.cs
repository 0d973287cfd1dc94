using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>What is known of the load at one poll.</summary>
/// <param name="Kw">The estimate. None of our own moves can change it, however late the meter shows them.</param>
/// <param name="SampleKw">The meter less our draw of <paramref name="Lag"/> ago. Summed over time, these lose no energy.</param>
/// <param name="Lag">How much later than our own readings the meter usually is.</param>
/// <param name="NoticeableKw">The smallest move of ours that stands out from the load's own.</param>
internal readonly record struct LoadEstimate(double Kw, double SampleKw, TimeSpan Lag, double NoticeableKw);

/// <summary>The load, which no device measures: the meter's power minus what our own resources drew at the same moment.</summary>
/// <remarks>
/// A meter may be late, average, or refresh seldom. If a move that it has yet to show were taken for a change of load, we would make
/// that move again, and wind up. So the polls that it may still have to show are a backlog, and the estimate moves only as far as it
/// must for the meter to fit some draw in that backlog. A move leaves the backlog when the meter shows it, or when it is too old.
/// </remarks>
internal sealed class LoadObserver
{
    // Of the ratings: on a still site, less than this is a device's rounding.
    private const double LeastNoticeableShare = 0.002;

    // The meter has shown a move when it is within this share of it.
    private const double MatchShare = 0.15;

    // A reading may fall a poll either side of the moment at which it is due.
    private const int JitterPolls = 2;

    private readonly TimeSpan poll;
    private readonly int longestBacklog;
    private readonly SeenDelays lags = new();
    private readonly Restlessness restlessness = new();

    // Newest first: what the resources reported, and where they may really have been.
    private readonly double[] drawKw;
    private readonly Bounds[] possibleKw;
    private double loadKw, sampleKw, noticeableKw;
    private double? lastGridKw;
    private int backlog, unchangedPolls;
    private bool hasMissedOne;

    public LoadObserver(SiteConfig site)
    {
        poll = site.Control.Poll;
        longestBacklog = site.Control.PollsIn(site.Meter.LongestDelay) + JitterPolls;
        drawKw = new double[longestBacklog + 1];
        possibleKw = new Bounds[longestBacklog + 1];
    }

    /// <summary>Notes that a draw has passed from the load to our own resources, or back, as when a device is found or lost.</summary>
    public void Regroup(double passedKw)
    {
        for (int age = 0; age < drawKw.Length; age++)
        {
            drawKw[age] += passedKw;
            possibleKw[age] += passedKw;
        }
        loadKw -= passedKw;
        sampleKw -= passedKw;
    }

    /// <summary>Takes one poll. Without a meter, the answer is the last estimate.</summary>
    public LoadEstimate Observe(in Input meter, in Totals own)
    {
        drawKw.Push(own.DrawKw);
        possibleKw.Push(own.PossibleKw);
        backlog = Math.Min(backlog + 1, longestBacklog);
        unchangedPolls = Math.Min(unchangedPolls + 1, longestBacklog);
        noticeableKw = Math.Max(LeastNoticeableShare * own.RatedKw, restlessness.NoticeableKw);

        if (meter.Reading.PowerKw is not { } gridKw)
            lastGridKw = null;
        else if (lastGridKw is null)
            Restart(gridKw);
        else if (meter.IsFresh)
            TakeReading(gridKw);
        return new(loadKw, sampleKw, (lags.UsualPolls ?? 0) * poll, noticeableKw);
    }

    private void Restart(double gridKw)
    {
        lastGridKw = gridKw;
        sampleKw = gridKw - drawKw[lags.UsualPolls ?? 0];
        loadKw = sampleKw;
        unchangedPolls = 0;
    }

    private void TakeReading(double gridKw)
    {
        // A value that has not changed may be one that the meter has not refreshed.
        bool isNews = gridKw != lastGridKw || unchangedPolls == longestBacklog;
        if (gridKw != lastGridKw)
            unchangedPolls = 0;
        lastGridKw = gridKw;
        if (isNews)
        {
            restlessness.Observe(gridKw);
            ClearShown(gridKw - loadKw);
            ClearOld();
            Fit(gridKw);
        }
        sampleKw = gridKw - drawKw[lags.UsualPolls ?? 0];
    }

    /// <summary>Takes from the backlog, oldest first, each noticeable move that the meter has reached.</summary>
    private void ClearShown(double seenKw)
    {
        for (int age = backlog - 1; age >= 0; age--)
        {
            double moveKw = drawKw[age] - drawKw[backlog];
            if (Math.Abs(moveKw) <= noticeableKw)
                continue;
            double shownShare = (seenKw - drawKw[backlog]) / moveKw;
            if (shownShare < 1 - MatchShare)
                return;
            backlog = age;
            // Past the move, the load has changed too, and the time says nothing.
            if (shownShare <= 1 + MatchShare)
            {
                lags.Note(age);
                hasMissedOne = false;
            }
        }
    }

    /// <summary>
    /// Small moves leave after the lag that has been seen, and noticeable ones after twice that, since the load may have hidden them.
    /// If one has left unshown, the meter may have grown slower, so the next gets the whole delay.
    /// </summary>
    private void ClearOld()
    {
        int lagPolls = lags.LongestPolls ?? longestBacklog;
        int patiencePolls = hasMissedOne ? longestBacklog : (2 * lagPolls) + JitterPolls;
        while (backlog > lagPolls)
        {
            bool isNoticeable = Math.Abs(drawKw[backlog - 1] - drawKw[backlog]) > noticeableKw;
            if (isNoticeable && backlog <= patiencePolls)
                return;
            hasMissedOne |= isNoticeable;
            backlog--;
        }
    }

    private void Fit(double gridKw)
    {
        Bounds ownKw = possibleKw.Hull(backlog + 1);
        loadKw = new Bounds(gridKw - ownKw.Max, gridKw - ownKw.Min).Clamp(loadKw);
    }
}
