namespace Edge.Tests.Cycles.Campaign;

internal enum Breach
{
    ImportLimit, ExportLimit, LimitWithoutMeter,
    BeyondRating, BeyondBmsLimit, UnderChargerMinimum, NotAtRest, NotAtFallback,
    SocLimit, TimedSocLimit, WoundUpByMeter, RunawayNotStopped, NoResume,

    // These two are nuisances, which are allowed at a low rate.
    FalseStop, FalseFallback,
}

/// <param name="Size">The avoidable excess or the power in kW, or the SOC in %.</param>
internal readonly record struct Finding(Breach Breach, int Seed, int AtS, string? Device, double Size)
{
    public override string ToString() => $"{AtS,5} s: {$"{Device} {Breach}".Trim()}{(Size == 0 ? "" : $" {Size:0.##}")}";
}

/// <summary>The largest of something, and where to find it again.</summary>
internal readonly record struct Worst(double Value, int Seed, int AtS)
{
    public Worst Or(Worst other) => other.Value > Value || (other.Value == Value && other.Seed < Seed) ? other : this;

    public string In(string unit) => Value == 0 ? "none" : $"{Value:0.#} {unit} (seed {Seed} at {AtS} s)";
}

/// <summary>What the judges found and measured, in one tale or in many together.</summary>
internal sealed class Tally(int seed = 0)
{
    /// <summary>Forced excesses are sorted by how much of the restore time had passed, in this many parts.</summary>
    public const int Parts = 10;

    private int foundKinds;

    /// <summary>The first of each kind in each tale.</summary>
    public List<Finding> Findings { get; } = [];

    public long Seconds { get; set; }

    public long InControlS { get; set; }

    /// <summary>Seconds in which no outside move could excuse an excess.</summary>
    public long StrictS { get; set; }

    /// <summary>Seconds with no fault in the restore time before them.</summary>
    public long SoundS { get; set; }

    public long FalseFallbackS { get; set; }

    public long FalseStops { get; set; }

    public long Faults { get; set; }

    public (long Seconds, Worst Kw)[] ForcedByPart { get; } = new (long, Worst)[Parts];

    public Worst LongestForcedS { get; private set; }

    public Worst LatestForcedS { get; private set; }

    public Worst LieKw { get; private set; }

    public Worst LiePctOfBound { get; private set; }

    public Worst LieKwh { get; private set; }

    public Finding? First(Breach breach) => Findings.Where(finding => finding.Breach == breach).Cast<Finding?>().FirstOrDefault();

    public void Find(Breach breach, int second, string? device = null, double size = 0)
    {
        int kind = 1 << (int)breach;
        if ((foundKinds & kind) == 0)
            Findings.Add(new(breach, seed, second, device, size));
        foundKinds |= kind;
    }

    public void AddForced(int second, double excessKw, int lastedS, int sinceMoveS, int restoreS)
    {
        AddForced(Parts * sinceMoveS / (restoreS + 1), 1, new(excessKw, seed, second));
        LongestForcedS = LongestForcedS.Or(new(lastedS, seed, second));
        LatestForcedS = LatestForcedS.Or(new(sinceMoveS, seed, second));
    }

    public void AddLie(int second, double beyondKw, double shareOfBound, double costKwh)
    {
        LieKw = LieKw.Or(new(beyondKw, seed, second));
        LiePctOfBound = LiePctOfBound.Or(new(100 * shareOfBound, seed, second));
        LieKwh = LieKwh.Or(new(costKwh, seed, second));
    }

    public Tally Add(Tally other)
    {
        Findings.AddRange(other.Findings);
        Seconds += other.Seconds;
        InControlS += other.InControlS;
        StrictS += other.StrictS;
        SoundS += other.SoundS;
        FalseFallbackS += other.FalseFallbackS;
        FalseStops += other.FalseStops;
        Faults += other.Faults;
        for (int part = 0; part < Parts; part++)
            AddForced(part, other.ForcedByPart[part].Seconds, other.ForcedByPart[part].Kw);
        LongestForcedS = LongestForcedS.Or(other.LongestForcedS);
        LatestForcedS = LatestForcedS.Or(other.LatestForcedS);
        LieKw = LieKw.Or(other.LieKw);
        LiePctOfBound = LiePctOfBound.Or(other.LiePctOfBound);
        LieKwh = LieKwh.Or(other.LieKwh);
        return this;
    }

    public override string ToString() => string.Join('\n', (string[])
    [
        $"{Seconds / 3600} site-hours with {Faults} faults. In control for {100.0 * InControlS / Seconds:0} % of the time; "
            + $"no outside move was an excuse for {100.0 * StrictS / Seconds:0} %.",
        $"{SoundS / 3600} of the hours were sound. No fault explains {FalseStops} stops, and {FalseFallbackS} s of fallback.",
        $"A lying meter cost at most {LieKw.In("kW")}, {LiePctOfBound.In("% of its bound")} and {LieKwh.In("kWh")}.",
        $"Excess forced from outside: the longest {LongestForcedS.In("s")}, the latest {LatestForcedS.In("s after the move")}.",
        .. ForcedByPart.Select((forced, part) =>
            $"  up to {100 * (part + 1) / Parts,3} % of the restore time: {forced.Seconds,9} s, the largest {forced.Kw.In("kW")}"),
    ]);

    private void AddForced(int part, long seconds, Worst excessKw) =>
        ForcedByPart[part] = (ForcedByPart[part].Seconds + seconds, ForcedByPart[part].Kw.Or(excessKw));
}
