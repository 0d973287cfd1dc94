using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Series;
using Edge.Site;
using Edge.Trust;

namespace Edge.Commissioning;

/// <summary>What a test needs to know of a device beyond its site entry.</summary>
/// <param name="RevertsAfter">Null if it has no revert timer.</param>
/// <param name="Sharing">The slots that are the same device, its own included. A request to any of them may renew its timer.</param>
/// <param name="StoresSetpoint">Whether each setpoint wears its flash.</param>
internal sealed record DeviceFacts(TimeSpan? RevertsAfter, int[] Sharing, bool StoresSetpoint = false);

/// <summary>
/// A whole commissioning, one poll at a time: it listens, and then tests each resource in turn. It has no clock and no I/O.
/// </summary>
internal sealed class Procedure
{
    // Of a resource's rating, unless the engineer states a power.
    private const double UsualStepShare = 0.25;

    // Levels of the resting meter that are taken before anything moves.
    private const int ListeningWindows = 4;

    // What one does not use is left to the next.
    private static readonly TimeSpan TimeForEach = TimeSpan.FromSeconds(275);

    private readonly SiteConfig site;
    private readonly double? statedKw;
    private readonly Func<int, DeviceFacts> factsOf;
    private readonly Patience patience;
    private readonly RunawayWatch runaways;
    private readonly IEnumerator<string> script;
    private Findings? inHand;

    /// <param name="statedKw">The most by which any resource may be moved.</param>
    public Procedure(SiteConfig site, double? statedKw, Func<int, DeviceFacts> factsOf)
    {
        this.site = site;
        this.statedKw = statedKw;
        this.factsOf = factsOf;
        patience = new(site);
        runaways = new(site, statedKw, patience);
        Site = new(site);
        Findings = [.. site.Entries.Index().Where(each => each.Item.TakesSetpoint).Select(each => new Findings(each.Item, each.Index))];
        script = Run().GetEnumerator();
    }

    public GuardedSite Site { get; }

    public Findings[] Findings { get; }

    /// <summary>What it is doing, in words.</summary>
    public string Stage { get; private set; } = "";

    public bool IsDone { get; private set; }

    /// <summary>Why the meter could not be used, if it could not.</summary>
    public string? MeterFault { get; private set; }

    /// <summary>The meter's power, and what our resources drew, before anything moved.</summary>
    public (double MeterKw, double DrawKw) AtRest { get; private set; }

    public static double MostStepKw(Entry entry, double? statedKw) => Math.Min(statedKw ?? (UsualStepShare * entry.RatedKw), entry.RatedKw);

    public void Step(DateTime time, TimeSpan uptime, int polls = 1)
    {
        Site.Observe(time, uptime, polls);
        if (runaways.Observe(Site.Snapshot, polls) is { } slot)
            EndForRunaway(slot);
        IsDone = IsDone || !script.MoveNext();
        if (!IsDone)
            Stage = script.Current;
        Site.Decide();
    }

    /// <summary>Steps that it has disturbed prove nothing, but a fault that they had already shown stands.</summary>
    private void EndForRunaway(int slot)
    {
        IsDone = true;
        foreach (Findings findings in Findings)
        {
            findings.HasRunAway = findings.Slot == slot;
            Site.Wishes[findings.Slot] = GuardedSite.Resting(findings.Entry);
        }
        if (inHand is { Answer: Answer.Follows })
            inHand.Answer = Answer.Untried;
    }

    private IEnumerable<string> Run()
    {
        Trace trace = Site.Trace;
        while (trace.Count < patience.Device && !IsReady())
            yield return "waiting for the devices to answer, and the batteries to rest";
        int listeningFrom = trace.Count;
        while (trace.Count < listeningFrom + (ListeningWindows * patience.Window))
            yield return "listening to the meter";

        Snapshot snapshot = Site.Snapshot;
        AtRest = (trace.MeterKw.Mean(trace.Count - patience.Window, patience.Window), snapshot.Totals.DrawKw);
        Site.IsMeterUsed = snapshot.GridKw(site.GridKw).Excess(AtRest.MeterKw) == 0;
        patience.WanderKw = trace.MeterKw.Wander(listeningFrom, trace.Count, patience.Window, patience.Window);
        // PV and loads come first, since a meter that has shown their steps earns the batteries larger ones.
        foreach (Findings findings in Findings.OrderBy(each => each.Entry.Role == Role.Battery))
        {
            inHand = findings;
            patience.DoneBy += patience.PollsIn(TimeForEach);
            foreach (string stage in Test(findings).TakeWhile(_ => snapshot.Meter.IsGood))
                yield return $"{findings.Entry.Name}: {stage}";
            Site.Wishes[findings.Slot] = GuardedSite.Resting(findings.Entry);
            Array.Fill(Site.Contacts, Contact.Full);
            MeterFault = snapshot.Meter.Fault;
            if (MeterFault is not null)
                yield break;
        }
    }

    private bool IsReady() => Site.Snapshot.Inputs.All(input => input.IsGood) && site.Batteries.All(IsAtRest);

    private bool IsAtRest(BatteryEntry battery) =>
        Site.Snapshot.Responses[site.SlotOf(battery)].PendingKw.Width < StepShape.BegunShare * MostStepKw(battery, statedKw);

    private IEnumerable<string> Test(Findings findings)
    {
        Snapshot snapshot = Site.Snapshot;
        double mostKw = MostStepKw(findings.Entry, statedKw);
        if (findings.Entry.Role == Role.Battery)
        {
            double ratedKw = site.Batteries.Sum(battery => battery.PowerKw);
            bool hasEarned = Findings.Any(each => each.Meter is { Ratio: Ratio.Right, Gain: > 0 });
            double share = hasEarned ? site.Safety.TrustShare.Earned : site.Safety.TrustShare.AtFirst;
            mostKw = Math.Min(mostKw, TrustBudget.FromRestKw(share, ratedKw, snapshot.Load.NoticeableKw));
            Site.TrustedKw = mostKw;
        }
        Levels? levels = Levels.Choose(findings, snapshot, RoomKw(snapshot.Meter.Reading.PowerKw ?? 0), mostKw);
        return levels is null ? [] : new ResourceTest(Site, findings, levels, () => factsOf(findings.Slot), patience).Run();
    }

    /// <summary>
    /// How far the connection's power may move. Where the meter may be reversed, that is judged from its mirror image too.
    /// </summary>
    private Bounds RoomKw(double meterKw)
    {
        Bounds limitsKw = Site.Snapshot.GridKw(site.GridKw);
        if (limitsKw.Excess(meterKw) != 0 && limitsKw.Excess(-meterKw) == 0)
            meterKw = -meterKw;
        return (limitsKw - meterKw).Including(0);
    }
}
