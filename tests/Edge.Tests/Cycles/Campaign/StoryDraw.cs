namespace Edge.Tests.Cycles.Campaign;

/// <summary>Draws what happens to a site: bursts, with calm between them in which every limit must hold.</summary>
internal sealed class StoryDraw(Random random, Tale site)
{
    // Some sites have no fault at all, which is where a false stop shows most plainly.
    private const double SoundShare = 0.3, FaultShare = 0.5, BurstShare = 0.35, TariffShare = 0.3, MovingShare = 0.3;

    private readonly int restoreS = site.RestoreS;
    private readonly double peakKw = site.Resources.Where(each => each.Role == Role.Pv).Sum(each => each.RatedKw);
    private readonly double swingKw = 20 + (0.5 * site.BatteriesKw);
    private double loadKw, sunKw;
    private int operatorFreeAtS;

    public static Tale Draw(int seed)
    {
        var random = new Random(seed);
        return new StoryDraw(random, new SiteDraw(random).Site(seed)).Story();
    }

    private Tale Story()
    {
        Tale tale = site with { LoadKw = NextLoadKw(), SunKw = NextSunKw(), PlanKw = NextPlanKw() };
        bool isSound = random.Chance(SoundShare);
        var happenings = new List<Happening>();
        for (int atS = Gap(); atS < tale.LengthS; atS += Gap())
        {
            if ((!isSound && random.Chance(FaultShare) ? Fault(atS) : Move(atS)) is { } happening)
                happenings.Add(happening);
        }
        return tale with
        {
            Happenings = [.. happenings.OrderBy(each => each.AtS)],
            Tariff = random.Chance(TariffShare) ? Tariff() : null,
            Moving = random.Chance(MovingShare) ? Moving() : null,
        };
    }

    private DrawnTariff Tariff() =>
        new(random.OneOf(0.1, 0.1, -0.2), random.OneOf(0, 0.1, 0.4), random.OneOf(0, 0.1), random.OneOf(0, 10), random.Chance(0.7));

    private DrawnLimit Moving()
    {
        int fromS = random.Next(300, 5000);
        double importKw = random.OneOf(double.PositiveInfinity, random.Whole(5, 2 * swingKw));
        double exportKw = random.OneOf(0, 0.3, 0.6) * Math.Max(peakKw, swingKw);
        return new(fromS, fromS + random.Next(300, 3600), new(0 - Math.Round(exportKw), importKw), random.Chance(0.5));
    }

    private int Gap() => random.Chance(BurstShare) ? random.Next(1, 30) : 30 + random.Next(restoreS, 3 * restoreS);

    private int Duration() => random.Chance(0.35) ? random.Next(1, 20) : random.Next(20, 200 + (3 * restoreS));

    private int StepOrRamp() => random.Chance(0.65) ? 1 : random.Next(2, 120);

    private double NextLoadKw()
    {
        double usualKw = double.IsFinite(site.GridKw.Max) ? site.GridKw.Max : 2 * swingKw;
        loadKw = random.Next(10) switch
        {
            < 4 => random.Whole(0, usualKw),
            < 6 => random.Whole(usualKw, usualKw + swingKw),
            < 9 => Math.Max(0, loadKw + random.Whole(-swingKw / 5, swingKw / 5)),
            _ => random.Whole(-swingKw / 2, usualKw / 10),
        };
        return loadKw;
    }

    private double NextSunKw()
    {
        sunKw = random.OneOf(0, peakKw, random.Whole(0, peakKw), random.Whole(0, peakKw));
        return sunKw;
    }

    // A plan may ask for more than the connection carries.
    private double NextPlanKw()
    {
        double planKw = loadKw - sunKw + random.Whole(-swingKw, swingKw);
        return random.Chance(0.7) ? site.GridKw.Clamp(planKw) : planKw;
    }

    private Happening? Move(int atS) => random.Next(12) switch
    {
        < 4 => new(atS, What.LoadMoves, StepOrRamp(), Size: NextLoadKw()),
        < 6 when peakKw > 0 => new(atS, What.SunMoves, StepOrRamp(), Size: NextSunKw()),
        < 9 => new(((atS / Tale.IntervalS) + 1) * Tale.IntervalS, What.PlanMoves, 1, Size: NextPlanKw()),
        < 11 => On(null, atS, What.ReachesOnly, _ => random.OneOf(0, random.Whole(10, 90), random.Whole(10, 90))),
        _ => On(Role.Battery, atS, random.OneOf(What.BmsLimitsCharge, What.BmsLimitsDischarge),
            battery => random.OneOf(0, random.Whole(0, battery.RatedKw / 2))),
    };

    private Happening? Fault(int atS) => random.Next(22) switch
    {
        < 4 => On(null, atS, random.OneOf(What.Silent, What.Silent, What.Garbled, What.ReadsNaN, What.WritesFail)),
        < 6 => On(Role.Battery, atS, random.OneOf(What.Alarm, What.Stuck, What.Reversed)),
        6 => On(Role.Battery, atS, What.RunsAway, battery => random.Whole(-battery.RatedKw, battery.RatedKw)),
        7 => On(Role.Battery, atS, What.SocJumps, _ => random.Whole(2, 98)) is { } jump ? jump with { ForS = 1 } : null,
        < 10 => new(atS, random.OneOf(What.Silent, What.Garbled, What.ReadsNaN), Duration(), Happening.Meter),
        < 13 => new(atS, random.OneOf(What.Frozen, What.Blind, What.SeesOnlyLoad, What.WrongSign), Duration(), Happening.Meter),
        < 16 => new(atS, random.OneOf(What.NoPlan, What.NoPlan, What.ClockBack, What.ControllerHung, What.ControllerNaN), Duration()),
        16 => new(atS, What.ClockForward, 1, Size: random.Next(2, 400)),
        17 => new(atS, What.ControllerWild, Duration(), Size: random.OneOf(-1e5, 1e5, 1, random.Whole(-swingKw, swingKw))),
        18 => new(atS, What.EmergencyStop, Duration()),
        _ => ByOperator(atS),
    };

    // There is one operator, who does one thing at a time.
    private Happening? ByOperator(int atS)
    {
        if (atS <= operatorFreeAtS)
            return null;
        Happening order = site.BatteriesKw > 0 && random.Chance(0.6)
            ? new(atS, What.Manual, Duration(), Size: random.Whole(-site.BatteriesKw, site.BatteriesKw))
            : new(atS, What.Hold, Duration());
        operatorFreeAtS = order.UntilS;
        return order;
    }

    private Happening? On(Role? role, int atS, What what, Func<DrawnResource, double>? size = null)
    {
        DrawnResource[] fitting = [.. site.Resources.Where(each => role is null || each.Role == role)];
        if (fitting.Length == 0)
            return null;
        DrawnResource resource = random.OneOf<DrawnResource>(fitting);
        int forS = what.Has(What.Fault) ? Duration() : Duration() * random.OneOf(1, 1, 5);
        return new(atS, what, forS, resource.Name, size?.Invoke(resource) ?? 0);
    }
}
