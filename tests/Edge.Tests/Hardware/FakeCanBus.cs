using Edge.Hardware.Can;
using Edge.Hardware.Drivers;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Hardware;

/// <summary>A CAN bus whose frames are written as can-utils writes them.</summary>
internal sealed class FakeCanBus : ICanBus
{
    private readonly Queue<CanFrame> waiting = [];

    public List<string> Sent { get; } = [];

    public Dictionary<string, string> Answers { get; } = [];

    public FakeTimeProvider Clock { get; } = new();

    public int Connections => 1;

    public string? Trouble => null;

    public FakeCanBus Hear(params IEnumerable<string> frames)
    {
        foreach (string[] parts in frames.Select(frame => frame.Split('#')))
            waiting.Enqueue(new(new(Convert.ToUInt32(parts[0], 16), parts[0].Length > 3), Convert.FromHexString(parts[1])));
        return this;
    }

    public IDevice Open(string profileName, bool invert = false, string link = "can://can0") =>
        Open(FakeUnit.BuiltIn(profileName), invert, link);

    public IDevice Open(Profile profile, bool invert = false, string link = "can://can0")
    {
        var spec = new DeviceSpec(profile.Role!.Value, profile, Link.Parse(link)) { RatedKw = 13, Invert = invert };
        return new ProfileDevice(spec, new CanPort(new(this, Clock, null), spec), Clock);
    }

    public void Accept(IEnumerable<CanId> ids)
    {
    }

    public void Send(CanFrame frame)
    {
        Sent.Add(frame.ToString());
        if (Answers.TryGetValue(Sent[^1], out string? answer))
            Hear(answer);
    }

    public CanFrame? Receive(TimeSpan timeout) => waiting.TryDequeue(out CanFrame? frame) ? frame : null;

    public void Dispose() => waiting.Clear();
}
