using Edge.Cycles;
using Edge.Safety;
using Edge.StateFiles;

namespace Edge.Tests.Cycles;

public sealed class KeptCapTests : Scratch
{
    private const int Vans = 2;

    // The window is shut, so the charger is sent 0. With no limit of the connection, it has no fixed cap.
    private static readonly SiteConfig Depot = new()
    {
        Batteries = [Story.Bess],
        Loads = [new("vans", new(0, 50), 100, new(18, 0), new(22, 0))],
    };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_reload_or_a_restart_in_a_hold_or_a_stop_frees_no_charger(bool isStop)
    {
        Rig rig = new Rig(Depot).Run(30);
        rig.EmergencyStop = isStop;
        if (!isStop)
            rig.Order(Ask.Hold);
        new MemoryFile(In("memory.json")).Save(rig.Run(5).Cycle.ToFrame().Memory);

        Rig restarted = new Rig(Depot, memory: MemoryFile.Load(In("memory.json"))).Run(30);
        Assert.Equal((rig.Verdict.State, 0), (restarted.Verdict.State, restarted.HeldKw[Vans]));
    }

    [Theory]
    [InlineData("")]
    [InlineData("{\"version\":1,\"latched\":\"Emerg")]
    [InlineData("{\"version\":2}")]
    public void A_memory_that_cannot_be_read_is_a_hold_and_is_named(string text)
    {
        List<string> warnings = [];
        Rig restarted = new Rig(Depot, memory: MemoryFile.Load(Write("memory.json", text), warnings.Add)).Run(30);
        Assert.Equal((State.Hold, 0), (restarted.Verdict.State, restarted.Plant.BatteryKw));
        Assert.StartsWith($"{In("memory.json")} cannot be read", Assert.Single(warnings));
    }

    [Fact]
    public void A_meter_that_stopped_the_site_as_reversed_is_not_believed_after_a_restart()
    {
        SiteConfig site = (Depot with { GridKw = Bounds.All with { Max = 30 } }).WithUnwatchedCaps();
        var rig = new Rig(site, memory: new(Latched: Cause.MeterReversed, Caps: [new("vans", 50)])) { LoadKw = 20 };
        rig.Reads = (slot, reading) => slot == 0 ? reading with { PowerKw = -100 - reading.PowerKw } : reading;
        Assert.Equal(30, rig.Run(60).HeldKw[Vans]);
    }

    [Fact]
    public void The_caps_are_written_at_once_and_only_once()
    {
        static Memory Keeping(double capKw) => new(Held: true, Caps: [new("vans", capKw)]);
        var file = new MemoryFile(In("memory.json"));
        file.Save(Keeping(8), Story.Start);
        Assert.False(file.IsBehind(Keeping(8), Story.Start));
        Assert.True(file.IsBehind(Keeping(9), Story.Start));
    }
}
