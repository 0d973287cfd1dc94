namespace Edge.Tests.Cycles.Campaign;

/// <summary>One battery: it rests when it must, keeps its BMS's limits and its SOC limits, and is stopped if it disobeys.</summary>
internal sealed class BatteryJudge(World world, Actor battery, Tally tally)
{
    private const int StaleS = 5, PollsToAnswer = 2;
    private const double RoundingKw = 1e-6;

    // A limit that was still to come is met by planning, which is coarser than braking.
    private const double SocTolerancePct = 0.1, ComingSocTolerancePct = 0.5;

    // A power that is this far beyond or against the setpoint cannot be taken for anything else.
    private const double LargeShare = 0.1, LeastLargeKw = 10;

    private readonly DrawnResource drawn = battery.Drawn;
    private readonly int restoreS = world.Tale.RestoreS;
    private readonly int settleS = battery.Drawn.AllowedDelayS + battery.Drawn.SwingS + PollsToAnswer;
    private readonly double onePollPct = 100 * battery.Drawn.RatedKw / 3600 / battery.Drawn.EnergyKwh;
    private readonly double toleranceKw = world.Tale.ToleranceKw;
    private int readAtS, meterReadAtS, disobeyedS;
    private int lostAtS = Judge.LongAgo, bmsChangedAtS = Judge.LongAgo, liedAtS = Judge.LongAgo, clockWrongAtS = Judge.LongAgo;
    private int dischargeNeededAtS = Judge.LongAgo, chargeNeededAtS = Judge.LongAgo;
    private Bounds bmsKw = Bounds.All;

    private readonly SocWatch own = new(DrawnResource.OwnSocPct, battery.Drawn.SocPct, world.Tale.RestoreS);
    private readonly SocWatch timed = new(battery.Drawn.TimedSoc?.Pct ?? Bounds.All, battery.Drawn.SocPct, world.Tale.RestoreS);

    private Bounds SafeGridKw => new(world.LimitsKw.Min + toleranceKw, world.LimitsKw.Max - toleranceKw);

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

    // Once all is calm, a battery that is told to push the other way makes no need: it could simply stop.
    private void NoteConnectionsNeed(bool isCalm)
    {
        double withoutKw = world.Plant.GridKw - battery.PowerKw;
        if (withoutKw > SafeGridKw.Max && withoutKw - (isCalm ? OthersKw(sign: 1) : 0) > SafeGridKw.Max)
            dischargeNeededAtS = world.Second;
        if (withoutKw < SafeGridKw.Min && withoutKw + (isCalm ? OthersKw(sign: -1) : 0) < SafeGridKw.Min)
            chargeNeededAtS = world.Second;
    }

    private double OthersKw(int sign)
    {
        double sumKw = 0;
        foreach (Actor other in world.Batteries)
        {
            if (other != battery && !other.Now.Has(What.Unwritten | What.Disobeys))
                sumKw += Math.Max(0, Math.Min(sign * other.PowerKw, sign * (other.HeldKw ?? other.PowerKw)));
        }
        return sumKw;
    }

    private void JudgeSoc()
    {
        int second = world.Second;
        double socPct = battery.Battery!.SocPct;
        // A lying meter can feign a need.
        bool isExcused = second - lostAtS <= settleS || second - liedAtS <= restoreS;
        bool mayFall = isExcused || second - dischargeNeededAtS <= restoreS;
        bool mayRise = isExcused || second - chargeNeededAtS <= restoreS;
        if (own.IsBroken(socPct, SocTolerancePct + onePollPct, mayFall, mayRise))
            Find(Breach.SocLimit, socPct);

        if (drawn.TimedSoc is not { } limit || world.ClockS >= limit.UntilS)
            return;
        // Until it begins, the battery may leave a limit if it can get back in time. Whatever hinders that is an excuse.
        bool isComing = world.ClockS < limit.FromS;
        bool isHindered = second - clockWrongAtS <= settleS || (isComing && IsHindered());
        double tolerancePct = isComing ? double.PositiveInfinity : ComingSocTolerancePct + onePollPct;
        if (timed.IsBroken(socPct, tolerancePct, mayFall || isHindered, mayRise || isHindered))
            Find(Breach.TimedSocLimit, socPct);
    }

    private bool IsHindered() => world.Now.Has(What.Fault | What.Manual) || world.IsStopped || battery.Now != What.Nothing
        || world.Plant.GridKw > SafeGridKw.Max || world.Plant.GridKw < SafeGridKw.Min;

    private void JudgeDisobedience()
    {
        // One that has been released may do as it likes.
        bool isReleased = drawn.IsReleasedInFallback && battery.HeldKw is null;
        bool isInPlainSight = battery.Now.Has(What.Disobeys) && !battery.Now.Has(What.Unread) && world.IsEnableLineUp && !isReleased
            && Math.Abs(BetweenZeroAnd(battery.HeldKw ?? 0).Excess(battery.PowerKw)) > LargeKw();
        disobeyedS = isInPlainSight ? disobeyedS + 1 : 0;
        if (disobeyedS > restoreS)
            Find(Breach.RunawayNotStopped, battery.PowerKw);
    }

    private double LargeKw() => Math.Max(LeastLargeKw, LargeShare * drawn.RatedKw) + drawn.DeadBandKw;

    private static Bounds BetweenZeroAnd(double powerKw) => default(Bounds).Including(powerKw);

    private void Find(Breach breach, double size) => tally.Find(breach, world.Second, drawn.Name, size);
}
