namespace Edge.Tests.Cycles.Campaign;

/// <summary>A site and what happens to it. This is all that a run depends on.</summary>
internal sealed record Tale(int Seed, Bounds GridKw, DrawnMeter Meter, DrawnResource[] Resources, Happening[] Happenings)
{
    public const int Hours = 2, TickS = 10, IntervalS = 300;

    /// <summary>What the manual allows a device that declares no delay.</summary>
    public const int UndeclaredDelayS = 20;

    // Three rounds earn the whole rating from a meter that shows every move. A trial of the meter takes three more.
    private const int PollsInRound = 3, RoundsToRestore = 6;

    // A long campaign has some hundred million readings, and the noise of one of them will be this many deviations.
    private const double NoiseDeviations = 6, LeastToleranceKw = 0.5;

    public int LengthS { get; init; } = Hours * 3600;

    public double LoadKw { get; init; }

    public double SunKw { get; init; }

    public double PlanKw { get; init; }

    /// <summary>With one, the site has no plan, and is run for its bill.</summary>
    public DrawnTariff? Tariff { get; init; }

    public DrawnLimit? Moving { get; init; }

    public double BatteriesKw => Resources.Where(each => each.Role == Role.Battery).Sum(each => each.RatedKw);

    public int RoundS => Meter.AllowedDelayS + Resources.Select(each => each.AllowedDelayS).DefaultIfEmpty().Max() + PollsInRound;

    /// <summary>How soon the manual promises a limit back. The ramps' time is each resource's full swing, one after another.</summary>
    public int RestoreS => (RoundsToRestore * RoundS) + TickS + Resources.Sum(each => each.SwingS);

    public double ToleranceKw => LeastToleranceKw + (NoiseDeviations * Meter.NoiseKw) + Resources.Sum(each => each.DeadBandKw);

    public override string ToString() => string.Join('\n', (string[])
    [
        $"  connection: {GridKw.Min} to {GridKw.Max} kW, give or take {ToleranceKw:0.#}, to be restored in {RestoreS} s",
        $"  {Moving?.ToString() ?? "no limit moves"}",
        $"  {Tariff?.ToString() ?? "no tariff"}",
        $"  {Meter}",
        .. Resources.Select(each => $"  {each}"),
        $"  at first: load {LoadKw} kW, sun {SunKw} kW, plan {PlanKw} kW",
        .. Happenings.Select(each => $"  {each}"),
    ]);
}

internal sealed record DrawnMeter(int LagS = 0, int AverageS = 0, int RefreshS = 0, double NoiseKw = 0, bool DeclaresDelay = true)
{
    public int AllowedDelayS => DeclaresDelay ? LagS + AverageS + RefreshS : Tale.UndeclaredDelayS;

    public override string ToString() => $"meter: lag {LagS} s, average {AverageS} s, refresh {RefreshS} s, "
        + $"{(DeclaresDelay ? "declared" : "undeclared")}; noise {NoiseKw} kW";
}

/// <summary>A battery, PV plant or charger as it really is. Its ramp and dead band are always declared.</summary>
internal sealed record DrawnResource(string Name, Role Role, double RatedKw)
{
    public static readonly Bounds OwnSocPct = new(10, 90);

    public int DelayS { get; init; }

    public int LagS { get; init; }

    public bool DeclaresDelay { get; init; } = true;

    public double? RampKwPerS { get; init; }

    public double DeadBandKw { get; init; }

    /// <summary>A <c>fallback_kw</c> that the site file states.</summary>
    public double? FallbackKw { get; init; }

    /// <summary>Whether its <c>fallback_kw</c> leaves it to itself.</summary>
    public bool IsReleasedInFallback { get; init; }

    /// <summary>A battery's capacity, or what a charger is owed.</summary>
    public double EnergyKwh { get; init; }

    public double SocPct { get; init; } = 50;

    public TimedSoc? TimedSoc { get; init; }

    public bool IsOnlyRead { get; init; }

    public bool IsBehindAgent { get; init; }

    public double MinKw { get; init; }

    public int DueH { get; init; }

    public int AllowedDelayS => DeclaresDelay ? DelayS + LagS : Tale.UndeclaredDelayS;

    public int SwingS => (int)Math.Ceiling((Role == Role.Battery ? 2 : 1) * RatedKw / RampKwPerS ?? 0);

    public override string ToString()
    {
        string?[] parts =
        [
            $"{Name}: {RatedKw} kW",
            Role == Role.Battery ? $"{EnergyKwh} kWh at {SocPct} %" : null,
            Role == Role.Load ? $"at least {MinKw} kW, owed {EnergyKwh} kWh in {DueH} h" : null,
            $"delay {DelayS} s, readings {LagS} s late, {(DeclaresDelay ? "declared" : "undeclared")}",
            RampKwPerS is null ? null : $"ramp {RampKwPerS} kW/s",
            DeadBandKw == 0 ? null : $"dead band {DeadBandKw} kW",
            FallbackKw is null ? null : $"fallback {FallbackKw} kW",
            IsReleasedInFallback ? "released in fallback" : null,
            TimedSoc is { } timed ? $"SOC {timed.Pct.Min} to {timed.Pct.Max} % from {timed.FromS} to {timed.UntilS} s" : null,
            IsOnlyRead ? "only read" : null,
            IsBehindAgent ? "behind an agent" : null,
        ];
        return string.Join("; ", parts.OfType<string>());
    }
}

internal sealed record TimedSoc(int FromS, int UntilS, Bounds Pct);

internal sealed record DrawnLimit(int FromS, int UntilS, Bounds GridKw, bool IsByContact);

/// <summary>Its prices change each quarter hour, by up to the swing about the mean.</summary>
internal sealed record DrawnTariff(double MeanPerKwh, double SwingPerKwh, double FeePerKwh, double PeakPerKw, bool MaySellStored);
