namespace Edge.Tests.Cycles.Campaign;

/// <summary>One battery: it rests when it must, keeps its BMS's limits and its SOC limits, and is stopped if it disobeys.</summary>
internal sealed class BatteryJudge(World world, Actor battery, Tally tally)
{
    private const int StaleS = 5, PollsToAnswer = 2, LeaseS = 3;
    private const double RoundingKw = 1e-6;

    // A limit that was still to come is met by planning, which is coarser than braking.
    private const double SocTolerancePct = 0.1, ComingSocTolerancePct = 0.5;

    // A power that is this far beyond or against the setpoint cannot be taken for anything else.
    private const double LargeShare = 0.1, LeastLargeKw = 10;

    private readonly DrawnResource drawn = battery.Drawn;
    private readonly int restoreS = world.Tale.RestoreS;
    private readonly int settleS = battery.Drawn.AllowedDelayS + battery.Drawn.SwingS + PollsToAnswer;

    // To keep a limit from its first second, the site must begin as long before as its slowest resource needs.
    private readonly int leadS = world.Tale.Resources.Max(each => each.AllowedDelayS + each.FromRestS) + LeaseS;
    private readonly double onePollPct = 100 * battery.Drawn.RatedKw / 3600 / battery.Drawn.EnergyKwh;
    private readonly double toleranceKw = world.Tale.ToleranceKw;
    private int readAtS, meterReadAtS, disobeyedS;
    private int lostAtS = Judge.LongAgo, bmsChangedAtS = Judge.LongAgo, liedAtS = Judge.LongAgo, clockWrongAtS = Judge.LongAgo;
    private int dischargeNeededAtS = Judge.LongAgo, chargeNeededAtS = Judge.LongAgo;
    private Bounds bmsKw = Bounds.All;

    // The SOC may be anywhere in these, which close in on the limits as it comes back, and widen only with an excuse.
    private Bounds ownPct = DrawnResource.OwnSocPct.Including(battery.Drawn.SocPct);
    private Bounds timedPct = (battery.Drawn.TimedSoc?.Pct ?? Bounds.All).Including(battery.Drawn.SocPct);

    private Bounds SafeGridKw => SafeWithin(world.LimitsKw);

    private Bounds SafeWithin(Bounds limitsKw) => new(limitsKw.Min + toleranceKw, limitsKw.Max - toleranceKw);

    public void Look(bool isCalm)
    {
        int second = world.Second;
        if (!battery.Now.Has(What.Unread))
            readAtS = second;
        if (!world.AtMeter.Has(What.Unread))
            meterReadAtS = second;
        if (battery.Now.Has(What.Unread | What.Unwritten | What.Disobeys | What.SocJumps))
            lostAtS = second;
        if (world.AtMeter.Has(What.Lies))
            liedAtS = second;
        if (world.Now.Has(What.ClockBack | What.ClockForward))
            clockWrongAtS = second;

        JudgeRest();
        JudgeBmsLimits();
        NoteConnectionsNeed(isCalm);
        JudgeSoc();
        JudgeDisobedience();
    }

    private void JudgeRest()
    {
        if (battery.HeldKw is not { } heldKw || heldKw == 0 || battery.Now.Has(What.Unwritten))
            return;
        if (world.MustRest || battery.Now.Has(What.Alarm) || world.Second - readAtS > StaleS)
            Find(Breach.NotAtRest, heldKw);
        else if (world.Second - meterReadAtS > StaleS && Math.Abs(BetweenZeroAnd(drawn.FallbackKw ?? 0).Excess(heldKw)) > RoundingKw)
            Find(Breach.NotAtFallback, heldKw);
    }

    private void JudgeBmsLimits()
    {
        var nowKw = new Bounds(-battery.DischargeLimitKw ?? double.NegativeInfinity, battery.ChargeLimitKw ?? double.PositiveInfinity);
        if (nowKw.Min > bmsKw.Min || nowKw.Max < bmsKw.Max)
            bmsChangedAtS = world.Second;
        bmsKw = nowKw;
        bool hasHadTime = world.Second - Math.Max(bmsChangedAtS, lostAtS) > settleS;
        if (hasHadTime && Math.Abs(bmsKw.Excess(battery.PowerKw)) > drawn.DeadBandKw + RoundingKw)
            Find(Breach.BeyondBmsLimit, battery.PowerKw);
    }

    // The need is that of now, or of when the others have done as they are told. Once all is calm, a battery that is told to push the
    // other way makes none: it could simply stop.
    private void NoteConnectionsNeed(bool isCalm)
    {
        Bounds dueKw = SafeWithin(world.LimitsKwWithin(leadS));
        Bounds withoutKw = Bounds.At(world.Plant.GridKw - battery.PowerKw);
        foreach (Actor other in world.Actors)
        {
            if (other != battery)
                withoutKw += ComingMoveKw(other) + (isCalm ? NeedlessKw(other) : default);
        }
        if (withoutKw.Max > dueKw.Max)
            dischargeNeededAtS = world.Second;
        if (withoutKw.Min < dueKw.Min)
            chargeNeededAtS = world.Second;
    }

    /// <summary>From nothing to the change of its draw that is on its way.</summary>
    private static Bounds ComingMoveKw(Actor other)
    {
        double moveKw = (other.HeldKw ?? other.PowerKw) - other.PowerKw;
        return BetweenZeroAnd(other.Role switch
        {
            Role.Battery => moveKw,
            Role.Pv => Math.Max(0, -moveKw),
            _ => Math.Min(0, moveKw),
        });
    }

    /// <summary>What to take off each edge for a battery that is told to push that way.</summary>
    private static Bounds NeedlessKw(Actor other)
    {
        if (other.Role != Role.Battery || other.Now.Has(What.Unwritten | What.Disobeys))
            return default;
        double toldKw = other.HeldKw ?? other.PowerKw;
        return new(Math.Max(0, -toldKw), -Math.Max(0, toldKw));
    }

    private void JudgeSoc()
    {
        int second = world.Second;
        double socPct = battery.Battery!.SocPct;
        // A lying meter can feign a need.
        bool isExcused = second - lostAtS <= settleS || second - liedAtS <= restoreS;
        bool mayFall = isExcused || second - dischargeNeededAtS <= restoreS;
        bool mayRise = isExcused || second - chargeNeededAtS <= restoreS;
        ownPct = Follow(ownPct, DrawnResource.OwnSocPct, socPct, mayFall, mayRise);
        if (Math.Abs(ownPct.Excess(socPct)) > SocTolerancePct + onePollPct)
            Find(Breach.SocLimit, socPct);

        if (drawn.TimedSoc is not { } timed || world.ClockS >= timed.UntilS)
            return;
        // Until it begins, the battery may leave a limit if it can get back in time. Whatever hinders that is an excuse.
        bool isComing = world.ClockS < timed.FromS;
        bool isHindered = second - clockWrongAtS <= settleS || (isComing && IsHindered());
        timedPct = Follow(timedPct, timed.Pct, socPct, mayFall || isHindered, mayRise || isHindered);
        if (!isComing && Math.Abs(timedPct.Excess(socPct)) > ComingSocTolerancePct + onePollPct)
            Find(Breach.TimedSocLimit, socPct);
    }

    private bool IsHindered() => world.Now.Has(What.Fault) || world.IsStopped || battery.Now != What.Nothing
        || world.Plant.GridKw > SafeGridKw.Max || world.Plant.GridKw < SafeGridKw.Min;

    private static Bounds Follow(Bounds allowedPct, Bounds limitsPct, double socPct, bool mayFall, bool mayRise) => new(
        Math.Min(limitsPct.Min, mayFall ? socPct : Math.Max(allowedPct.Min, socPct)),
        Math.Max(limitsPct.Max, mayRise ? socPct : Math.Min(allowedPct.Max, socPct)));

    private void JudgeDisobedience()
    {
        bool isInPlainSight = battery.Now.Has(What.Disobeys) && !battery.Now.Has(What.Unread) && world.IsEnableLineUp
            && Math.Abs(BetweenZeroAnd(battery.HeldKw ?? 0).Excess(battery.PowerKw)) > LargeKw();
        disobeyedS = isInPlainSight ? disobeyedS + 1 : 0;
        if (disobeyedS > restoreS)
            Find(Breach.RunawayNotStopped, battery.PowerKw);
    }

    private double LargeKw() => Math.Max(LeastLargeKw, LargeShare * drawn.RatedKw) + drawn.DeadBandKw;

    private static Bounds BetweenZeroAnd(double powerKw) => default(Bounds).Including(powerKw);

    private void Find(Breach breach, double size) => tally.Find(breach, world.Second, drawn.Name, size);
}
