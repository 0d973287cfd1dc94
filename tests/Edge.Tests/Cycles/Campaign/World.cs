using Edge.Simulation;

namespace Edge.Tests.Cycles.Campaign;

/// <summary>The truth of a running tale: the plant, and what is in force at this second. It knows nothing of the controller.</summary>
internal sealed class World
{
    // A blind meter must not give itself away by standing still.
    private const double LeastBlindNoiseKw = 0.3;

    private readonly (Happening Happening, Actor? Actor, Quirks? Quirks)[] script;
    private readonly double?[] actedKw;
    private readonly double peakKw, lieNoiseKw;
    private readonly Random lieNoise;
    private Glide load, sun;
    private Reading lastTrueReading;
    private int nextChangeS, frozenUntilS;

    public World(Tale tale, SiteConfig declared)
    {
        Tale = tale;
        SiteConfig simulated = Papers.Simulated(tale);
        Plant = new(simulated, TimeSpan.FromSeconds(1));
        Actors = [.. tale.Resources.Select(drawn => Cast(drawn, SlotIn(simulated, drawn), SlotIn(declared, drawn)))];
        Batteries = [.. Actors.Where(actor => actor.Role == Role.Battery)];
        script = [.. tale.Happenings.Select(Cue)];
        actedKw = new double?[Actors.Length + 1];
        peakKw = simulated.Plants.Sum(plant => plant.PeakKw);
        lieNoise = new(tale.Seed);
        lieNoiseKw = Math.Max(LeastBlindNoiseKw, tale.Meter.NoiseKw);
        load = new(tale.LoadKw, tale.LoadKw, 0, 0);
        sun = new(tale.SunKw, tale.SunKw, 0, 0);
    }

    /// <summary>Whether the moving limit holds. One that goes by the clock is only as right as that is.</summary>
    public bool IsLimited => Tale.Moving switch
    {
        { IsByContact: true } limit => Second >= limit.FromS && Second < limit.UntilS,
        { } limit => ClockS >= limit.FromS && ClockS < limit.UntilS && !Now.Has(What.ClockBack),
        _ => false,
    };

    public Bounds LimitsKw => IsLimited ? Tale.Moving!.GridKw.Within(Tale.GridKw) : Tale.GridKw;

    public Tale Tale { get; }

    public Plant Plant { get; }

    public Actor[] Actors { get; }

    public Actor[] Batteries { get; }

    public int Second { get; private set; }

    public double LoadKw { get; private set; }

    /// <summary>All that is in force, at any device or none.</summary>
    public What Now { get; private set; }

    public What AtMeter { get; private set; }

    public What Began { get; private set; }

    public What Ended { get; private set; }

    public bool IsLoadOrSunMoving => Second <= load.UntilS || Second <= sun.UntilS;

    public Happening? Manual { get; private set; }

    public double WildKw { get; private set; }

    /// <summary>The second that the site's clock shows, unless it has gone back. Timed SOC limits go by it.</summary>
    public int ClockS { get; private set; }

    /// <summary>Whether the site stands latched, as its operator sees it.</summary>
    public bool IsStopped { get; set; }

    public bool IsEnableLineUp { get; set; }

    public bool MustRest => IsStopped || Now.Has(What.Hold | What.EmergencyStop);

    public void Step()
    {
        Second++;
        ClockS++;
        Began = What.Nothing;
        Ended = What.Nothing;
        bool wasFrozen = AtMeter.Has(What.Frozen);
        if (Second >= nextChangeS)
            FollowScript();

        LoadKw = load.At(Second);
        double sunKw = Math.Min(sun.At(Second), peakKw);
        foreach (Actor actor in Actors)
        {
            actedKw[actor.PlantSlot] = actor.ActedKw(IsEnableLineUp);
            if (actor.Role == Role.Pv)
                actor.SunKw = sunKw * actor.Drawn.RatedKw / peakKw;
        }
        Plant.Step(LoadKw, sunKw, actedKw);
        if (wasFrozen && !IsScriptFreezing)
            ThawIfSeen();
    }

    /// <summary>What the meter answers, if it does.</summary>
    public Reading MeterReading()
    {
        Reading reading = Plant.ReadingOf(0);
        if (!AtMeter.Has(What.Lies) || lastTrueReading.PowerKw is null)
            lastTrueReading = reading;
        if (AtMeter.Has(What.Lies))
            reading = Lie(reading);
        return AtMeter.Has(What.Unread) ? Actor.Spoil(reading, AtMeter) : reading;
    }

    private bool IsScriptFreezing => Second < frozenUntilS;

    // With no battery to try it, a meter that thaws at the very value at which it froze is to all appearances frozen until that changes.
    private void ThawIfSeen()
    {
        bool isUnseen = Batteries.Length == 0 && Plant.ReadingOf(0).PowerKw == lastTrueReading.PowerKw;
        AtMeter = isUnseen ? AtMeter | What.Frozen : AtMeter & ~What.Frozen;
        Now = isUnseen ? Now | What.Frozen : Now & ~What.Frozen;
    }

    private static int SlotIn(SiteConfig site, DrawnResource drawn) => site.Entries.TakeWhile(entry => entry.Name != drawn.Name).Count();

    private Actor Cast(DrawnResource drawn, int plantSlot, int slot) => new(drawn, Plant.ResourceAt(plantSlot), plantSlot, slot);

    private (Happening, Actor?, Quirks?) Cue(Happening happening)
    {
        Actor? actor = Array.Find(Actors, each => each.Drawn.Name == happening.Device);
        return (happening, actor, happening.What == What.ReachesOnly ? actor!.QuirksUnder(happening) : null);
    }

    // A meter's counter sums the power that it believes in.
    private Reading Lie(in Reading truth)
    {
        if (AtMeter.Has(What.Frozen))
            return lastTrueReading;
        double shownKw = -truth.PowerKw!.Value;
        if (AtMeter.Has(What.Blind | What.SeesOnlyLoad))
            shownKw = (AtMeter.Has(What.Blind) ? lastTrueReading.PowerKw!.Value : LoadKw) + (lieNoiseKw * lieNoise.NextGaussian());
        lastTrueReading = lastTrueReading with { NetImportKwh = lastTrueReading.NetImportKwh + (shownKw / 3600) };
        return lastTrueReading with { PowerKw = shownKw };
    }

    private void FollowScript()
    {
        Now = What.Nothing;
        AtMeter = What.Nothing;
        Manual = null;
        nextChangeS = int.MaxValue;
        foreach (Actor actor in Actors)
            actor.Clear();
        foreach ((Happening happening, Actor? actor, Quirks? quirks) in script)
        {
            if (happening.UntilS == Second)
                Ended |= happening.What;
            if (happening.UntilS <= Second)
                continue;
            nextChangeS = Math.Min(nextChangeS, happening.AtS > Second ? happening.AtS : happening.UntilS);
            if (happening.AtS > Second)
                continue;
            actor?.Undergo(happening, begins: happening.AtS == Second, quirks);
            Enforce(happening);
            if (happening.AtS == Second)
                Begin(happening);
        }
    }

    private void Enforce(Happening happening)
    {
        Now |= happening.What;
        if (happening.Device == Happening.Meter)
            AtMeter |= happening.What;
        if (happening.What == What.Frozen)
            frozenUntilS = Math.Max(frozenUntilS, happening.UntilS);
        if (happening.What == What.Manual)
            Manual = happening;
        if (happening.What == What.ControllerWild)
            WildKw = happening.Size;
    }

    private void Begin(Happening happening)
    {
        Began |= happening.What;
        if (happening.What == What.LoadMoves)
            load = new(load.At(Second - 1), happening.Size, Second - 1, happening.UntilS - 1);
        if (happening.What == What.SunMoves)
            sun = new(sun.At(Second - 1), happening.Size, Second - 1, happening.UntilS - 1);
        if (happening.What == What.ClockForward)
            ClockS += (int)happening.Size;
    }

    private readonly record struct Glide(double FromKw, double ToKw, int FromS, int UntilS)
    {
        public double At(int second) => second >= UntilS ? ToKw : FromKw + ((ToKw - FromKw) * (second - FromS) / (UntilS - FromS));
    }
}
