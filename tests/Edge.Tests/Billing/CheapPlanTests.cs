using Edge.Forecasting;
using Edge.History;
using Edge.Planning;
using Edge.Reporting;
using Edge.Tests.Planning;

namespace Edge.Tests.Billing;

/// <summary>A site with both a plan and a tariff.</summary>
public sealed class CheapPlanTests : Scratch
{
    [Fact]
    public void The_planner_moves_import_into_the_cheap_hours()
    {
        (DateTime from, DateTime to) = Utc.Day(new(2027, 3, 24), Office.Zone);
        Past past = Office.History(from.AddDays(-28), 29);
        var known = new Knowledge(from, past.KnownAt(from), past.Weather, 50, from, TimeSeries.Empty)
        {
            Prices = TimeSeries.Regular(from, TimeSpan.FromHours(6), [0.02, 0.3, 0.1, 0.1]),
        };
        double MorningKw(SiteConfig site) => new Planner(site).Plan(from, to, known).Plan.Mean(from.AddHours(6), from.AddHours(12))!.Value;
        // Most of the battery's 448 kWh, over six hours.
        Assert.InRange(MorningKw(Office.Site) - MorningKw(Office.Site with { Tariff = new(), Prices = new() }), 45, 75);
    }

    [Fact]
    public void The_plan_is_held_whatever_the_price_and_the_bill_is_kept()
    {
        var rig = new Rig(new() { Batteries = [Story.Bess], Plan = new("plan.csv", new()), Tariff = new() { ImportFeePerKwh = 2 } });
        Assert.Equal(100, rig.Run(1800).Plant.GridKw, tolerance: 0.5);
        Assert.Equal(100, rig.Proposal.State.Bill!.Value.Account.Cost, tolerance: 1);
    }

    [Fact]
    public void A_history_of_format_1_takes_rates_and_its_page_shows_the_cost()
    {
        File.Copy(Path.Combine(Need.Repository, "tests/Edge.Tests/Release/format-1/state/history.db"), In("history.db"));
        SiteConfig site = new() { Tariff = new(), History = new(RetentionDays: 3650) };
        int Count() => HistoryReader.Read(In("history.db"), default, DateTime.MaxValue, history => history.Means("intervals").Count());
        int before = Count();
        var batch = new Batch();
        batch.Intervals.Add((new(Story.Start, null, 120, 120, 0, 0, 0, 50) { Rates = new(0.25, 0, false) }, TimeSpan.FromMinutes(5)));
        using (var writer = new HistoryWriter(In("history.db"), _ => { }))
            writer.Write(batch, site, Story.Start);
        Assert.Equal(before + 1, Count());
        Page page = HistoryReader.DayPage(In("history.db"), site, DateOnly.FromDateTime(Story.Start));
        Assert.Contains(("2.50", "for energy and wear"), page.Headlines);
    }
}
