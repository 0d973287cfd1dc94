namespace Edge.Tests.Guarding;

internal static class Sites
{
    /// <summary>A site with these resources, which polls each second, ticks every ten and leases for three.</summary>
    public static SiteConfig Of(params Entry[] entries) => new()
    {
        Batteries = [.. entries.OfType<BatteryEntry>()],
        Plants = [.. entries.OfType<PvEntry>()],
        Loads = [.. entries.OfType<LoadEntry>()],
        Agents = [.. entries.OfType<AgentEntry>()],
    };
}
