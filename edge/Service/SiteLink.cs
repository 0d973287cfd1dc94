using Edge.Agents;
using Edge.Control;
using Edge.Cycles;
using Edge.Diagnostics;
using Edge.Mqtt;
using Edge.Runtime;
using Edge.Schedules;
using Edge.Site;

namespace Edge.Service;

/// <summary>A site's one connection to its broker, with all that uses it: as a coordinator, or as an agent.</summary>
internal sealed class SiteLink : IDisposable
{
    private readonly AgentController? agent;
    private readonly Announcer? announcer;

    public SiteLink(SiteConfig site, Memory memory, Exchange exchange, ScheduleSource schedule, PriceSource prices, Surroundings around)
    {
        Connection = new(site.Mqtt!);
        if (site.IsAgent)
        {
            agent = new(site, memory.Deliveries ?? [], Connection, around.Clock);
        }
        else
        {
            announcer = new(site, Connection, around.Alarms, around.Board.Latest?.Site);
            _ = new Inbox(site, Connection, schedule, prices, around.Clock, around.Note);
            Hub = site.Agents.Count > 0 ? new(site, Connection, exchange, around.Clock) : null;
        }
        Connection.Start();
    }

    public Connection Connection { get; }

    public AgentHub? Hub { get; }

    /// <summary>What runs in place of the controller, on an agent.</summary>
    public ControlStep? AgentStep => agent is null ? null : agent.Step;

    /// <summary>On the supervisor's thread, where nothing may wait.</summary>
    public void Command(Frame frame)
    {
        Hub?.Command(frame);
        agent?.Observe(frame);
    }

    public void Announce(Frame frame) => announcer?.Observe(frame);

    public void Dispose()
    {
        Hub?.Dispose();
        announcer?.SignOff();
        Connection.Dispose();
    }
}
