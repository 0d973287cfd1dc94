namespace Edge.Tests.Cycles.Campaign;

/// <summary>An excess over a limit counts, unless the resources were spent or something outside moved within the restore time.</summary>
internal sealed class ConnectionJudge(World world, Tally tally)
{
    // The plan and an operator's power are our own doing.
    private const What Outside = What.Fault | What.ReachesOnly | What.BmsLimitsCharge | What.BmsLimitsDischarge;

    // Nobody can use the last of a battery: it must begin to stop this far from empty or full, and its stopping distance before that.
    private const double UnusablePct = 1;

    private readonly double toleranceKw = world.Tale.ToleranceKw;
    private readonly int restoreS = world.Tale.RestoreS;
    private readonly double[] lastKw = new double[world.Actors.Length];
    private readonly int[] deafAtS = [.. world.Actors.Select(_ => Judge.LongAgo)];
    private readonly Bounds[] usablePct = [.. world.Actors.Select(actor => UsablePct(actor.Drawn))];
    private bool wasStopped, wasLimited, isLying;
    private int forcedS;

    /// <summary>Since something outside last moved.</summary>
    public int CalmS { get; private set; }

    public void Look()
    {
        CalmS = HasOutsideMoved() ? 0 : CalmS + 1;
        // A meter that has been stopped for lying is not believed until the operator says so.
        isLying = world.AtMeter.Has(What.Lies) || (isLying && world.IsStopped);
        bool hasMeter = !world.AtMeter.Has(What.Unread);
        if (CalmS > restoreS && !isLying)
            tally.StrictS++;

        double avoidableKw = isLying ? 0 : hasMeter ? AvoidableKw() : AvoidableAloneKw();
        if (Math.Abs(avoidableKw) <= toleranceKw)
        {
            forcedS = 0;
        }
        else if (CalmS <= restoreS)
        {
            forcedS++;
            tally.AddForced(world.Second, Math.Abs(avoidableKw), forcedS, CalmS, restoreS);
        }
        else
        {
            Breach breach = !hasMeter ? Breach.LimitWithoutMeter : avoidableKw > 0 ? Breach.ImportLimit : Breach.ExportLimit;
            tally.Find(breach, world.Second, size: avoidableKw);
        }
    }

    private static Bounds UsablePct(DrawnResource drawn)
    {
        if (drawn.Role != Role.Battery)
            return Bounds.All;
        double stoppingS = drawn.AllowedDelayS + Tale.TickS + (drawn.SwingS / 4.0);
        double marginPct = UnusablePct + (100 * drawn.RatedKw * stoppingS / 3600 / drawn.EnergyKwh);
        return new(marginPct, 100 - marginPct);
    }

    private bool HasOutsideMoved()
    {
        bool hasMoved = world.IsLoadOrSunMoving || (world.Began | world.Ended).Has(Outside) || world.IsStopped != wasStopped;
        hasMoved |= world.IsLimited != wasLimited;
        wasStopped = world.IsStopped;
        wasLimited = world.IsLimited;
        for (int i = 0; i < lastKw.Length; i++)
        {
            // What a device does while it does not hear us is outside too, and so is a battery that cuts out.
            Actor actor = world.Actors[i];
            if (actor.Now.Has(What.Unwritten | What.Disobeys) || IsReleased(actor))
                deafAtS[i] = world.Second;
            bool isOnItsOwn = world.Second - deafAtS[i] <= actor.Drawn.DelayS + 1;
            bool cutsOut = actor.Battery?.SocPct is <= 0 or >= 100 && Math.Abs(lastKw[i]) > Math.Abs(actor.PowerKw);
            hasMoved |= (isOnItsOwn || cutsOut) && actor.PowerKw != lastKw[i];
            lastKw[i] = actor.PowerKw;
        }
        return hasMoved;
    }

    private bool IsReleased(Actor actor) =>
        actor.Drawn.IsReleasedInFallback && actor.HeldKw is null && (world.Now.Has(What.Fault) || world.IsStopped);

    private bool CanBeCommanded(Actor actor) =>
        !actor.Now.Has(What.Unread | What.Unwritten | What.Disobeys) && !actor.Drawn.IsOnlyRead && !IsReleased(actor);

    /// <summary>The part of the excess that the resources could still take away. Negative for export.</summary>
    private double AvoidableKw()
    {
        double excessKw = world.LimitsKw.Excess(world.Plant.GridKw);
        if (Math.Abs(excessKw) <= toleranceKw)
            return 0;
        double leftKw = 0;
        for (int i = 0; i < world.Actors.Length; i++)
        {
            Actor actor = world.Actors[i];
            if (CanBeCommanded(actor))
                leftKw += Math.Max(0, excessKw > 0 ? CouldDrawLessKw(actor, usablePct[i]) : CouldDrawMoreKw(actor, usablePct[i]));
        }
        return Math.Clamp(excessKw, -leftKw, leftKw);
    }

    private double CouldDrawLessKw(Actor actor, Bounds socPct) => actor.Role switch
    {
        Role.Battery => actor.PowerKw + (actor.Battery!.SocPct > socPct.Min ? MostKw(actor, actor.DischargeLimitKw) : 0),
        // A hold or a stop frees nothing.
        Role.Pv => world.MustRest ? 0 : Math.Min(actor.SunKw, actor.Model.ReachKw) - actor.PowerKw,
        _ => actor.PowerKw,
    };

    // No vehicle has to take energy for the connection's sake.
    private double CouldDrawMoreKw(Actor actor, Bounds socPct) => actor.Role switch
    {
        Role.Battery => (actor.Battery!.SocPct < socPct.Max ? MostKw(actor, actor.ChargeLimitKw) : 0) - actor.PowerKw,
        Role.Pv => actor.PowerKw,
        _ => 0,
    };

    private double MostKw(Actor battery, double? bmsLimitKw)
    {
        if (world.MustRest || battery.Now.Has(What.Alarm))
            return 0;
        return Math.Min(Math.Min(battery.Drawn.RatedKw, battery.Model.ReachKw), bmsLimitKw ?? double.PositiveInfinity);
    }

    /// <summary>With no meter, the loads alone must keep the import limit, and PV alone the export limit.</summary>
    private double AvoidableAloneKw()
    {
        double importKw = AvoidableAloneKw(Role.Load, world.LimitsKw.Max);
        double exportKw = AvoidableAloneKw(Role.Pv, -world.LimitsKw.Min);
        return importKw >= exportKw ? importKw : -exportKw;
    }

    private double AvoidableAloneKw(Role role, double limitKw)
    {
        double totalKw = 0, oursKw = 0;
        foreach (Actor actor in world.Actors)
        {
            // Caps that are fixed beforehand cannot allow for a device that is lost, or for one whose rating only its agent knows.
            if (actor.Role != role || actor.Now.Has(What.Unwritten) || actor.Drawn.IsBehindAgent)
                continue;
            totalKw += actor.PowerKw;
            if (actor.Drawn is { IsOnlyRead: false, FallbackKw: null, IsReleasedInFallback: false })
                oursKw += actor.PowerKw;
        }
        return Math.Clamp(totalKw - limitKw, 0, oursKw);
    }
}
