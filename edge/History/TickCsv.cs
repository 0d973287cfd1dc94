using Edge.Hardware.Devices;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;

namespace Edge.History;

/// <summary>The stored ticks as CSV: the columns of an interval, and then three for each resource.</summary>
internal static class TickCsv
{
    private const string MeanHeadings = "time,plan_kw,grid_kw,load_kw,battery_kw,pv_kw,pv_available_kw,soc_pct";

    public static void Write(TextWriter csv, SiteConfig site, HistoryReader history)
    {
        // A resource that has since left the site file keeps its columns.
        string[] resources = [.. site.Entries.Where(entry => entry.DrawSign != 0).Select(entry => entry.Name).Union(history.Resources())];
        bool hasLoads = site.Entries.Any(entry => entry.Role == Role.Load);
        string header = MeanHeadings + (hasLoads ? ",flexible_kw" : "") + string.Concat(resources.Select(Headings));
        csv.WriteTable(header, history.Means("ticks").Select(tick => Row(tick.Record)));

        object?[] Row(IntervalRecord r)
        {
            List<object?> cells = [r.Start, r.PlanKw, r.GridKw, r.LoadKw, r.BatteryKw, r.PvKw, r.PvAvailableKw, r.SocPct];
            if (hasLoads)
                cells.Add(r.FlexibleKw);
            Dictionary<string, StoredDecision> decisions = history.DecisionsAt(r.Start).ToDictionary(decision => decision.Resource);
            foreach (StoredDecision? decision in resources.Select(decisions.GetValueOrDefault))
                cells.AddRange([decision?.ProposedKw, decision?.SentKw, decision?.BoundBy]);
            return [.. cells];
        }
    }

    /// <summary>They hold a user's name, so they are written as a row of text is.</summary>
    private static string Headings(string resource)
    {
        using var text = new StringWriter { NewLine = "" };
        text.WriteTable(",", [[$"{resource}_proposed_kw", $"{resource}_setpoint_kw", $"{resource}_bound_by"]]);
        return text.ToString();
    }
}
