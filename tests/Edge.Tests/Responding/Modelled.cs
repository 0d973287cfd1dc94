using Edge.Responding;

namespace Edge.Tests.Responding;

/// <summary>A response model, to which a test tells what was sent and what was read.</summary>
internal sealed class Modelled(Entry entry, ControlSettings? control = null)
{
    // Longer than any delay and ramp in these tests.
    private const int SettlingPolls = 100;

    private readonly ResponseModel model = new(entry, control ?? new(), new SafetySettings().Revert);

    public Response Response { get; private set; }

    public Modelled Settled(double? toldKw, double readKw) => Poll(toldKw, readKw, SettlingPolls);

    public Modelled Settled(double kw) => Settled(kw, kw);

    public Modelled Poll(double? toldKw, double readKw, int times = 1) => Poll(toldKw, Fresh(readKw), times);

    public Modelled Poll(double? toldKw, Input input, int times = 1)
    {
        for (int poll = 0; poll < times; poll++)
            Response = model.Observe(input, toldKw);
        return this;
    }

    /// <summary>How many such polls it takes to be judged so. Null if 1000 do not.</summary>
    public int? PollsUntil(Conduct conduct, double? toldKw, double readKw)
    {
        for (int polls = 1; polls <= 1000; polls++)
        {
            if (Poll(toldKw, readKw).Response.Conduct == conduct)
                return polls;
        }
        return null;
    }

    public static Input Fresh(double readKw) => new() { Reading = new() { PowerKw = readKw }, IsFresh = true };
}
