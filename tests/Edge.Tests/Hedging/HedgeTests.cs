using Edge.Hedging;

namespace Edge.Tests.Hedging;

public sealed class HedgeTests
{
    private static readonly Horizon Day = new(Story.Start, TimeSpan.FromMinutes(5), 144);

    [Theory]
    [InlineData(200, 0)]
    [InlineData(10, 12)]
    public void The_last_sun_is_curtailed_only_if_the_night_may_overfill_the_battery(double roomKwh, double curtailedKw) =>
        Assert.Equal(curtailedKw, CurtailedKw(roomKwh), 1e-9);

    [Fact]
    public void With_sun_enough_to_curtail_later_it_waits() => Assert.Equal(0, CurtailedKw(10, laterSunKw: 100));

    [Fact]
    public void A_dearer_plan_is_hedged_further() => Assert.Equal((0, 12), (CurtailedKw(30, cost: 2), CurtailedKw(30, cost: 100)));

    [Fact]
    public void A_site_whose_days_are_all_alike_needs_no_hedge() => Assert.Equal(0, CurtailedKw(10, daysKnown: 10));

    /// <summary>The forecast has the batteries at rest after this interval, under a load of 100 kW.</summary>
    private static double CurtailedKw(double roomKwh, double laterSunKw = 0, double cost = 10, int daysKnown = 0)
    {
        var hedge = new Hedge(new() { Batteries = [Story.Bess], Control = new() { OffPlanCost = cost } });
        for (int quarter = 0; quarter <= 96 * daysKnown; quarter++)
            hedge.Doubt.Diary.Note(Day.Start.AddMinutes(-15 * quarter), 100, 0);
        var ahead = new Expected[Day.Count];
        Array.Fill(ahead, new(-laterSunKw, 100, laterSunKw, new(-300, roomKwh)));
        ahead[0] = new(0, 100, 12, new(-300, 300));
        return hedge.CurtailedKw(Day, ahead, new(-720, 720));
    }
}
