using System.Globalization;
using Edge.Cycles;
using Edge.History;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Web;

/// <summary>A day or a month of the history, for the live page.</summary>
internal static class Periods
{
    // The newest are shown. The rest are in edge export.
    private const int MaxEvents = 200;

    private const int FirstYear = 2000, LastYear = 2200;

    /// <param name="at">A local day, a month, or nothing for today.</param>
    /// <returns>Null if it is none of those.</returns>
    public static string? Json(Frame frame, string at)
    {
        SiteConfig site = frame.Site;
        var today = DateOnly.FromDateTime(frame.Time.ToLocal(site.Zone));
        at = at == "" ? $"{today:O}" : at;
        bool isMonth = at.Length == "2027-01".Length;
        if (!DateOnly.TryParseExact(isMonth ? $"{at}-01" : at, "O", null, DateTimeStyles.None, out DateOnly first)
            || first.Year is < FirstYear or > LastYear)
            return null;

        DateTime start = Utc.Day(first, site.Zone).Start;
        DateTime end = Utc.Day(isMonth ? first.AddMonths(1) : first.AddDays(1), site.Zone).Start;
        string path = new StateFolder(site.StateDir).History;
        Recorded past = File.Exists(path)
            ? HistoryReader.Read(path, start, end, history => history.Recorded(site, MaxEvents))
            : new(site, [], []);
        Page page = isMonth ? MonthView.Of(past) : DayView.Of(past, end, first == today ? frame : null);
        return Reporting.Json.Object(json =>
        {
            json.WriteString("at", at);
            json.WriteString("today", $"{today:O}");
            (page with { Headlines = Totals(past), Events = past.Events }).WriteAll(json);
        });
    }

    public static double Kwh(Recorded past, Func<IntervalRecord, double?> powerKw) =>
        past.Records.Sum(record => Math.Max(0, powerKw(record) ?? 0)) * past.Site.Control.Interval.TotalHours;

    private static (string, string)[] Totals(Recorded past)
    {
        int gaps = past.Records.Count(record => record.GridKw is null);
        (string, string)[] ofGaps = gaps == 0 ? [] : [($"{gaps}", "intervals with gaps are not counted")];
        if (past.Records.Length == gaps)
            return ofGaps;
        (string, string)[] ofPv = past.Site.Plants.Count == 0 ? [] : [($"{Kwh(past, r => r.PvKw):N1} kWh", "from PV")];
        return
        [
            ($"{Kwh(past, r => r.GridKw):N1} kWh", "imported"), ($"{Kwh(past, r => -r.GridKw):N1} kWh", "exported"), .. ofPv,
            .. DispatchPage.Headlines(past.Site, past.Records), .. ofGaps,
        ];
    }
}
