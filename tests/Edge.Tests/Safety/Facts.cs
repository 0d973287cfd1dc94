using Edge.Observing;
using Edge.Responding;
using Edge.Safety;
using Edge.Tests.Guarding;

namespace Edge.Tests.Safety;

/// <summary>The facts of a poll at which all is well, for a test to spoil.</summary>
internal sealed class Facts
{
    private readonly Situation situation;

    public Facts(SiteConfig site)
    {
        Site = site;
        situation = new(site);
        Snapshot = new(site.Entries.Count);
        Proposal = new(site.Entries.Count) { MadeAt = TimeSpan.Zero, State = new() { PlanKw = 100 } };
    }

    public SiteConfig Site { get; }

    public Snapshot Snapshot { get; }

    public Setpoints Proposal { get; }

    public Conditions Conditions { get; set; }

    public Situation Now
    {
        get
        {
            situation.Update(Snapshot, Proposal, Conditions);
            return situation;
        }
    }

    public static Facts Of(params Entry[] entries) => new(Sites.Of(entries));

    public static Facts OfAgent(params Entry[] entries) => new(Sites.Of(entries) with { Mqtt = new(new Uri("mqtt://127.0.0.1")) });

    public Verdict Judge() => StateTable.Judge(Now);

    public Facts Loses(Entry entry, string fault = "no answer")
    {
        Snapshot.Inputs[Site.SlotOf(entry)] = new() { Fault = fault };
        return this;
    }

    public Facts Finds(Entry entry, Conduct conduct)
    {
        Snapshot.Responses[Site.SlotOf(entry)] = new() { Conduct = conduct };
        return this;
    }

    public Facts Proposes(Entry entry, double? kw, double dueKw = 0)
    {
        Proposal.Kw[Site.SlotOf(entry)] = kw;
        Proposal.DueKw[Site.SlotOf(entry)] = dueKw;
        return this;
    }

    public Facts Unleads(Entry entry)
    {
        Proposal.Unled[Site.SlotOf(entry)] = true;
        return this;
    }
}
