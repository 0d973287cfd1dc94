using Edge.Cycles;
using Edge.History;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;

namespace Edge.Web;

/// <summary>A day's charts. Today's go on into what is ahead, in dashed lines.</summary>
internal sealed class DayView
{
    // In the evening, the night and the morning matter more than where the day ends.
    private static readonly TimeSpan LeastAhead = TimeSpan.FromHours(12);

    private readonly SiteConfig site;
    private readonly Frame? now;
    private readonly TimeSpan step;
    private readonly DateTime[] times;
    private readonly Dictionary<DateTime, IntervalRecord> records;

    private DayView(Recorded past, DateTime end, Frame? now)
    {
        site = past.Site;
        this.now = now;
        step = site.Control.Interval;
        records = past.Records.ToDictionary(record => record.Start);
        // A site that began today would otherwise be a sliver at the end of an empty chart.
        DateTime start = past.Records.FirstOrDefault()?.Start ?? now?.Time ?? end;
        end = now is null ? end : Utc.Max(end, now.Time + LeastAhead);
        times = [.. Enumerable.Range(0, (int)((end - start.Floor(step)) / step)).Select(j => start.Floor(step) + (j * step))];
    }

    /// <param name="now">The latest frame, if the day is today.</param>
    public static Page Of(Recorded past, DateTime end, Frame? now)
    {
        var view = new DayView(past, end, now);
        bool HasValues(Chart chart) => chart.Curves.Any(curve => view.times.Where((_, j) => curve.At(j) is not null).Any());
        return new(past.Site.Name, "", past.Site.Zone, view.times, view.step)
        {
            Charts = [.. view.Charts().Where(HasValues)],
            Now =
            now?.Time
        };
    }

    private Chart[] Charts()
    {
        Schedule schedule = now?.Schedule ?? Schedule.Empty;
        TimeSeries meantKw = now is { Verdict.InControl: true, Control.Intent: { } intent } ? intent.BatteryKw() : TimeSeries.Empty;
        double?[] meantPct = MeantSocPct(meantKw);
        double? Mean(TimeSeries series, int j) => IsAhead(j) ? series.Mean(times[j], times[j] + step) : null;
        Rates? RatesAt(int j) =>
            IsAhead(j) && site.Tariff is not null ? site.RatesOver(schedule.Prices, times[j], times[j] + step) : At(j)?.Rates;
        Bounds? LimitsPct(int j) => IsAhead(j) ? IntervalRecord.LimitsOf(site, times[j] + step) : At(j)?.SocLimitsPct;
        double? SunKw(int j) => schedule.PvKw.Select(plant => Mean(plant, j)).DefaultIfEmpty().Aggregate((sum, next) => sum + next);
        bool hasPv = site.Entries.Any(entry => entry.Role == Hardware.Devices.Role.Pv);
        return
        [
            new("Grid", "kW",
            [
                new("Grid", "blue", Stroke.Area, j => At(j)?.GridKw),
                new("Load", "orange", Stroke.Line, j => At(j)?.LoadKw),
                new("Load forecast", "orange", Stroke.Dashed, j => Mean(schedule.LoadKw, j)),
                new("Plan", "ink", Stroke.Line, j => At(j)?.PlanKw ?? Mean(schedule.Plan, j)),
            ]),
            new("Price", "per kWh",
            [
                new("Import", "red", Stroke.Line, j => RatesAt(j) is { IsEstimated: false } rates ? rates.Import : null),
                new("Import, estimated", "red", Stroke.Dashed, j => RatesAt(j) is { IsEstimated: true } rates ? rates.Import : null),
                new("Export", "green", Stroke.Line, j => RatesAt(j)?.Export),
            ], Low: true),
            new("Battery, charging above 0", "kW",
            [
                new("Measured", "green", Stroke.Area, j => At(j)?.BatteryKw),
                new("Intended", "green", Stroke.Dashed, j => Mean(meantKw, j)),
            ], Low: true),
            new("State of charge", "%",
            [
                new("Measured", "green", Stroke.Line, j => At(j)?.SocPct),
                new("Intended", "green", Stroke.Dashed, j => meantPct[j]),
                new("Ceiling", "red", Stroke.Line, j => LimitsPct(j)?.Max),
                new("Floor", "grey", Stroke.Line, j => LimitsPct(j)?.Min),
            ], AtEnd: true, Low: true),
            new("PV", "kW", !hasPv ? [] :
            [
                new("Delivered", "yellow", Stroke.Area, j => At(j)?.PvKw),
                new("Curtailed", "red", Stroke.Area, j => At(j) is { PvLimitKw: not null } r ? r.PvAvailableKw - r.PvKw : null),
                new("Forecast", "orange", Stroke.Dashed, SunKw),
            ], Low: true),
            new("Flexible loads", "kW", [new("Drawn", "blue", Stroke.Area, j => At(j)?.FlexibleKw)], Low: true),
        ];
    }

    private IntervalRecord? At(int j) => records.GetValueOrDefault(times[j]);

    private bool IsAhead(int j) => times[j] + step > now?.Time;

    /// <summary>An agent keeps its battery's size to itself, so with one there is no telling.</summary>
    private double?[] MeantSocPct(TimeSeries meantKw)
    {
        double?[] socPct = new double?[times.Length];
        if (now?.SocPct is not { } pct || meantKw.IsEmpty || site.Agents.Count > 0)
            return socPct;
        BatteryEntry fleet = site.BatteriesAsOne();
        for (int j = 0; j < times.Length && times[j] < meantKw.End; j++)
        {
            if (!IsAhead(j))
                continue;
            double hours = (times[j] + step - Utc.Max(times[j], now.Time)).TotalHours;
            pct += fleet.PctFor((meantKw.MeanOfKnown(times[j], times[j] + step) ?? 0) * hours);
            socPct[j] = Math.Clamp(pct, 0, 100);
        }
        return socPct;
    }
}
