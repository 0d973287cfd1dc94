using System.Text;
using Edge.Hardware.Can;

namespace Edge.Tests.Hardware.Can;

/// <summary>A CAN bus's errors and noise.</summary>
public sealed class CanBusTests
{
    [Fact]
    public void Bus_off_is_reported_and_its_end_counts_as_a_new_connection()
    {
        var health = new CanHealth();
        health.OnError(0x004, 0x20);
        Assert.StartsWith("error-passive", health.Trouble);
        health.OnError(0x040, 0);
        health.OnError(0x004, 0x20);
        Assert.StartsWith("bus-off", health.Trouble);
        health.OnError(0x100, 0);
        Assert.Equal((false, null, 1), (health.IsBusOff, health.Trouble, health.Recoveries));
    }

    [Fact]
    public void Slcan_finds_its_frame_after_any_noise() => Assert.All(Enumerable.Range(0, 2000), seed =>
    {
        var line = new ScriptedLine();
        Array.ForEach([.. Rubbish.Bytes(new(seed), 200), .. "\rt35541A006400\r"u8], line.Waiting.Enqueue);
        using var bus = new SlcanBus(line, 500_000);
        Assert.Equal("355#1A006400", bus.Receive(TimeSpan.FromSeconds(10))?.ToString());
        Assert.Null(bus.Receive(TimeSpan.Zero));
    });

    [Fact]
    public void A_damaged_slcan_line_is_a_whole_frame_or_none() => Assert.All(Damage.Of("T09680080727120441A00000", 3000), text =>
        Assert.True(SlcanBus.Parse(Encoding.UTF8.GetBytes(text)) is not { } frame
            || text.TrimStart('\n')[1..].Remove(8, 1).StartsWith(frame.ToString().Replace("#", ""), StringComparison.OrdinalIgnoreCase)));
}
