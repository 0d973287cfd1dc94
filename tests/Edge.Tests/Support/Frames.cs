using Edge.Cycles;
using Edge.Guarding;
using Edge.Responding;
using Edge.Safety;

namespace Edge.Tests.Support;

internal static class Frames
{
    /// <summary>A healthy poll at which the grid is at this power, and each other device at 10 kW.</summary>
    public static Frame At(SiteConfig site, DateTime time, double gridKw = 100) => new(
        site, time, time - DateTime.UnixEpoch, new(State.Automatic, Cause.None),
        new()
        {
            IntervalStart = time.Floor(site.Control.Interval),
            PlanKw = 100 + time.Floor(site.Control.Interval).Minute,
            PvAvailableKw = 12
        },
        [.. site.Entries.Select((_, slot) => new Input { Reading = new() { PowerKw = slot == 0 ? gridKw : 10, SocPct = 50 } })],
        new double?[site.Entries.Count])
    {
        Links = new LinkHealth[site.Entries.Count],
        Schedule = Schedule.Empty with { Plan = new([new(time.AddDays(-1), time.AddDays(1), 100)]) },
    };

    public static Frame With(this Frame frame, int slot, Decision decision) => frame with
    {
        Decisions = [.. frame.Decisions.Select((old, at) => at == slot ? decision : old)],
        CommandsKw = [.. frame.CommandsKw.Select((old, at) => at == slot ? decision.SentKw : old)],
    };

    public static Frame InFallback(this Frame frame, string why = "no answer") => frame with
    {
        Verdict = new(State.Fallback, Cause.Meter, "meter", why),
    };
}
