using Edge.Hardware.Devices;
using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>
/// One resource's answer to its setpoints. From those that were sent and its delay, ramp and dead band, it gives the band in which
/// the power should be. Inside it the resource is sound, short of it derated, and beyond or against it astray.
/// </summary>
/// <remarks>Powers in here have the device's own sign, so PV's are positive. A cap of infinity is none.</remarks>
internal sealed class ResponseModel
{
    // Dead bands where none is declared, as shares of the rating. Inverters and vehicles keep to a cap only roughly.
    private const double BatteryDeadBandShare = 0.005, CappedDeadBandShare = 0.02;

    // A converter's own measurement and losses can put it off by this share of its power.
    private const double GainErrorShare = 0.05;

    // Less than this share of the rating beyond its band harms nothing: the others cover it as they do the load.
    private const double AstrayShare = 0.05;

    // A move mirrors the setpoint's if that has gone the other way by this share of it.
    private const double MirrorShare = 0.5;

    // A reading is late if it misses the newer setpoints by this share of how far the setpoints have ranged.
    private const double LateShare = 0.25;

    // One that was late is allowed this many times as long, since its last part of the way does not count as late.
    private const int LateMargin = 2;

    // It may overshoot for two ticks, but for no more than a few seconds and no less than a few polls.
    private const double PatienceTicks = 2, MostPatienceS = 5;
    private const int LeastPatiencePolls = 3;

    // A derating that nothing has confirmed for this long has probably passed with the cold or the heat.
    private static readonly TimeSpan DeratingMemory = TimeSpan.FromMinutes(10);

    private readonly Entry entry;
    private readonly ControlSettings control;
    private readonly bool isBattery;
    private readonly double rampKwPerPoll;
    private readonly int delayPolls, tickPolls, patiencePolls, memoryPolls, revertPolls;
    private readonly StepTimer timer;

    // Newest first. Each is a range, because after a failed write it is not known which setpoint is in force.
    private readonly Bounds[] sentKw;
    private readonly Bounds[] readKw;
    private Bounds bandKw, ableKw = Bounds.All;
    private double ratedKw, progressFromKw, toldThenKw;
    private double? lastPowerKw;
    private int closingPolls, shortPolls, astrayPolls, forgetInPolls, latePolls, lateForPolls, unheardPolls;

    /// <param name="revert">What the device's revert timer is set to.</param>
    public ResponseModel(Entry entry, ControlSettings control, TimeSpan revert)
    {
        this.entry = entry;
        this.control = control;
        isBattery = entry.Role == Role.Battery;
        ratedKw = entry.RatedKw;
        rampKwPerPoll = entry.RampKwPerS * control.Poll.TotalSeconds ?? double.PositiveInfinity;
        delayPolls = control.PollsIn(entry.LongestDelay) + ControlSettings.JitterPolls;
        tickPolls = Math.Max(LeastPatiencePolls, control.PollsIn(control.Tick));
        double patienceS = Math.Min(MostPatienceS, PatienceTicks * control.Tick.TotalSeconds);
        patiencePolls = Math.Max(LeastPatiencePolls, control.PollsIn(TimeSpan.FromSeconds(patienceS)));
        memoryPolls = control.PollsIn(DeratingMemory);
        revertPolls = control.PollsIn(revert);
        timer = new(rampKwPerPoll, delayPolls);
        bandKw = Bounds.At(isBattery ? 0 : double.PositiveInfinity);
        sentKw = [.. Enumerable.Repeat(bandKw, delayPolls)];
        readKw = new Bounds[delayPolls];
    }

    private double DeadBandKw => entry.DeadBandKw ?? UndeclaredDeadBandKw;

    private double UndeclaredDeadBandKw => ratedKw * (isBattery ? BatteryDeadBandShare : CappedDeadBandShare);

    /// <summary>Takes a poll's reading, and the setpoint that was sent after the poll before.</summary>
    public Response Observe(in Input input, double? setpointKw)
    {
        unheardPolls = input.IsUnheard ? Math.Min(unheardPolls + 1, revertPolls + 1) : 0;
        if ((input.Reading.PowerKw ?? input.ReportedKw) is not { } powerKw)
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
        readKw.Push(Bounds.At(powerKw));
        double fromKw = lastPowerKw ?? powerKw;
        lastPowerKw = powerKw;

        MoveBand(powerKw);
        NoteProgress(powerKw, toldKw);
        // A reading that is held through a silence cannot show an answer.
        if (input.IsFresh)
            Judge(powerKw);
        return input.IsGood ? Describe(powerKw, fromKw) : Unusable(Judgement());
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
        return unsureKw.Including(isBattery ? 0 : double.PositiveInfinity);
    }

    private void TimeStep(double powerKw, double toldKw)
    {
        double fromKw = lastPowerKw!.Value;
        // What is capped need not follow a cap upward, so only its cuts can be timed.
        if (toldKw != sentKw[0].Min && (isBattery || toldKw < fromKw))
        {
            Bounds earlierKw = sentKw.Hull().Including(fromKw);
            double stirKw = isBattery ? earlierKw.Width : fromKw - earlierKw.Min;
            timer.Offer(fromKw, toldKw, stirKw, DeadBandKw);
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

    /// <summary>One that is closing in on its setpoint is slow, not faulty, unless it only mirrors one that shrinks.</summary>
    private void NoteProgress(double powerKw, double toldKw)
    {
        closingPolls = Math.Max(0, closingPolls - 1);
        double movedKw = powerKw - progressFromKw;
        if (Math.Abs(movedKw) <= Math.Min(DeadBandKw, UndeclaredDeadBandKw))
            return;
        bool isTowardSetpoint = movedKw * (toldKw - progressFromKw) > 0;
        // A reversed battery seems to close in whenever its setpoint shrinks.
        bool isMirroring = Math.Abs(powerKw + toldKw) <= ToleranceKw(powerKw) && (toldThenKw - toldKw) / movedKw > MirrorShare;
        toldThenKw = toldKw;
        closingPolls = isTowardSetpoint && !isMirroring ? Math.Max(delayPolls, patiencePolls) : 0;
        progressFromKw = powerKw;
    }

    private double ToleranceKw(double powerKw) => DeadBandKw + (GainErrorShare * Math.Abs(powerKw));

    private void Judge(double powerKw)
    {
        double beyondKw = Math.Abs(bandKw.Including(0).Excess(powerKw));
        bool isAstray = beyondKw > DeadBandKw + (AstrayShare * ratedKw);
        astrayPolls = Count(astrayPolls, isAstray);

        // The least that it should be giving, either way. PV owes nothing, since the sun decides.
        double owedKw = entry.Role == Role.Pv || double.IsInfinity(bandKw.Min) ? 0 : bandKw.Clamp(0);
        double lackKw = Math.Abs(owedKw) - (Math.Sign(owedKw) * powerKw);
        shortPolls = Count(shortPolls, lackKw > ToleranceKw(owedKw));

        forgetInPolls = Math.Max(0, forgetInPolls - 1);
        if (shortPolls >= patiencePolls)
            Derate(owedKw, powerKw);
        else if (forgetInPolls == 0 || Math.Abs(ableKw.Excess(powerKw)) > ToleranceKw(powerKw))
            ableKw = Bounds.All;
    }

    private int Count(int polls, bool isOutside)
    {
        if (!isOutside)
            return 0;
        return closingPolls > 0 ? polls : Math.Min(polls + 1, patiencePolls);
    }

    private void Derate(double owedKw, double powerKw)
    {
        ableKw = owedKw > 0 ? ableKw with { Max = Math.Max(0, powerKw) } : ableKw with { Min = Math.Min(0, powerKw) };
        forgetInPolls = memoryPolls;
    }

    private bool IsHeldAt(double powerKw) => !isBattery && powerKw >= bandKw.Min - DeadBandKw;

    /// <param name="fromKw">The reading before.</param>
    private Response Describe(double powerKw, double fromKw)
    {
        bool isHeld = IsHeldAt(powerKw);
        int knownPolls = KnownDelayPolls(powerKw, isHeld);
        Bounds onTheWayKw = Reachable(sentKw.Hull(knownPolls), powerKw, isHeld);
        Bounds pendingKw = onTheWayKw.Including(powerKw);

        // A late reading misses no more than the setpoints have changed meanwhile.
        Bounds passedKw = entry.RampKwPerS is null ? onTheWayKw : Reachable(bandKw, powerKw, isHeld);
        double unreadKw = Math.Min(passedKw.Width, rampKwPerPoll * knownPolls);
        Bounds possibleKw = new Bounds(powerKw - unreadKw, powerKw + unreadKw).Within(pendingKw);

        double behindKw = sentKw.Hull(tickPolls).Excess(powerKw);
        double offsetKw = bandKw.Excess(powerKw);
        TimeSpan rampTime = entry.RampTime(ratedKw);
        return new()
        {
            RatedKw = ratedKw,
            Conduct = Judgement(),
            PendingKw = AsDraw(WithUntimed(pendingKw, powerKw, isHeld)),
            HeadingKw = AsDraw(Reachable(sentKw[0], powerKw, isHeld)),
            PossibleKw = AsDraw(possibleKw),
            UnbiddenKw = entry.DrawSign * Reachable(bandKw, fromKw, IsHeldAt(fromKw)).Including(fromKw).Excess(powerKw),
            AbleKw = AsDraw(ableKw),
            OffsetKw = isBattery && Math.Abs(offsetKw) <= ToleranceKw(powerKw) ? offsetKw : 0,
            IsHeld = isHeld,
            IsBehind = (isBattery ? Math.Abs(behindKw) : behindKw) > ToleranceKw(powerKw),
            UsualDelay = entry.Delay ?? (timer.SeenToBegin.UsualPolls * control.Poll),
            SafeDelay = entry.Delay ?? (timer.Seen.LongestPolls * control.Poll) ?? entry.LongestDelay,
            StandInTime = entry.LongestDelay + rampTime,
            RampTime = rampTime,
        };
    }

    /// <summary>
    /// Moves of PV within its dead band tell nothing of its delay, so they have the whole of it. A vehicle is seldom prompt, so all its
    /// moves do until it has been timed.
    /// </summary>
    private Bounds WithUntimed(Bounds pendingKw, double powerKw, bool isHeld)
    {
        if (isBattery || entry.Delay is not null)
            return pendingKw;
        Bounds anyKw = Reachable(sentKw.Hull(), powerKw, isHeld).Including(powerKw);
        bool isUntimedLoad = entry.Role == Role.Load && timer.Seen.LongestPolls is null;
        return isUntimedLoad ? anyKw : anyKw.Within(pendingKw + new Bounds(-DeadBandKw, DeadBandKw));
    }

    /// <summary>The declared delay, or the one seen. That grows with each poll in which the reading is later still.</summary>
    private int KnownDelayPolls(double powerKw, bool isHeld)
    {
        if (entry.Delay is not null)
            return delayPolls;
        int seenPolls = Math.Min(delayPolls, (timer.Seen.LongestPolls ?? 0) + ControlSettings.JitterPolls + latePolls);
        lateForPolls = Math.Max(0, lateForPolls - 1);
        if (IsLaterThan(seenPolls, powerKw, isHeld && MayFollowCap(powerKw)))
        {
            latePolls = Math.Min(delayPolls, latePolls + 1);
            lateForPolls = delayPolls;
            return delayPolls;
        }
        // It shrinks a poll at a time, so that each setpoint on its way is still looked for when it falls due.
        if (lateForPolls == 0)
            latePolls = Math.Max(0, latePolls - 1);
        return latePolls > 0 ? Math.Min(delayPolls, LateMargin * seenPolls) : seenPolls;
    }

    /// <summary>
    /// One that stays short of a raised cap is late only if it is rising, or sits at an earlier one. Otherwise it has no more.
    /// </summary>
    private bool MayFollowCap(double powerKw)
    {
        foreach (Bounds capKw in sentKw)
        {
            if (Math.Abs(capKw.Excess(powerKw)) <= DeadBandKw)
                return true;
        }
        return powerKw > readKw[1].Max;
    }

    private bool IsLaterThan(int polls, double powerKw, bool isHeld)
    {
        double strayKw = Reachable(sentKw.Hull(polls), powerKw, isHeld).Excess(powerKw);

        // A setpoint that was soon replaced must have been shown too, or it may be still to come. One of a single poll can be skipped.
        Bounds dueKw = sentKw[polls - 1].Including(sentKw[polls - 2].Clamp(powerKw));
        double unshownKw = readKw.Hull(polls).Excess(Reachable(dueKw, powerKw, isHeld).Clamp(powerKw));
        double stirKw = Reachable(sentKw.Hull(), powerKw, isHeld).Width;
        return stirKw > 0 && Math.Max(Math.Abs(strayKw), Math.Abs(unshownKw)) > LateShare * stirKw;
    }

    /// <summary>Where some setpoints take it. One that is not up against its cap does not follow a higher one.</summary>
    private Bounds Reachable(Bounds setpointsKw, double powerKw, bool isHeld)
    {
        if (isBattery)
            return setpointsKw;
        // An agent's rating is not known, so it may take any cap that it is given.
        double mostKw = entry is AgentEntry && double.IsFinite(setpointsKw.Max) ? setpointsKw.Max : ratedKw;
        return setpointsKw.Within(new(0, Math.Max(powerKw, isHeld ? mostKw : 0)));
    }

    private Conduct Judgement()
    {
        if (astrayPolls >= patiencePolls)
            return Conduct.Astray;
        return ableKw == Bounds.All ? Conduct.Sound : Conduct.Derated;
    }

    private Bounds AsDraw(Bounds ownKw) => entry.Role == Role.Pv ? new(-ownKw.Max, -ownKw.Min) : ownKw;
}
