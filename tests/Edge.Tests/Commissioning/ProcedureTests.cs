using Edge.Commissioning;

namespace Edge.Tests.Commissioning;

public sealed class ProcedureTests
{
    private const int Sites = 200;

    private static readonly Lazy<(int Seed, WiredSite Wired, Handover Handover)[]> Drawn = new(() =>
    {
        int firstSeed = int.TryParse(Environment.GetEnvironmentVariable("EDGE_COMMISSION_SEED"), out int seed) ? seed : 0;
        Miswiring[] faults = Enum.GetValues<Miswiring>()[1..];
        return [.. Enumerable.Range(firstSeed, Sites).AsParallel().AsOrdered()
            .Select(seed => (seed, wired: new WiredSite(seed, seed % 2 == 0 ? Miswiring.None : faults[seed / 2 % faults.Length])))
            .Select(each => (each.seed, each.wired, each.wired.Commission()))];
    });

    [Fact]
    public void No_verdict_is_wrong_and_few_are_undecided()
    {
        Assert.All(Drawn.Value, each => AssertIsNotWrong(each.Seed, each.Wired, each.Handover));
        static bool IsUndecided((int, WiredSite Wired, Handover Handover) each) => each.Wired.Planted.Length == 0
            ? each.Handover.Verdicts.Any(verdict => verdict.Grade != Grade.Sound)
            : each.Wired.Planted.Except(Found(each.Handover)).Any();
        foreach (var each in Drawn.Value.Where(each => IsUndecided(each)))
            TestContext.Current.TestOutputHelper?.WriteLine($"undecided: {Describe(each.Seed, each.Wired, each.Handover)}");
        Assert.InRange(((double)Drawn.Value.Count(each => IsUndecided(each))).Noted("undecided sites"), 0, Sites / 10);
    }

    [Fact]
    public void Each_resources_delay_and_nearly_each_meters_is_within_a_poll_or_a_fifth()
    {
        var misses = new List<string>();
        foreach ((int seed, WiredSite wired, Handover handover) in Drawn.Value)
        {
            SimulationSettings truth = wired.Site.Simulation;
            void Compare(string name, double? foundS, double trueS)
            {
                if (Math.Abs(foundS - trueS ?? 0) > Math.Max(1, trueS / 5) + 1e-6)
                    misses.Add($"seed {seed}: {name} takes {trueS} s, and not {foundS}");
            }
            foreach (Findings findings in wired.Procedure.Findings)
            {
                Quirks quirks = truth.QuirksOf(findings.Entry);
                Compare(findings.Entry.Name, findings.DelayPolls, (quirks.Delay + quirks.Lag)!.Value.TotalSeconds + 1);
            }
            // A reading that is late itself makes the meter seem prompter, and only the battery's is never late here.
            if (wired.Procedure.Findings[0].Meter is { Ratio: Ratio.Right or Ratio.Wrong })
                Compare("the meter", handover.MeterDelayS, (truth.MeterLag + truth.MeterAverage + truth.MeterRefresh).TotalSeconds);
        }
        // A few steps cannot always place a change between two refreshes of a meter.
        ((double)misses.Count).Noted("delays that are further off");
        Assert.True(misses.Count <= Sites / 50 && misses.TrueForAll(miss => miss.Contains("the meter")), string.Join('\n', misses));
    }

    [Fact]
    public void A_ramp_that_shows_is_right_and_a_dead_band_is_covered() => Assert.All(Drawn.Value, each =>
    {
        Findings battery = each.Wired.Procedure.Findings[0];
        Quirks truth = each.Wired.Site.Simulation.Batteries;
        if (battery.RampKwPerPoll is { } rampKw)
            Assert.Equal(truth.RampKwPerS!.Value, rampKw, 0.05 * rampKw);
        else if (battery.DelayPolls is not null)
            Assert.False(3 * truth.RampKwPerS < Math.Abs(battery.StepKw), $"seed {each.Seed}");
        if (battery.DeadBandKw is { } deadBandKw)
            Assert.InRange(deadBandKw - truth.DeadBandKw!.Value, -1e-6, 0.005 * battery.Entry.RatedKw);
    });

    [Fact]
    public void It_takes_under_ten_minutes_and_keeps_to_the_stated_power()
    {
        Assert.InRange(Drawn.Value.Max(each => (double)each.Wired.Procedure.Site.Trace.Count).Noted("the longest, s"), 0, 600);
        Drawn.Value.Select(each => (double)each.Wired.Procedure.Site.Trace.Count).Median().Noted("the median, s");
        Assert.All(Drawn.Value, each => Assert.InRange(each.Wired.MostBatteryKw, 0, (each.Wired.Site.Batteries[0].PowerKw / 4) + 1e-9));
    }

    [Fact]
    public void A_load_that_is_too_restless_is_named_and_nothing_is_guessed()
    {
        int named = 0;
        foreach (int seed in Enumerable.Range(0, 40))
        {
            var wired = new WiredSite(seed, (Miswiring)(seed % 5), restlessness: 20);
            Handover handover = wired.Commission();
            AssertIsNotWrong(seed, wired, handover);
            named += handover.Verdicts.Any(verdict => verdict.Remarks.Any(remark => remark.Contains("too restless"))) ? 1 : 0;
        }
        Assert.InRange(named, 10, 40);
    }

    private static IEnumerable<(string, Fault)> Found(Handover handover) =>
        handover.Verdicts.SelectMany(verdict => verdict.Faults.Select(fault => (verdict.Entry.Name, fault)));

    private static void AssertIsNotWrong(int seed, WiredSite wired, Handover handover)
    {
        bool condemnsSound = Found(handover).Except(wired.Planted).Any();
        bool passesFaulty =
            handover.Verdicts.Any(verdict => verdict.Grade == Grade.Sound && wired.Planted.Any(fault => fault.Item1 == verdict.Entry.Name));
        Assert.False(condemnsSound || passesFaulty, Describe(seed, wired, handover));
    }

    private static string Describe(int seed, WiredSite wired, Handover handover) =>
        $"seed {seed}, {wired.Miswiring}: "
        + string.Join("; ", handover.Verdicts.Select(verdict => $"{verdict.Entry.Name} {verdict.Grade} {string.Join(' ', verdict.Faults)}"))
        + string.Concat(wired.Procedure.Findings.Select(each =>
            $" | {each.Answer} {each.Hindrance} {each.Moves.Count} moves, "
            + $"gain {each.Meter?.Gain:0.00} ± {each.Meter?.Doubt:0.00}, {each.Timer}"));
}
