using Edge.Hardware.Can;
using Edge.Hardware.Links;

namespace Edge.Tests.Hardware.Can;

/// <summary>SLCAN against python-can, and against a peer that takes nothing.</summary>
[Collection(nameof(RealTime))]
public sealed class SlcanPeerTests : Scratch
{
    [Fact]
    public void Slcan_frames_agree_with_python_can()
    {
        (string near, string far) = PtyPair();
        Child peer = StartPeer("can_mirror.py", far);
        Wait.Until(() => peer.Lines.Length > 0, "python-can");
        ICanBus bus = Own(Bus.OpenCan(Link.Parse($"slcan://{near}?bitrate=500000")));
        string? RoundTrip(uint id, bool extended, string data)
        {
            bus.Send(new(new(id, extended), Convert.FromHexString(data)));
            return bus.Receive(TimeSpan.FromSeconds(5))?.ToString();
        }
        Assert.Equal("356#0064001A", RoundTrip(0x355, false, "1A006400"));
        Assert.Equal("09680081#0807060504030201", RoundTrip(0x09680080, true, "0102030405060708"));
        Assert.Equal("00000010#", RoundTrip(0xF, true, ""));
        Wait.Until(() => peer.Lines.Length >= 4, "the peer to print its last frame");
        Assert.Equal(["ready", "355 False 1a006400", "9680080 True 0102030405060708", "F True"], peer.Lines);
    }

    [Fact]
    public void A_send_that_nobody_takes_fails_and_does_not_block()
    {
        ICanBus bus = Own(Bus.OpenCan(Link.Parse($"slcan://{PtyPair().Near}")));
        Assert.Throws<DeviceException>(() =>
        {
            for (int i = 0; i < 100_000; i++)
                bus.Send(new(new(0x200, false), new byte[8]));
        });
    }
}
