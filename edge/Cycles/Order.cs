using Edge.Safety;
using Edge.Site;

namespace Edge.Cycles;

internal enum Ask { Status, Auto, Hold, Manual, Acknowledge, Failsafe, Reload }

/// <summary>A request to the running controller, as one line of JSON on its socket.</summary>
internal sealed record Order(Ask Ask, double PowerKw = 0, double Seconds = 0)
{
    public const double MaxManualS = 4 * 3600;

    /// <summary>Why it cannot be carried out, if it cannot.</summary>
    public string? Objection(SiteConfig site, Frame? latest)
    {
        double ratedKw = site.Batteries.Sum(battery => battery.PowerKw);
        if (Ask != Ask.Manual)
            return null;
        if (ratedKw == 0)
            return "this host has no battery. For an agent's, run this on the agent's host";
        if (double.IsNaN(PowerKw) || Math.Abs(PowerKw) > ratedKw)
            return $"the batteries are rated for {ratedKw} kW. Ask for no more";
        if (Seconds is not (> 0 and <= MaxManualS))
            return $"a manual power lasts at most {MaxManualS} s";
        if (latest?.Verdict.State == State.Stopped)
            return $"it is stopped: {latest.Reason}";
        double gridThenKw = (latest?.GridKw - latest?.BatteryKw + PowerKw) ?? 0;
        bool addsToExcess = (latest?.LimitsKw ?? site.GridKw).Excess(gridThenKw) * PowerKw > 0;
        return addsToExcess ? "that would take the grid beyond the site's limit. Ask for less" : null;
    }
}
