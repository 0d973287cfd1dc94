using Edge.Series;

namespace Edge.Site;

/// <summary>
/// What PV and loads are held to while there is no meter or no controller: caps by which they alone cannot break a stated limit.
/// </summary>
internal static class UnwatchedCaps
{
    /// <summary>Shares each limit by rating, after taking off what cannot be capped or has a <c>fallback_kw</c> of its own.</summary>
    public static SiteConfig WithUnwatchedCaps(this SiteConfig site)
    {
        double pvShare = Share(-site.GridKw.Min, site.Plants);
        double loadShare = Share(site.GridKw.Max, site.Loads);
        return site with
        {
            Plants = [.. site.Plants.Select(plant => Capped(plant, pvShare, new(0, plant.PeakKw)))],
            Loads = [.. site.Loads.Select(load => Capped(load, loadShare, load.PowerKw))],
        };
    }

    private static bool IsOursToCap(CappedEntry entry) => entry is { TakesSetpoint: true, HasStatedFallback: false, FallbackKw: null };

    private static double Share(double limitKw, IReadOnlyList<CappedEntry> entries)
    {
        static double FixedKw(CappedEntry entry) => entry.TakesSetpoint ? entry.FallbackKw ?? entry.RatedKw : entry.RatedKw;
        double leftKw = limitKw - entries.Where(entry => !IsOursToCap(entry)).Sum(FixedKw);
        return Math.Max(0, leftKw) / entries.Where(IsOursToCap).Sum(entry => entry.RatedKw);
    }

    private static T Capped<T>(T entry, double share, Bounds powerKw) where T : CappedEntry
    {
        if (!IsOursToCap(entry) || share >= 1)
            return entry;
        // A charger that is offered less than its minimum may draw the minimum.
        double capKw = share * powerKw.Max >= powerKw.Min ? share * powerKw.Max : 0;
        return entry with
        {
            UnwatchedKw = capKw,
            Device = entry.Device is { } device ? () => device() with { RestKw = capKw } : null,
        };
    }
}
