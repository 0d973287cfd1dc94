using Edge.Hardware.Devices;
using Edge.Series;
using Edge.Site;

namespace Edge.Responding;

/// <summary>
/// One resource's answer to its setpoints. From those that were sent and its delay, ramp and dead band, it gives the band in which
/// the power should be, where it may yet go, and how the <see cref="ConductWatch"/> judges it.
/// </summary>
/// <remarks>Powers in here have the device's own sign, so PV's are positive. A cap of infinity is none.</remarks>
internal sealed class ResponseModel
{
    // With a short tick, a resource still has this long before it is behind.
    private const int LeastBehindPolls = 3;

    private readonly Entry entry;
    private readonly TimeSpan poll;
    private readonly bool isBattery;
    private readonly double rampKwPerPoll;
    private readonly int delayPolls, behindPolls, revertPolls;
    private readonly StepTimer timer;
    private readonly ConductWatch watch;
    private readonly Offset offset;
    private readonly Lateness? lateness;

    // Newest first. Each is a range, because after a failed write it is not known which setpoint is in force.
    private readonly Bounds[] sentKw;
    private Bounds bandKw;
    private double ratedKw;
    private double? lastPowerKw;
    private int unheardPolls;

    /// <param name="revert">What the device's revert timer is set to.</param>
    public ResponseModel(Entry entry, ControlSettings control, TimeSpan revert)
    {
        this.entry = entry;
        poll = control.Poll;
        isBattery = entry.Role == Role.Battery;
        ratedKw = entry.RatedKw;
        rampKwPerPoll = entry.RampKwPerS * poll.TotalSeconds ?? double.PositiveInfinity;
        delayPolls = control.PollsIn(entry.LongestDelay) + ControlSettings.JitterPolls;
        behindPolls = Math.Max(LeastBehindPolls, control.PollsIn(control.Tick));
        revertPolls = control.PollsIn(revert);
        timer = new(rampKwPerPoll, delayPolls);
        watch = new(entry, control, delayPolls);
        offset = new(entry);
        bandKw = Bounds.At(UntoldKw);
        sentKw = [.. Enumerable.Repeat(bandKw, delayPolls)];
        lateness = entry.Delay is null ? new(sentKw, rampKwPerPoll) : null;
    }

    /// <summary>What it goes by when it has been told nothing.</summary>
    private double UntoldKw => isBattery ? 0 : double.PositiveInfinity;

    private Margins Margins => new(entry, ratedKw);

    /// <summary>Takes a poll's reading, and the setpoint that was sent after the poll before.</summary>
    public Response Observe(in Input input, double? setpointKw)
    {
        unheardPolls = input.IsUnheard ? Math.Min(unheardPolls + 1, revertPolls + 1) : 0;
        if (input.Evidence is not { PowerKw: var powerKw } report)
        {
            sentKw.Push(Unsure(setpointKw ?? 0));
            lastPowerKw = null;
            return Unusable(Conduct.Sound);
        }
        if (entry is AgentEntry)
            ratedKw = Math.Max(ratedKw, LargestOffer(input.Reading));

        // A battery that is left to itself may do as it likes.
        double toldKw = setpointKw ?? (isBattery ? powerKw : double.PositiveInfinity);
        bool isSure = lastPowerKw is not null && !input.IsUnheard;
        if (isSure && setpointKw is not null)
            TimeStep(powerKw, toldKw);
        else
            timer.Cancel();
        Bounds inForceKw = isSure ? Bounds.At(toldKw) : Unsure(toldKw);
        // A battery that has just been found may have been told anything.
        sentKw.Push(isBattery && lastPowerKw is null ? inForceKw.Including(powerKw) : inForceKw);
        lateness?.Note(powerKw, isFirst: lastPowerKw is null);
        double fromKw = lastPowerKw ?? powerKw;
        lastPowerKw = powerKw;

        MoveBand(powerKw);
        offset.Observe(powerKw, bandKw, Margins);
        watch.Observe(report, toldKw, bandKw, Margins);
        return input.IsGood ? Describe(powerKw, fromKw) : Unusable(watch.Conduct);
    }

    private Response Unusable(Conduct conduct) =>
        new() { RatedKw = ratedKw, Conduct = conduct, AbleKw = Bounds.All, SafeDelay = entry.LongestDelay };

    private static double LargestOffer(in Reading reading) =>
        Math.Max(Math.Abs(reading.PowerKw ?? 0), Math.Max(reading.ChargeLimitKw ?? 0, reading.DischargeLimitKw ?? 0));

    /// <summary>
    /// It has the new setpoint, or the one before, or its revert timer has ended that. A battery that keeps the one before for longer
    /// than that timer is running on by itself.
    /// </summary>
    private Bounds Unsure(double toldKw)
    {
        Bounds unsureKw = isBattery && unheardPolls > revertPolls ? Bounds.At(toldKw) : sentKw[0].Including(toldKw);
        return unsureKw.Including(UntoldKw);
    }

    private void TimeStep(double powerKw, double toldKw)
    {
        double fromKw = lastPowerKw!.Value;
        // What is capped need not follow a cap upward, so only its cuts can be timed.
        if (toldKw != sentKw[0].Min && (isBattery || toldKw < fromKw))
        {
            Bounds earlierKw = sentKw.Hull().Including(fromKw);
            double stirKw = isBattery ? earlierKw.Width : fromKw - earlierKw.Min;
            timer.Offer(fromKw, toldKw, stirKw, Margins.DeadBandKw);
        }
        timer.Observe(powerKw, toldKw);
    }

    /// <summary>The band takes in every setpoint within the delay at once, and gives up an older one only at the ramp.</summary>
    private void MoveBand(double powerKw)
    {
        Bounds recentKw = sentKw.Hull();
        double minKw = Math.Min(recentKw.Min, bandKw.Min + rampKwPerPoll);
        // With no cap, it comes down from where it is.
        double fromKw = double.IsFinite(bandKw.Max) ? bandKw.Max : Math.Max(powerKw, ratedKw);
        bandKw = new(minKw, Math.Max(recentKw.Max, fromKw - rampKwPerPoll));
    }

    private Reach ReachFrom(double powerKw) => new(entry, ratedKw, powerKw, !isBattery && powerKw >= bandKw.Min - Margins.DeadBandKw);

    /// <param name="fromKw">The reading before.</param>
    private Response Describe(double powerKw, double fromKw)
    {
        Reach reach = ReachFrom(powerKw);
        int likelyPolls = lateness?.LikelyPolls(timer.Seen.LongestPolls ?? 0, reach, Margins.DeadBandKw) ?? delayPolls;
        int provenPolls = lateness?.ProvenPolls(reach, Margins.DeadBandKw) ?? delayPolls;
        Bounds onTheWayKw = reach.Under(sentKw.Hull(likelyPolls));
        Bounds expectedKw = onTheWayKw.Including(powerKw);

        // A late reading misses no more than the setpoints have changed meanwhile.
        Bounds passedKw = entry.RampKwPerS is null ? onTheWayKw : reach.Under(bandKw);
        double unreadKw = Math.Min(passedKw.Width, rampKwPerPoll * likelyPolls);
        Bounds possibleKw = new Bounds(powerKw - unreadKw, powerKw + unreadKw).Within(expectedKw);

        Bounds dueKw = sentKw.Hull(behindPolls) + Bounds.At(0).Including(offset.Kw);
        double behindKw = dueKw.Excess(powerKw);
        double toleranceKw = Margins.ToleranceKw(powerKw);
        TimeSpan rampTime = entry.RampTime(ratedKw);
        return new()
        {
            RatedKw = ratedKw,
            Conduct = watch.Conduct,
            PendingKw = AsDraw(reach.Under(sentKw.Hull(Math.Max(provenPolls, likelyPolls))).Including(powerKw)),
            HeadingKw = AsDraw(reach.Under(sentKw[0])),
            PossibleKw = AsDraw(possibleKw),
            UnsettledKw = expectedKw.Within(watch.AbleKw).Width,
            UnbiddenKw = entry.DrawSign * ReachFrom(fromKw).Under(bandKw).Including(fromKw).Excess(powerKw),
            AbleKw = AsDraw(watch.AbleKw),
            OffsetKw = entry.DrawSign * offset.Kw,
            IsHeld = reach.IsHeld,
            IsBehind = (isBattery ? Math.Abs(behindKw) : behindKw) > toleranceKw,
            UsualDelay = entry.Delay ?? (timer.SeenToBegin.UsualPolls * poll),
            SafeDelay = entry.Delay ?? (timer.Seen.LongestPolls * poll) ?? entry.LongestDelay,
            StandInTime = entry.LongestDelay + rampTime,
            RampTime = rampTime,
        };
    }

    private Bounds AsDraw(Bounds ownKw) => entry.Role == Role.Pv ? new(-ownKw.Max, -ownKw.Min) : ownKw;
}
