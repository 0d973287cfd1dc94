using Edge.Hardware.Profiles;
using Edge.Site;

namespace Edge.Diagnostics;

/// <summary>Says from the site file alone what the site does when nobody watches it, and what safety assumes.</summary>
internal static class UnwatchedSite
{
    // Caps that share a limit add up to it only within rounding.
    private const double RoundingKw = 0.001;

    public static IEnumerable<string> Lines(SiteConfig site)
    {
        Entry[] resources = [.. site.Entries.Where(entry => entry.DrawSign != 0)];
        if (resources.Length == 0)
            yield break;
        yield return site.IsAgent ? "without the coordinator or this agent:" : "without a meter or a controller:";
        foreach (Entry resource in resources)
            yield return $"  {resource.Name} {Conduct(resource, site)}";

        Entry[] undeclared = [.. site.Entries.Where(entry => entry.Delay is null && DelayMatters(entry, site))];
        if (undeclared.Length > 0)
            yield return $"safety assumes a delay of {undeclared[0].LongestDelay.TotalSeconds:0} s where delay_s is not declared: "
                + string.Join(", ", undeclared.Select(entry => entry.Name));
    }

    public static IEnumerable<string> Warnings(SiteConfig site) =>
    [
        .. Breach(site, "import", site.GridKw.Max, MostDrawnKw),
        .. Breach(site, "export", -site.GridKw.Min, MostFedKw),
        .. site.Entries.OfType<CappedEntry>().Where(entry => LosesCap(entry, site)).Select(entry =>
            $"{entry.Name}'s profile cannot store its cap of {entry.RestKw:0.###} kW, so the device may exceed it when no controller runs. "
                + "Set that cap as the device's own fallback."),
    ];

    private static bool DelayMatters(Entry entry, SiteConfig site) =>
        entry.TakesSetpoint || entry is AgentEntry || (entry is MeterEntry && !site.IsAgent);

    private static string Conduct(Entry resource, SiteConfig site) => resource switch
    {
        AgentEntry => "is its agent's, and keeps only the limits stated in that agent's own site file",
        BatteryEntry { FallbackKw: null } => "is released to run itself",
        BatteryEntry { FallbackKw: 0 } => "rests",
        BatteryEntry battery => $"goes to {battery.FallbackKw:0.###} kW without {(site.IsAgent ? "the coordinator" : "a meter")}, "
            + $"and rests without {(site.IsAgent ? "this agent" : "a controller")}",
        { TakesSetpoint: false } => "cannot be curtailed",
        { RestKw: null } => "is not capped",
        CappedEntry { HasStatedFallback: true } => $"is capped at {resource.RestKw:0.###} kW, its fallback_kw",
        PvEntry => $"is capped at {resource.RestKw:0.###} kW, for the export limit",
        _ => $"is capped at {resource.RestKw:0.###} kW, for the import limit",
    };

    private static double MostDrawnKw(Entry entry) => entry switch
    {
        BatteryEntry battery => Math.Max(0, battery.FallbackKw ?? battery.PowerKw),
        LoadEntry load => load.RestKw ?? load.PowerKw.Max,
        _ => 0,
    };

    private static double MostFedKw(Entry entry) => entry switch
    {
        BatteryEntry battery => Math.Max(0, -battery.FallbackKw ?? battery.PowerKw),
        PvEntry { Curtailable: true, RestKw: { } capKw } => capKw,
        PvEntry plant => plant.PeakKw,
        _ => 0,
    };

    /// <summary>Counts the resources alone, since the site's own load is unknown.</summary>
    private static IEnumerable<string> Breach(SiteConfig site, string way, double limitKw, Func<Entry, double> mostKw)
    {
        double totalKw = site.Entries.Sum(mostKw);
        if (totalKw <= limitKw + RoundingKw)
            yield break;
        IEnumerable<string> causes = site.Entries.Where(entry => mostKw(entry) > 0).Select(Cause).OfType<string>();
        yield return $"without a meter, the resources alone could {way} {totalKw:0.###} kW, beyond {way}_limit_kw of {limitKw:0.###}: "
            + $"{string.Join(", ", causes)}. Change that, or see that something else keeps the limit.";
    }

    /// <summary>The choice in the site file that keeps a resource from yielding to a limit, if there is one.</summary>
    private static string? Cause(Entry entry) => entry switch
    {
        PvEntry { Curtailable: false } => $"{entry.Name} has curtailable = false",
        CappedEntry { HasStatedFallback: false } => null,
        BatteryEntry { FallbackKw: { } kw } => $"{entry.Name} has fallback_kw = {kw:0.###}",
        CappedEntry { FallbackKw: { } kw } => $"{entry.Name} has fallback_kw = {kw:0.###}",
        _ => $"{entry.Name} has fallback_kw = \"release\"",
    };

    /// <summary>Whether a limit counts on a cap that the device forgets. What a SunSpec device stores, only it can tell.</summary>
    private static bool LosesCap(CappedEntry entry, SiteConfig site)
    {
        double limitKw = entry is PvEntry ? site.GridKw.Min : site.GridKw.Max;
        if (double.IsInfinity(limitKw) || entry is not { TakesSetpoint: true, IsWired: true, RestKw: not null })
            return false;
        Profile profile = entry.Device!().Profile;
        return profile != Profile.SunSpec && !profile.Writes.Any(write => write.Source is Source.RestKw or Source.RestPct);
    }
}
