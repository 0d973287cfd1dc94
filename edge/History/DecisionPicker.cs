using Edge.Cycles;
using Edge.Guarding;
using Edge.Hardware.Devices;
using Edge.Site;

namespace Edge.History;

/// <summary>Keeps one poll of a tick for each resource: the one at which a limit bound it hardest, or else the last.</summary>
internal sealed class DecisionPicker
{
    // By name, since a reload may move the slots within a tick.
    private readonly Dictionary<string, (Decision Decision, double CutKw)> picked = [];

    public void Add(Frame frame)
    {
        foreach ((int slot, Entry entry) in frame.Entries.Index())
        {
            if (entry.DrawSign == 0)
                continue;
            Decision decision = frame.Decisions[slot];
            double cutKw = CutKw(entry, decision);
            if (!picked.TryGetValue(entry.Name, out var before) || cutKw >= before.CutKw)
                picked[entry.Name] = (decision, cutKw);
        }
    }

    /// <summary>Ends the tick.</summary>
    public StoredDecision[] Take()
    {
        StoredDecision[] decisions = [.. picked.Select(pair => Stored(pair.Key, pair.Value.Decision))];
        picked.Clear();
        return decisions;
    }

    private static StoredDecision Stored(string resource, Decision decision) =>
        new(resource, decision.ProposedKw, decision.SentKw, decision.BoundBy.Name());

    /// <summary>How far a limit moved the proposal. A poll at which none bound ranks below all others.</summary>
    private static double CutKw(Entry entry, Decision decision)
    {
        if (decision.BoundBy == Limit.None)
            return double.NegativeInfinity;
        double freeKw = FreeKw(entry);
        double cutKw = Math.Abs((decision.ProposedKw ?? freeKw) - (decision.SentKw ?? freeKw));
        return double.IsNaN(cutKw) ? 0 : cutKw;
    }

    /// <summary>What no setpoint stands for: all that PV or a load can take, and rest for a battery.</summary>
    private static double FreeKw(Entry entry) => entry switch
    {
        PvEntry plant => plant.PeakKw,
        LoadEntry load => load.PowerKw.Max,
        { Role: Role.Battery } => 0,
        _ => SiteConfig.MaxKw,
    };
}
