using Edge.Billing;
using Edge.Cycles;

namespace Edge.Tests.Billing;

/// <summary>The bill's account and the limits that move, second by second.</summary>
public sealed class AccountTests
{
    private static readonly SiteConfig Site = new()
    {
        Batteries = [Market.Bess],
        Tariff = new() { ImportFeePerKwh = 0.2, PeakPerKw = 10, PaidPeakKw = 100 },
    };

    [Fact]
    public void The_quarter_hour_is_defended_through_a_restart_in_its_middle()
    {
        // The battery cannot hold the first five minutes, so the rest must make up for them.
        var rig = new Rig(Site) { Schedule = Schedule.Empty, LoadKw = 190 };
        double kwh = 0;
        for (int second = 0; second < 900; second++)
        {
            rig.LoadKw = second < 300 ? 190 : 110;
            if (second == 450)
                rig.Restart(new Memory(Bill: rig.Proposal.State.Bill!.Value.Account));
            kwh += rig.Run(1).Plant.GridKw / 3600;
        }
        Assert.InRange(4 * kwh, 95, 100.5);
        Assert.Equal(4 * kwh, rig.Run(2).Proposal.State.Bill!.Value.Account.PeakKw, tolerance: 0.5);
    }

    [Fact]
    public void The_peak_outlives_a_restart_but_not_its_period()
    {
        var rig = new Rig(Site) { Schedule = Schedule.Empty, LoadKw = 300 };
        BillAccount account = rig.Run(905).Proposal.State.Bill!.Value.Account;
        Assert.InRange(account.PeakKw, 249, 300);
        rig.Restart(new Memory(Bill: account));
        Assert.Equal(account.PeakKw, rig.Run(5).Proposal.State.Bill!.Value.Account.PeakKw);
        rig.Restart(new Memory(Bill: account with { PeriodStart = Story.Start.AddMonths(-1) }));
        Assert.Equal(0, rig.Run(5).Proposal.State.Bill!.Value.Account.PeakKw);
    }

    [Fact]
    public void A_missing_price_is_yesterdays_or_the_usual_one_and_never_zero()
    {
        SiteConfig site = Site with { Prices = new(), Tariff = new() };
        TimeSeries yesterday = TimeSeries.Regular(Story.Start.AddDays(-1), TimeSpan.FromHours(12), [0.3, 0.5]);
        Rates At(TimeSeries prices) => site.RatesOver(prices, Story.Start, Story.Start + Tariff.Quarter);
        Assert.Equal(new(0.3, 0.3, false, IsEstimated: true), At(yesterday));
        Assert.Equal(new(0.1, 0.1, false, IsEstimated: true), At(TimeSeries.Empty));
    }

    [Fact]
    public void Of_the_contacts_that_are_made_the_strictest_wins()
    {
        MovingLimit[] steps =
            [.. ((int[])[60, 30, 0]).Select(kw => new MovingLimit($"{kw} %", Bounds.All with { Min = -kw }) { Pin = kw })];
        SiteConfig site = Site with { Batteries = [], Plants = [new("roof", 100)], Limits = new(steps, TimeZoneInfo.Utc) };
        var rig = new Rig(site) { Schedule = Schedule.Empty, LoadKw = 10, SunKw = 100 };
        foreach ((ulong contacts, double exportKw) in ((ulong, double)[])[(0, 90), (0b001, 60), (0b011, 30), (0b101, 0), (0, 90)])
        {
            rig.Contacts = contacts;
            Assert.Equal(-exportKw, rig.Run(300).Plant.GridKw, tolerance: 1);
        }
    }

    [Fact]
    public void Dimming_holds_the_battery_and_leaves_the_other_load_alone()
    {
        MovingLimit dimmed = new("dimmed", Bounds.All) { ControllableKw = 4.2, Pin = 1 };
        var rig = new Rig(new() { Batteries = [Story.Bess], Limits = new([dimmed], TimeZoneInfo.Utc) }) { LoadKw = 60 };
        Assert.InRange(rig.Run(200).Plant.BatteryKw, 39, 60);
        rig.Contacts = 1;
        Assert.InRange(rig.Run(60).Plant.BatteryKw, 3, 4.3);
    }

    [Fact]
    public void A_step_for_the_bill_allocates_nothing()
    {
        var market = new Market { Price = Market.Daily(0.1, (2, 5, 0.02)) }.With(Site.Tariff!).WithPv(_ => 20);
        SiteConfig site = market.Site with { Loads = [new("charger", new(0, 22), 50, new(0, 0), new(8, 0))], Control = new() };
        var controller = new Controller(site, TimeProvider.System);
        Schedule schedule = market.Schedule;
        var cycle = new Cycle(site, controller.Step, new Memory(), earliest: DateTime.MinValue);
        void Poll(int second)
        {
            var uptime = TimeSpan.FromSeconds(second);
            for (int slot = 0; slot < 4; slot++)
                cycle.Readings.Offer(slot, new() { PowerKw = slot == 0 ? 60 + (second % 3) : 0, SocPct = 50 }, uptime);
            cycle.Step(Story.Start + uptime, uptime, schedule);
        }
        Array.ForEach([.. Enumerable.Range(1, 1000)], Poll);
        int coordinations = cycle.Proposal.State.Coordination.Number;
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int second = 1001; second < 2000; second++)
            Poll(second);
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        Assert.True(cycle.Proposal.State.Coordination.Number > coordinations);
    }
}
