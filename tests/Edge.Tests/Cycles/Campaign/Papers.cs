using Edge.Resources;

namespace Edge.Tests.Cycles.Campaign;

/// <summary>A tale as the product takes it: the site that is simulated, the site that is declared, and the plan.</summary>
internal static class Papers
{
    private const double MeterMaxKw = 20_000;

    public static SiteConfig Simulated(Tale tale) => SiteOf(tale, tale.Resources) with
    {
        Simulation = new()
        {
            Seed = tale.Seed,
            MeterLag = TimeSpan.FromSeconds(tale.Meter.LagS),
            MeterAverage = TimeSpan.FromSeconds(tale.Meter.AverageS),
            MeterRefresh = TimeSpan.FromSeconds(tale.Meter.RefreshS),
            MeterNoiseKw = tale.Meter.NoiseKw,
            ByName = tale.Resources.ToDictionary(each => each.Name, QuirksOf),
        },
    };

    public static SiteConfig Declared(Tale tale)
    {
        DrawnResource[] remote = [.. tale.Resources.Where(each => each.IsBehindAgent)];
        SiteConfig site = SiteOf(tale, [.. tale.Resources.Except(remote)]) with
        {
            Agents = [.. remote.Select(each => Declare(new AgentEntry(each.Name, each.Role), each))],
        };
        return site.WithUnwatchedCaps();
    }

    /// <summary>It reaches just beyond the tale's end, as the clock will show it, which keeps the solves small.</summary>
    public static Schedule Plan(Tale tale)
    {
        double jumpsS = tale.Happenings.Where(each => each.What == What.ClockForward).Sum(each => each.Size);
        int intervals = (((Tale.Hours * 3600) + (int)jumpsS) / Tale.IntervalS) + 1;
        Happening[] moves = [.. tale.Happenings.Where(each => each.What == What.PlanMoves)];
        double PlanKw(int interval) => moves.LastOrDefault(move => move.AtS <= interval * Tale.IntervalS)?.Size ?? tale.PlanKw;
        if (tale.Tariff is { } tariff)
        {
            var random = new Random(tale.Seed);
            double Price(int _) => tariff.MeanPerKwh + (tariff.SwingPerKwh * ((2 * random.NextDouble()) - 1));
            TimeSeries prices = TimeSeries.Regular(Story.Start, Tariff.Quarter, Enumerable.Range(0, intervals).Select(Price));
            return Schedule.Empty with { Prices = prices };
        }
        IEnumerable<double> planKw = Enumerable.Range(0, intervals).Select(PlanKw);
        return Schedule.Empty with { Plan = TimeSeries.Regular(Story.Start, TimeSpan.FromSeconds(Tale.IntervalS), planKw) };
    }

    public static IAgents? Agents(Tale tale, SiteConfig declared) => declared.Agents.Count == 0 ? null : new PvAgents(tale, declared);

    private static SiteConfig SiteOf(Tale tale, DrawnResource[] resources) => new()
    {
        GridKw = tale.GridKw,
        Limits = new(tale.Moving is { } moving ? [Limit(moving)] : [], TimeZoneInfo.Utc),
        Prices = tale.Tariff is null ? null : new(),
        Tariff = tale.Tariff is { } tariff
            ? new() { ImportFeePerKwh = tariff.FeePerKwh, PeakPerKw = tariff.PeakPerKw, MaySellStored = tariff.MaySellStored }
            : null,
        Meter = new(MeterMaxKw) { Delay = tale.Meter.DeclaresDelay ? TimeSpan.FromSeconds(tale.Meter.AllowedDelayS) : null },
        Batteries = [.. resources.Where(each => each.Role == Role.Battery).Select(each => Declare(Battery(each), each))],
        Plants = [.. resources.Where(each => each.Role == Role.Pv).Select(each => Declare(Pv(each), each))],
        Loads = [.. resources.Where(each => each.Role == Role.Load).Select(each => Declare(Charger(each), each))],
    };

    private static MovingLimit Limit(DrawnLimit drawn) => drawn.IsByContact
        ? new("contact", drawn.GridKw) { Pin = 1 }
        : new("timed", drawn.GridKw) { From = Story.Start.AddSeconds(drawn.FromS), Until = Story.Start.AddSeconds(drawn.UntilS) };

    private static BatteryEntry Battery(DrawnResource drawn) => new(drawn.Name, drawn.EnergyKwh, drawn.RatedKw)
    {
        InitialSocPct = drawn.SocPct,
        SocPct = DrawnResource.OwnSocPct,
        RecoveryKw = drawn.RatedKw / 10,
        FallbackKw = drawn.IsReleasedInFallback ? null : drawn.FallbackKw ?? 0,
        SocLimits = drawn.TimedSoc is { } timed
            ? [new(Story.Start.AddSeconds(timed.FromS), Story.Start.AddSeconds(timed.UntilS), timed.Pct.Min, timed.Pct.Max)]
            : [],
    };

    private static PvEntry Pv(DrawnResource drawn) =>
        WithFallback(new PvEntry(drawn.Name, drawn.RatedKw) { Curtailable = !drawn.IsOnlyRead }, drawn);

    private static LoadEntry Charger(DrawnResource drawn) =>
        WithFallback(new LoadEntry(drawn.Name, new(drawn.MinKw, drawn.RatedKw), drawn.EnergyKwh, new(0, 0), new(drawn.DueH, 0)), drawn);

    private static T WithFallback<T>(T entry, DrawnResource drawn) where T : CappedEntry =>
        entry with { FallbackKw = drawn.FallbackKw, HasStatedFallback = drawn.FallbackKw is not null || drawn.IsReleasedInFallback };

    private static T Declare<T>(T entry, DrawnResource drawn) where T : Entry => entry with
    {
        Delay = drawn.DeclaresDelay ? TimeSpan.FromSeconds(drawn.AllowedDelayS) : null,
        RampKwPerS = drawn.RampKwPerS,
        DeadBandKw = drawn.DeadBandKw > 0 ? drawn.DeadBandKw : null,
    };

    private static Quirks QuirksOf(DrawnResource drawn) => new()
    {
        Delay = TimeSpan.FromSeconds(drawn.DelayS),
        Lag = TimeSpan.FromSeconds(drawn.LagS),
        DeadBandKw = drawn.DeadBandKw,
    };

    /// <summary>Agents with no network between: each is the unit that it would run for its PV plant, in the agent's slot.</summary>
    private sealed class PvAgents(Tale tale, SiteConfig site) : IAgents
    {
        public bool HasMiss => false;

        public bool TakeMiss() => false;

        public void RunBeside(Action coordinate) => coordinate();

        public IUnit UnitFor(AgentEntry entry)
        {
            DrawnResource drawn = tale.Resources.Single(each => each.Name == entry.Name);
            PvEntry plant = Declare(Pv(drawn), drawn);
            IEnumerable<PvEntry> slotsBefore = Enumerable.Repeat(new PvEntry("other", 1), site.SlotOf(entry) - 1);
            return new PvUnit(new() { Plants = [.. slotsBefore, plant] }, plant);
        }
    }
}
