using Edge.Alarming;
using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.History;
using Edge.Planning;
using Edge.Series;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Schedules;

/// <summary>
/// Plans for the running controller from its own history: each evening, at each revision, and at once if there is no plan.
/// </summary>
internal sealed class AutoPlanner(SiteConfig site, ScheduleSource schedule, Alarms alarms, Action<string> note)
{
    // A revision that is later than this would break its notice, and is left out.
    private static readonly TimeSpan Punctual = TimeSpan.FromMinutes(5);

    private readonly Planner planner = new(site);
    private readonly StateFolder folder = new(site.StateDir);
    private DateTime revisedFrom, retryAt;

    public void Step(DateTime now, double? socPct)
    {
        if (now < retryAt || Due(now) is not var (from, to))
            return;
        try
        {
            // Without a reading, the middle is the guess that can be least wrong.
            DayPlan plan = planner.Plan(from, to, new(now, History(now), schedule.Weather, socPct ?? 50, now, schedule.Current.Plan));
            revisedFrom = from;
            schedule.Adopt(plan.Plan, "the planner", plan.LoadKw);
            if (plan.Risk is { } risk)
                note($"plan: {risk}");
            alarms.Set("planner", null);
            alarms.Guard("plan output", () => TextFile.Replace(site.Planner.Output ?? folder.In("plan.csv"), Output(now)));
        }
        catch (InputException e)
        {
            alarms.Set("planner", $"cannot plan: {e.Message}");
            retryAt = now + Punctual;
        }
    }

    private (DateTime From, DateTime To)? Due(DateTime now)
    {
        var today = DateOnly.FromDateTime(now.ToLocal(site.Zone));
        (DateTime start, DateTime end) = Utc.Day(today, site.Zone);
        DateTime tomorrowEnd = Utc.Day(today.AddDays(1), site.Zone).End, known = schedule.Current.Plan.KnownUntil(now);
        DateTime revision = site.Planner.Revisions(start, end, site.Control.Interval)
            .FirstOrDefault(from =>
                from != revisedFrom && now >= from - site.Planner.Notice - Punctual && now < from - site.Planner.Notice);
        return known < end ? (known, end)
            : known < tomorrowEnd && now >= end - site.Planner.Lead - Punctual ? (known, tomorrowEnd)
            : revision != default ? (revision, end)
            : null;
    }

    private Past History(DateTime now)
    {
        Past earlier = site.Planner.History is { } source
            ? Past.Read(source.Path, source.Options, _ => { }).KnownAt(now)
            : new(TimeSeries.Empty, Weather.Empty);
        try
        {
            return HistoryReader.Read(folder.History, now - Past.Memory, now, own => new Past(
                earlier.LoadKw.Overlaid(own.Series("intervals", "load_kw")),
                new(own.Series("weather", "ghi_w_m2").Overlaid(earlier.Weather.GhiWM2),
                    own.Series("weather", "air_temp_c").Overlaid(earlier.Weather.AirTempC))));
        }
        catch (IOException)
        {
            return earlier;
        }
    }

    /// <summary>
    /// All that is in force from the start of today, so that a revision does not take the rest away from whoever collects it.
    /// </summary>
    private string Output(DateTime now)
    {
        var csv = new StringWriter();
        csv.WriteLine("time,power_kw,load_kw");
        DateTime start = Utc.Day(DateOnly.FromDateTime(now.ToLocal(site.Zone)), site.Zone).Start;
        foreach (SeriesRow row in schedule.Current.Plan.Between(start, start.AddDays(3)).Rows)
            csv.WriteRow(row.Start, row.Value, schedule.Current.LoadKw.Mean(row.Start, row.End));
        return csv.ToString();
    }
}
