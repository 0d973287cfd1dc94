using Edge.Cycles;

namespace Edge.Tests.Cycles;

/// <summary>A device may miss each setpoint by a share of it, as a charger that is set in amperes does when the voltage is high.</summary>
public sealed class GainErrorTests
{
    private const double LimitKw = 150, ToleranceKw = 0.5, UnusedKw = 8;

    public static TheoryData<double, int?> Devices => new()
    {
        { 1.01, 1 }, { 1.04, 1 }, { 1.04, 10 }, { 1.04, null }, { 1.08, 1 }, { 1.08, null },
    };

    [Theory]
    [MemberData(nameof(Devices))]
    public void A_charger_that_takes_more_than_its_cap_is_given_less(double gain, int? delayS)
    {
        LoadEntry fleet = new("fleet", new(0, 300), EnergyKwh: 2000, new(0, 0), new(23, 0)) { Delay = Seconds(delayS) };
        Rig rig = RigOf(new() { Loads = [fleet] }, gain);
        rig.LoadKw = 20;
        AssertSettlesAt(rig, LimitKw);
    }

    [Theory]
    [MemberData(nameof(Devices))]
    public void A_plant_that_gives_more_than_its_cap_is_given_less(double gain, int? delayS)
    {
        Rig rig = RigOf(new() { Plants = [new("roof", 300) { Delay = Seconds(delayS) }] }, gain);
        (rig.LoadKw, rig.SunKw) = (20, 280);
        AssertSettlesAt(rig, -LimitKw);
    }

    [Theory]
    [MemberData(nameof(Devices))]
    public void A_battery_that_takes_more_than_its_setpoint_is_given_less(double gain, int? delayS)
    {
        Rig rig = RigOf(new() { Batteries = [Story.Bess with { Delay = Seconds(delayS) }] }, gain);
        rig.LoadKw = 20;
        rig.Run(30).Order(Ask.Manual, 500, seconds: 900);
        AssertSettlesAt(rig, LimitKw);
    }

    // One that is short by more than 5 % is taken for derated.
    [Theory]
    [InlineData(0.99, 1)]
    [InlineData(0.96, 1)]
    [InlineData(0.96, 10)]
    [InlineData(0.96, null)]
    public void A_battery_that_gives_less_than_its_setpoint_is_asked_for_more(double gain, int? delayS)
    {
        Rig rig = RigOf(new() { Batteries = [Story.Bess with { CapacityKwh = 3000, Delay = Seconds(delayS) }] }, gain);
        rig.LoadKw = 350;
        AssertSettlesAt(rig, LimitKw);
    }

    private static TimeSpan? Seconds(int? seconds) => seconds * TimeSpan.FromSeconds(1);

    /// <summary>With no plan, so that the guard alone keeps the limit.</summary>
    private static Rig RigOf(SiteConfig site, double gain) =>
        new(site with { GridKw = new(-LimitKw, LimitKw) }) { Schedule = Schedule.Empty, Obeys = (_, kw) => gain * kw };

    /// <summary>The site comes up to the limit, and then the load takes it past.</summary>
    private static void AssertSettlesAt(Rig rig, double limitKw)
    {
        rig.Run(200).LoadKw += Math.Sign(limitKw) * 15;
        rig.Run(100);
        for (int second = 0; second < 300; second++)
            Assert.InRange(Math.Sign(limitKw) * rig.Run(1).Plant.GridKw, LimitKw - UnusedKw, LimitKw + ToleranceKw);
    }
}
