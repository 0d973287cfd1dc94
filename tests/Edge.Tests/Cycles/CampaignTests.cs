namespace Edge.Tests.Cycles;

/// <summary>
/// Each seed is one site for ten hours. EDGE_CAMPAIGN_HOURS sets the total, and EDGE_CAMPAIGN_SEED the first seed, so a
/// failing seed replays by itself with EDGE_CAMPAIGN_HOURS=10.
/// </summary>
public sealed class CampaignTests
{
    private const int HoursEach = 10;

    [Fact]
    public void Random_overlapping_faults_break_no_promise()
    {
        int sites = Setting("EDGE_CAMPAIGN_HOURS", 300) / HoursEach;
        var runs = Enumerable.Range(Setting("EDGE_CAMPAIGN_SEED", 0), sites).AsParallel().AsOrdered()
            .Select(seed => (Seed: seed, Campaign: new Campaign(seed))).Select(run =>
                (run.Seed, Violation: run.Campaign.Run(HoursEach), run.Campaign.Injected, run.Campaign.SecondsInControl)).ToArray();
        string[] failures = [.. runs.Where(run => run.Violation is not null).Select(run => $"seed {run.Seed}: {run.Violation}")];
        Assert.True(failures.Length == 0, $"{failures.Length} of {sites}:\n{string.Join('\n', failures.Take(10))}");
        Assert.True(runs.Sum(run => (double)run.Injected).Noted("faults injected") > 20 * sites * HoursEach);
        Assert.InRange((runs.Average(run => run.SecondsInControl) / (36 * HoursEach)).Noted("time in control, %"), 50, 95);
    }

    [Theory]
    [InlineData("forgets the rating", "beyond a limit")]
    [InlineData("trusts old readings", "must rest|outlives its lease")]
    [InlineData("ignores the SOC limits", "SOC limit crossed")]
    [InlineData("never resumes", "failure to resume")]
    public void A_broken_supervisor_is_caught_and_the_failure_replays_exactly(string sabotage, string expected)
    {
        SiteConfig Break(SiteConfig site) => sabotage switch
        {
            "forgets the rating" => site with { Batteries = [.. site.Batteries.Select(b => b with { PowerKw = 1.01 * b.PowerKw })] },
            "trusts old readings" => site with { Safety = site.Safety with { Stale = TimeSpan.FromSeconds(7) } },
            "ignores the SOC limits" =>
                site with { Batteries = [.. site.Batteries.Select(b => b with { SocPct = new(0, 100), SocLimits = [] })] },
            _ => site with { Safety = site.Safety with { Resume = TimeSpan.FromDays(1) } },
        };
        string? violation = new Campaign(seed: 1, Break).Run(HoursEach);
        Assert.Matches(expected, violation);
        Assert.Equal(violation, new Campaign(seed: 1, Break).Run(HoursEach));
    }

    private static int Setting(string name, int byDefault) =>
        int.TryParse(Environment.GetEnvironmentVariable(name), out int value) ? value : byDefault;
}
