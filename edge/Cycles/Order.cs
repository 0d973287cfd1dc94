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
        return Ask != Ask.Manual ? null
            : ratedKw == 0 ? "this host has no battery. For an agent's, run this on the agent's host"
            : !(Math.Abs(PowerKw) <= ratedKw) ? $"the batteries are rated for {ratedKw} kW. Ask for no more"
            : Seconds is not (> 0 and <= MaxManualS) ? $"a manual power lasts at most {MaxManualS} s"
            : latest?.Verdict.State == State.Stopped ? $"it is stopped: {latest.Reason}"
            : site.GridKw.Excess(latest?.GridKw - latest?.BatteryKw + PowerKw ?? 0) * PowerKw > 0
                ? "that would take the grid beyond the site's limit. Ask for less"
            : null;
    }
}
