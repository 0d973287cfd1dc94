using Edge.Resources;
using Edge.StateFiles;

namespace Edge.Tests.Resources;

public sealed class FlexibleLoadTests : Scratch
{
    private static readonly LoadEntry Chargers = new("chargers", new(0, 22), 30, new(1, 0), new(4, 0));

    private static readonly Story Night = new()
    {
        Site = new() { Batteries = [Story.Bess], Loads = [Chargers] },
        Hours = 5,
        Foreseen = true,
        LoadKw = _ => 100,
    };

    [Fact]
    public void It_gets_its_energy_within_its_window_while_the_plan_is_met()
    {
        var result = Night.Run();
        Assert.Equal(30, result.Records.Sum(record => record.FlexibleKw!.Value) / 12, 0.05);
        Assert.All(result.Records, record => Assert.Equal(100, record.GridKw!.Value, 0.3));
        Assert.All(result.Records.Where(record => record.Start.Hour is < 1 or > 3),
            record => Assert.Equal(0, record.FlexibleKw!.Value, 0.1));
    }

    [Fact]
    public void It_takes_the_sun_that_a_full_battery_would_have_curtailed()
    {
        Story sunny = Night.With(Story.Bess with { CapacityKwh = 1 }, socPct: 90)
            .WithPv(30, second => second / 1800 is 4 or 5 or 6 ? 20 : 0);
        var result = sunny.Run();
        Assert.Equal(30, result.Records.Sum(record => record.FlexibleKw!.Value) / 12, 0.05);
        Assert.InRange(result.Records.Sum(record => record.PvKw!.Value) / 12, 28.5, 30.01);
    }

    [Theory]
    [InlineData(0, 30)]
    [InlineData(-24, 45)]
    public void After_a_restart_it_gets_only_the_rest_of_that_windows_energy(int storedShiftH, double expectedKwh)
    {
        var rig = new Rig(Night.Site) { LoadKw = 100 };
        double drawnKwh = 0;
        void RunUntil(double hour) =>
            rig.RunUntil(r => (drawnKwh += r.Plant.FlexibleKw / 3600) >= 0 && r.Uptime.TotalHours >= hour, 20_000);
        RunUntil(2.5);
        Delivery[] stored =
            [.. rig.Proposal.Deliveries.OfType<Delivery>().Select(each => each with { Due = each.Due.AddHours(storedShiftH) })];
        new MemoryFile(In("memory.json")).Save(new(Deliveries: stored));
        rig.Restart(MemoryFile.Load(In("memory.json")));
        RunUntil(5);
        Assert.Equal(expectedKwh, drawnKwh, 0.1);
    }

    [Fact]
    public void Its_deadline_outranks_the_plan()
    {
        var result = Night.With(Story.Bess, socPct: 10).Run();
        Assert.Equal(30, result.Records.Sum(record => record.FlexibleKw!.Value) / 12, 0.05);
        Assert.Equal(30, result.Records.Sum(record => record.GridKw!.Value - 100) / 12, 1.0);
    }
}
