using Edge.Reporting;
using Edge.Series;
using Edge.Site;

namespace Edge.History;

internal enum Table { Intervals, Ticks, Events, Plans, Fallbacks }

/// <summary>The history's tables, as they are exported.</summary>
internal static class HistoryCsv
{
    public static void Write(HistoryReader history, SiteConfig site, Table table, TextWriter csv)
    {
        switch (table)
        {
            case Table.Events:
                csv.WriteTable("time,level,text", history.Events().Select(e => new object?[] { e.Time, e.Level, e.Text }));
                break;
            case Table.Plans:
                csv.WriteTable("stored,origin,time,end,power_kw",
                    history.Plans().SelectMany(version => version.Plan.Rows.Select(row =>
                        new object?[] { version.StoredAt, version.Origin, row.Start, row.End, row.Value })));
                break;
            case Table.Fallbacks:
                csv.WriteTable("fallback,time,state,device,power_kw,setpoint_kw,soc_pct,fault",
                    history.Moments().Select(m =>
                        new object?[] { m.FallbackAt, m.Time, m.State, m.Device, m.PowerKw, m.SetpointKw, m.SocPct, m.Fault }));
                break;
            case Table.Ticks:
                TickCsv.Write(csv, site, history);
                break;
            default:
                IntervalRecord.WriteCsv(csv, site, history.Means("intervals").Select(row => row.Record));
                break;
        }
    }
}
