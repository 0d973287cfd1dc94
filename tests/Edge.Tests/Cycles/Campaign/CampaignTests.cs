using System.Text;

namespace Edge.Tests.Cycles.Campaign;

/// <summary>
/// Each seed is one site for two hours. EDGE_CAMPAIGN_HOURS sets the total, and EDGE_CAMPAIGN_SEED the first seed. If
/// EDGE_CAMPAIGN_TRACE names a folder, the first seed and each shrunk story are written there, second by second.
/// EDGE_CAMPAIGN_STORIES is how many failures of each kind are shrunk.
/// </summary>
public sealed class CampaignTests
{
    private const int UsualHours = 1500, SeedsNamed = 20, MostSeedsToCatch = 500;
    private const int SoundHoursPerFalseStop = 10_000;

    [Fact]
    [Trait("Needs", "LongRun")]
    public void Drawn_sites_under_drawn_faults_break_no_promise()
    {
        int firstSeed = Setting("EDGE_CAMPAIGN_SEED", 0);
        int tales = Math.Max(1, Setting("EDGE_CAMPAIGN_HOURS", UsualHours) / Tale.Hours);
        Tally tally = Enumerable.Range(firstSeed, tales).AsParallel()
            .Aggregate(() => new Tally(), (sum, seed) => sum.Add(Play(seed)), (sum, other) => sum.Add(other), sum => sum);
        Trace(StoryDraw.Draw(firstSeed), $"{firstSeed}");
        string report = Report(tally);
        TestContext.Current.TestOutputHelper?.WriteLine(report);

        Assert.True(tally.Findings.TrueForAll(finding => finding.Breach is Breach.FalseStop or Breach.FalseFallback), report);
        Assert.True(tally.FalseStops * SoundHoursPerFalseStop <= tally.SoundS / 3600, report);
    }

    [Theory]
    [InlineData(805, "a meter without noise thaws at the value at which it froze")]
    [InlineData(1833, "a trial of the meter needs room that a slow plant has yet to make")]
    [InlineData(9752, "a meter that was reversed has been mended, and its lag must be learnt anew")]
    [InlineData(3030, "a limit leaves a trial no way back from its first step")]
    [InlineData(4155, "a battery with late readings derates just as it is told to give less")]
    public void A_rare_story_breaks_no_promise(int seed, string story) =>
        Assert.True(new Run(StoryDraw.Draw(seed) with { Tariff = null, Moving = null }).Play().Findings.Count == 0, story);

    [Theory]
    [InlineData(4567, "a battery is stuck within its tolerance of both ends of a trial's step")]
    [InlineData(6276, "a plant reports a cloud long after the meter has shown it")]
    [InlineData(7302, "a charger that declares nothing reports a short pause late")]
    [InlineData(7473, "a trial's step is nearly whole, on and off")]
    [InlineData(9255, "a return to a coming floor needs more than the budget of trust")]
    [InlineData(9291, "a trial's own step back is all that has broken the limit")]
    [InlineData(10489, "an averaging meter shows a jump of the load while we answer it")]
    [InlineData(11097, "plants that are at the sun's limit seem about to take the room that a charger's cut would make")]
    [InlineData(19886, "the program that paces a load for the bill loses its precision")]
    [InlineData(21127, "an agent's plant is given more than it has ever shown")]
    [InlineData(23485, "a derated battery has recovered when a blind meter's trial asks it for more")]
    [InlineData(25382, "a limit leaves room for only a part of a trial's step")]
    [InlineData(29320, "a meter without noise freezes while the battery rests, and the battery may only discharge")]
    [InlineData(32593, "a plant comes back in the middle of a trial's step")]
    [InlineData(32808, "the noise of a meter that was frozen is learnt anew during a trial")]
    [InlineData(37288, "a derated battery never reaches the edge of the budget")]
    [InlineData(38957, "a small battery with late readings blurs each step of a trial")]
    [InlineData(39169, "a battery takes over from a charger at the limit, so that the meter shows nothing")]
    [InlineData(39812, "a derated battery cannot make a trial's step out")]
    [InlineData(48336, "small proofs at the budget's edge keep putting off its trial")]
    [InlineData(33374, "an earlier setpoint of a battery with late readings is still on its way when a trial falls due")]
    [InlineData(35867, "a late meter shows the first part of a ramp while the battery makes the last")]
    [InlineData(49464, "one battery is dead, another runs empty, and the budget is just what the limit needs")]
    [InlineData(52466, "a very slow ramp charges toward a coming ceiling")]
    [InlineData(52611, "noise breaks the import limit while there is no room at the export limit")]
    [InlineData(58020, "a battery at its floor is told to charge by less than its dead band")]
    [InlineData(64419, "a battery derates just inside the budget")]
    [InlineData(67389, "PV is capped at 0 while a dead battery is asked to keep the import limit")]
    [InlineData(69464, "a slow plant that declares nothing is given a short pulse")]
    [InlineData(74508, "the noise of a reversed meter goes part of the way with a slow ramp")]
    [InlineData(77496, "a trial must step back where the limit is broken by less than a noticeable move")]
    [InlineData(78935, "a charger's minimum is more than fits between the two limits")]
    [InlineData(81852, "the batteries move at the very poll at which a stop is acknowledged")]
    [InlineData(87466, "a charger waits to pause while the import limit is just broken")]
    [InlineData(88813, "a battery at its ceiling could cover for two slow ones that will cancel out")]
    [InlineData(89329, "a charger reports a short pulse late, while the battery is at its rating")]
    [InlineData(93200, "the large battery is lost during the trial of a blind meter")]
    [InlineData(93742, "a meter without noise freezes at its first value")]
    [InlineData(98482, "a battery with late readings dies unseen, behind a meter without noise")]
    [InlineData(14445, "a reversed meter is mended and acknowledged, and the first budget is hardly more than its trial's steps")]
    [InlineData(28393, "batteries trade power in every long step of a second trial")]
    [InlineData(44160, "a very slow ramp turns round in a trial, and must not be given up on")]
    [InlineData(108527, "a battery past its ceiling settles a little short of its setpoint")]
    [InlineData(110012, "a derated battery's retry hides that the limit is beyond keeping")]
    [InlineData(117793, "a ramp makes a meter without noise change at every poll, before it freezes")]
    [InlineData(124942, "an excess within the meter's noise must not free a trial to break the limit")]
    [InlineData(125201, "a reversed meter is accused while the batteries are a step out")]
    [InlineData(208667, "noise takes a site past its import limit while a charger waits to pause")]
    [InlineData(209894, "a battery could pass its ceiling to let a charger stop")]
    [InlineData(226189, "a charger must pause for an import limit that has yet to begin")]
    [InlineData(93947, "a lag that a lie taught outlasts the lie")]
    [InlineData(301829, "one of several batteries dies unseen at the import limit")]
    [InlineData(312992, "a lying meter moves just before we do")]
    [InlineData(334185, "a charger that waits to pause is needed in part for the import limit")]
    [InlineData(3483, "a late meter shows an earlier move of PV during a trial's first step")]
    [InlineData(19219, "a late meter shows a slow charger's ramp during a trial's second step")]
    [InlineData(45682, "a battery must stop at its floor while a plant's cap keeps moving above the sun")]
    [InlineData(530379, "a battery must stop at its ceiling just after a charger's silence")]
    [InlineData(9207, "a mended meter shows one move in two parts, as a fast battery and a slow one make it")]
    [InlineData(11163, "a mended meter shows a charger's large cut along with a battery's small move")]
    [InlineData(41644, "a trial's first step shows more than the trial was to vouch for")]
    [InlineData(47626, "noise blurs a reading of an answer that must last")]
    [InlineData(603022, "a dead battery's retry is wider than the span between the limits, and the other is past its floor")]
    [InlineData(622673, "a battery nears its floor while a slow one charges from it, with no limit of the connection")]
    [InlineData(638408, "a late meter shows a ramp bit by bit, once the battery is at the budget's edge")]
    [InlineData(705365, "a limit is broken by less than a step, just after a trial has asked for a step back")]
    public void A_rare_story_in_its_market_breaks_no_promise(int seed, string story) => Assert.True(Play(seed).Findings.Count == 0, story);

    [Fact]
    public void The_stories_have_many_faults_and_much_time_in_which_nothing_is_an_excuse()
    {
        Tally tally = Enumerable.Range(0, 50).Aggregate(new Tally(), (sum, seed) => sum.Add(Play(seed)));
        Assert.InRange(tally.Faults * 3600.0 / tally.Seconds, 2, 20);
        Assert.InRange((double)tally.StrictS / tally.Seconds, 0.35, 0.9);
        Assert.InRange((double)tally.InControlS / tally.Seconds, 0.7, 0.98);
    }

    [Theory]
    [InlineData(nameof(Breach.ImportLimit))]
    [InlineData(nameof(Breach.ExportLimit))]
    [InlineData(nameof(Breach.LimitWithoutMeter))]
    [InlineData(nameof(Breach.WoundUpByMeter))]
    public void With_the_guard_bypassed_the_faults_of_the_first_release_are_found(string breach)
    {
        static SiteConfig Bypass(SiteConfig site) => site with
        {
            GridKw = Bounds.All,
            Plants = [.. site.Plants.Select(plant => plant with { UnwatchedKw = null })],
            Loads = [.. site.Loads.Select(load => load with { UnwatchedKw = null })],
            Safety = site.Safety with { TrustShare = (100, 100) },
        };
        AssertIsCaught(Bypass, Enum.Parse<Breach>(breach));
    }

    [Theory]
    [InlineData("forgets the rating", nameof(Breach.BeyondRating))]
    [InlineData("trusts old readings", nameof(Breach.NotAtRest))]
    [InlineData("trusts old readings", nameof(Breach.NotAtFallback))]
    [InlineData("ignores the SOC limits", nameof(Breach.SocLimit))]
    [InlineData("ignores the SOC limits", nameof(Breach.TimedSocLimit))]
    [InlineData("forgets the limits that move", nameof(Breach.ExportLimit))]
    [InlineData("never resumes", nameof(Breach.NoResume))]
    public void A_broken_supervisor_is_caught(string sabotage, string breach)
    {
        SiteConfig Break(SiteConfig site) => sabotage switch
        {
            "forgets the rating" => site with { Batteries = [.. site.Batteries.Select(b => b with { PowerKw = 1.01 * b.PowerKw })] },
            "forgets the limits that move" => site with { Limits = new([], site.Zone) },
            "trusts old readings" => site with { Safety = site.Safety with { Stale = TimeSpan.FromSeconds(7) } },
            "ignores the SOC limits" =>
                site with { Batteries = [.. site.Batteries.Select(b => b with { SocPct = new(0, 100), SocLimits = [] })] },
            _ => site with { Safety = site.Safety with { Resume = TimeSpan.FromDays(1) } },
        };
        AssertIsCaught(Break, Enum.Parse<Breach>(breach));
    }

    [Fact]
    public void A_failure_shrinks_to_a_short_story_that_replays_exactly()
    {
        static SiteConfig NeverResumes(SiteConfig site) => site with { Safety = site.Safety with { Resume = TimeSpan.FromDays(1) } };
        Finding found = AssertIsCaught(NeverResumes, Breach.NoResume);
        (Tale tale, Finding finding) = new Shrinker(StoryDraw.Draw(found.Seed), found, NeverResumes).Shrink();
        Assert.Single(tale.Resources);
        Assert.Single(tale.Happenings);
        Assert.Equal(finding, new Run(tale, NeverResumes).Play().First(Breach.NoResume));
    }

    /// <summary>Some seed must show the breach with the sabotage, and not without it.</summary>
    private static Finding AssertIsCaught(Func<SiteConfig, SiteConfig> sabotage, Breach breach)
    {
        Finding? found = Enumerable.Range(0, MostSeedsToCatch).Select(seed => Play(seed, sabotage).First(breach))
            .FirstOrDefault(finding => finding is { Seed: var seed } && Play(seed).First(breach) is null);
        return Assert.NotNull(found);
    }

    private static Tally Play(int seed, Func<SiteConfig, SiteConfig>? sabotage = null)
    {
        try
        {
            return new Run(StoryDraw.Draw(seed), sabotage).Play();
        }
        catch (Exception error)
        {
            throw new InvalidOperationException($"seed {seed} threw", error);
        }
    }

    private static string Report(Tally tally)
    {
        var report = new StringBuilder($"{tally}\n");
        IEnumerable<Finding> inOrder = tally.Findings.OrderBy(each => each.Breach).ThenBy(each => each.Seed);
        foreach (IGrouping<Breach, Finding> kind in inOrder.GroupBy(each => each.Breach))
        {
            string seeds = string.Join(", ", kind.Take(SeedsNamed).Select(each => each.Seed));
            report.Append($"\n{kind.Key} in {kind.Count()} tales, such as seeds {seeds}.\n");
            foreach (Finding found in kind.Take(Setting("EDGE_CAMPAIGN_STORIES", 1)))
            {
                (Tale tale, Finding finding) = new Shrinker(StoryDraw.Draw(found.Seed), found).Shrink();
                Trace(tale, $"{tale.Seed}-{kind.Key}");
                report.Append($"Seed {tale.Seed}, shrunk:\n{tale}\n  {finding}\n");
            }
        }
        return report.ToString();
    }

    private static void Trace(Tale tale, string name)
    {
        if (Environment.GetEnvironmentVariable("EDGE_CAMPAIGN_TRACE") is not { Length: > 0 } folder)
            return;
        Directory.CreateDirectory(folder);
        using var trace = new StreamWriter(Path.Combine(folder, $"{name}.txt"));
        trace.WriteLine($"{tale}\nEach resource: proposed > held by the device = true power, in kW.");
        trace.WriteLine(string.Join('\n', new Run(tale).Play(trace).Findings));
    }

    private static int Setting(string name, int byDefault) =>
        int.TryParse(Environment.GetEnvironmentVariable(name), out int value) ? value : byDefault;
}
