using Edge.Alarming;
using Edge.Cycles;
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

    [Theory]
    [InlineData(1.07, 4)]
    [InlineData(2.46, 3.5)]
    [InlineData(3.31, 6)]
    [InlineData(4.52, 6)]
    public void A_reload_forgets_none_of_its_energy_even_if_the_deadline_moves(double reloadH, double newUntilH)
    {
        var before = new Rig(Night.Site) { LoadKw = 100 };
        double drawnKwh = 0;
        for (; before.Uptime.TotalHours < reloadH; before.Run(1))
            drawnKwh += before.Plant.FlexibleKw / 3600;
        LoadEntry moved = Chargers with { Until = TimeOnly.FromTimeSpan(TimeSpan.FromHours(newUntilH)) };
        var after = new Rig(Night.Site with { Loads = [moved] }) { LoadKw = 100, ClockError = before.Uptime };
        after.Restart(before.Cycle.ToFrame().Memory);
        for (; after.Time.Hour < 7; after.Run(1))
            drawnKwh += after.Plant.FlexibleKw / 3600;
        Assert.Equal(30, drawnKwh, 0.1);
    }

    [Fact]
    public void Frames_keep_what_was_recalled_until_the_controller_answers()
    {
        var recalled = new Memory(Deliveries: [new("chargers", Story.Start.AddHours(4), 12)]);
        var silence = new Setpoints(Night.Site.Entries.Count);
        var cycle = new Cycle(Night.Site, (_, _, _) => silence, recalled, earliest: Story.Start);
        cycle.Step(Story.Start, TimeSpan.Zero, Schedule.Empty);
        Assert.Equal(recalled.Deliveries, cycle.ToFrame().Memory.Deliveries);
    }

    [Fact]
    public void Its_energy_is_written_once_an_interval_but_a_hold_at_once()
    {
        static Memory Having(double kwh) => new(Deliveries: [new("chargers", Story.Start.AddHours(4), kwh)]);
        var file = new MemoryFile(In("memory.json"));
        file.Save(Having(1), Story.Start);
        Assert.False(file.IsBehind(Having(2), Story.Start));
        Assert.False(file.Holds(Having(2)));
        Assert.True(file.IsBehind(Having(2) with { Held = true }, Story.Start));
        Assert.True(file.IsBehind(Having(2), Story.Start.AddMinutes(5)));
        Assert.False(file.IsBehind(Having(1), Story.Start.AddMinutes(5)));
    }

    [Theory]
    [InlineData(2.0, 0, null)]
    [InlineData(3.0, 22, "chargers will lack 8.0 kWh")]
    public void Without_plan_or_meter_it_still_says_what_it_must_draw_and_will_lack(double hour, double dueKw, string? alarm)
    {
        var rig = new Rig(Night.Site)
        {
            Schedule = Schedule.Empty,
            ClockError = TimeSpan.FromHours(hour),
            Reads = (slot, reading) => slot == 0 ? null : reading,
        };
        rig.Run(2);
        Assert.Equal(dueKw, rig.Proposal.DueKw[Night.Site.SlotOf(Chargers)]);
        string? raised = FrameAlarms.Of(rig.Cycle.ToFrame()).FirstOrDefault(each => each.Key == "deadline chargers")?.Text;
        Assert.Equal(alarm, raised?.Split(" at ")[0]);
    }

    [Fact]
    public void Its_deadline_outranks_the_plan()
    {
        var result = Night.With(Story.Bess, socPct: 10).Run();
        Assert.Equal(30, result.Records.Sum(record => record.FlexibleKw!.Value) / 12, 0.05);
        Assert.Equal(30, result.Records.Sum(record => record.GridKw!.Value - 100) / 12, 1.0);
    }
}
