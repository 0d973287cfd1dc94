using Edge.Series;
using Edge.Site;

namespace Edge.Reporting;

/// <summary>One interval's means, replayed or real. The SOC is that of all batteries together, at the interval's end.</summary>
internal sealed record IntervalRecord(
    DateTime Start, double? PlanKw, double? GridKw, double? LoadKw, double? BatteryKw, double? PvKw, double? PvAvailableKw, double? SocPct)
{
    /// <summary>What flexible loads drew, which is not part of the load. Null at a site without any.</summary>
    public double? FlexibleKw { get; init; }

    /// <summary>The mean limit, if there was one for at least half of the interval.</summary>
    public double? PvLimitKw { get; init; }

    public Bounds? SocLimitsPct { get; init; }

    /// <summary>Null at a site without a tariff.</summary>
    public Rates? Rates { get; init; }

    public static Bounds? LimitsOf(SiteConfig site, DateTime time)
    {
        double Weighted(Func<Bounds, double> side) =>
            site.Batteries.Sum(b => side(b.SocAt(time)) * b.CapacityKwh) / site.Batteries.Sum(b => b.CapacityKwh);
        return site.Batteries.Count == 0 ? null : new(Weighted(limits => limits.Min), Weighted(limits => limits.Max));
    }

    /// <summary>Writes records as CSV, with any further columns that the caller has for each.</summary>
    public static void WriteCsv(TextWriter writer, SiteConfig site, IEnumerable<IntervalRecord> records,
        params (string Heading, Func<int, double> At)[] more)
    {
        bool flexible = site.Loads.Count > 0 || site.Agents.Any(agent => agent.Role == Hardware.Devices.Role.Load);
        writer.WriteLine(
            $"time,plan_kw,grid_kw,load_kw,battery_kw,pv_kw,pv_available_kw,soc_pct{(flexible ? ",flexible_kw" : "")}"
                + string.Concat(more.Select(column => $",{column.Heading}")));
        foreach ((int j, IntervalRecord r) in records.Index())
        {
            writer.WriteRow(r.Start,
                [r.PlanKw, r.GridKw, r.LoadKw, r.BatteryKw, r.PvKw, r.PvAvailableKw, r.SocPct,
                    .. flexible ? [r.FlexibleKw] : Array.Empty<double?>(), .. more.Select(column => column.At(j))]);
        }
    }
}
