using Edge.Alarming;
using Edge.Billing;
using Edge.Hardware.Files;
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
    // Without a reading, the middle is the guess that can be least wrong.
    private const double GuessedSocPct = 50;

    // A revision that is later than this would break its notice, and is left out.
    private static readonly TimeSpan Punctual = TimeSpan.FromMinutes(5);

    private readonly Planner planner = new(site);
    private readonly StateFolder folder = new(site.StateDir);
    private DateTime revisedFrom, retryAt;

    public void Step(DateTime now, double? socPct, BillAccount? bill = null)
    {
        if (now < retryAt || Due(now) is not var (from, to))
            return;
        try
        {
            double startSocPct = socPct ?? GuessedSocPct;
            var known = new Knowledge(now, SitePast.At(now, site), schedule.Weather, startSocPct, now, schedule.Current.Plan)
            {
                Prices = schedule.Current.Prices,
                PeakKw = bill is { } account && site.Tariff?.PeriodAt(from, site.Zone).Start == account.PeriodStart ? account.PeakKw : 0,
            };
            DayPlan plan = planner.Plan(from, to, known);
            revisedFrom = from;
            schedule.Adopt(plan.Plan, "the planner", plan.LoadKw);
            Array.ForEach(plan.SetAside, note);
            if (plan.Risk is { } risk)
                note($"plan: {risk}");
            alarms.Set(AlarmKind.Planner, null);
            alarms.Set(AlarmKind.PlanWeather, LacksSun(from, to) ? NoWeather(from) : null);
            alarms.Guard(AlarmKind.PlanOutput, () => TextFile.Replace(site.Planner.Output ?? folder.In("plan.csv"), Output(now)));
        }
        catch (InputException e)
        {
            alarms.Set(AlarmKind.Planner, $"cannot plan: {e.Message}");
            retryAt = now + Punctual;
        }
    }

    private static string NoWeather(DateTime from) =>
        $"the plan from {from.Iso()} was made without a weather forecast, so it counts on no PV. Check [weather]";

    private bool LacksSun(DateTime from, DateTime to) => site.Plants.Count > 0 && schedule.Weather.GhiWM2.Between(from, to).IsEmpty;

    private (DateTime From, DateTime To)? Due(DateTime now)
    {
        var today = DateOnly.FromDateTime(now.ToLocal(site.Zone));
        (DateTime start, DateTime end) = Utc.Day(today, site.Zone);
        DateTime tomorrowEnd = Utc.Day(today.AddDays(1), site.Zone).End;
        DateTime known = schedule.Current.Plan.KnownUntil(now);
        DateTime revision = site.Planner.Revisions(start, end, site.Control.Interval).FirstOrDefault(from => IsRevisionDue(from, now));
        if (known < end)
            return (known, end);
        if (known < tomorrowEnd && now >= end - site.Planner.Lead - Punctual)
            return (known, tomorrowEnd);
        if (revision != default)
            return (revision, end);
        return null;
    }

    private bool IsRevisionDue(DateTime from, DateTime now) =>
        from != revisedFrom && now >= from - site.Planner.Notice - Punctual && now < from - site.Planner.Notice;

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
