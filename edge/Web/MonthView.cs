using Edge.History;
using Edge.Reporting;
using Edge.Series;

namespace Edge.Web;

/// <summary>A month, day by day.</summary>
internal static class MonthView
{
    public static Page Of(Recorded month)
    {
        TimeZoneInfo zone = month.Site.Zone;
        (DateOnly Date, Recorded Past)[] days = [.. month.Records
            .GroupBy(record => DateOnly.FromDateTime(record.Start.ToLocal(zone)))
            .Select(day => (day.Key, month with { Records = [.. day] }))];
        Curve Daily(string label, string colour, Func<Recorded, double> of) => new(label, colour, Stroke.Area, j => of(days[j].Past));
        Curve[] energies =
        [
            Daily("Imported", "blue", day => Periods.Kwh(day, r => r.GridKw)),
            Daily("Exported", "green", day => Periods.Kwh(day, r => -r.GridKw)),
            Daily("PV", "yellow", day => Periods.Kwh(day, r => r.PvKw)),
        ];
        Curve peak = Daily("Peak, kW", "orange", day => Bill.PeakKwOf(day.Records.Where(record => record.GridKw is not null)));
        Curve outcome = month.Site.RunsForBill
            ? Daily("Cost", "red", day => new Bill(day.Site, day.Records).Periods.Sum(period => period.Energy + period.Wear))
            : Daily("Off plan", "red", day => new Score(day.Records, day.Site.Control.Interval).DeviationKwh);
        Curve[] columns = [.. energies, outcome, peak];
        string[][] rows = [.. days.Select((day, j) => columns.Select(column => $"{column.At(j):N1}").Prepend($"{day.Date:O}").ToArray())];
        return new(month.Site.Name, "", zone, [.. days.Select(day => Utc.Day(day.Date, zone).Start)], TimeSpan.FromDays(1))
        {
            Charts = [new("Energy", "kWh", energies), new(outcome.Label, month.Site.RunsForBill ? "a day" : "kWh", [outcome], Low: true)],
            Tables = [new("Days, with energies in kWh", ["Day", .. columns.Select(column => column.Label)], rows)],
        };
    }
}
