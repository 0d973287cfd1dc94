using Edge.Alarming;
using Edge.Control;
using Edge.Cycles;
using Edge.Diagnostics;
using Edge.History;
using Edge.Runtime;
using Edge.Safety;
using Edge.Schedules;
using Edge.Series;
using Edge.Site;

namespace Edge.Service;

/// <summary>What outlives a reload of the site file.</summary>
internal sealed record Surroundings(TimeProvider Clock, Alarms Alarms, StatusBoard Board, Recorder Recorder, Action<string> Note,
    LoopOutputs Outputs);

/// <summary>All that runs for one version of the site file.</summary>
internal sealed class RunningSite : IDisposable
{
    private readonly ScheduleSource schedule;
    private readonly AutoPlanner? planner;
    private readonly SiteLink? link;
    private WebServer? web;

    public RunningSite(SiteConfig site, Memory memory, Surroundings around)
    {
        schedule = new(site, around.Clock, around.Note, around.Alarms, around.Recorder);
        schedule.Start();
        planner = site.Planner.Auto ? new(site, schedule, around.Alarms, around.Note) : null;
        var exchange = new Exchange(site.Entries, site.Safety, around.Clock);
        link = site.Mqtt is null ? null : new(site, memory, exchange, schedule, around);

        ControlStep NewController()
        {
            // Rounds with agents run beside the steps, and so may take far longer than one.
            var controller = new Controller(site, around.Clock, link?.Hub is null ? site.Lease / 3 : site.Control.Interval / 2, link?.Hub,
                memory.Mark, memory.Deliveries);
            return link?.Hub?.Guard(controller.Step) ?? controller.Step;
        }
        void Publish(Frame frame)
        {
            link?.Command(frame);
            around.Outputs.Publish(link is null ? frame : frame with { Mqtt = link.Connection.Health });
        }
        try
        {
            Loop = new(site, memory, exchange, () => schedule.Current, () => link?.AgentStep ?? NewController(),
                around.Outputs with { Publish = Publish }, around.Clock);
        }
        catch
        {
            link?.Dispose();
            throw;
        }
        around.Alarms.Guard("http", () => web = site.Http is null ? null : new(site.Http, around.Board, around.Alarms));
    }

    public SupervisorLoop Loop { get; }

    public void RefreshFiles() => schedule.RefreshFiles();

    public void Announce(Frame frame) => link?.Announce(frame);

    /// <summary>This may take seconds.</summary>
    public void PlanAhead(Frame latest)
    {
        schedule.RefreshWeather();
        if (latest.Verdict.Cause != Cause.Clock)
            planner?.Step(latest.Time, latest.SocPct);
    }

    public void Dispose()
    {
        Loop.Dispose();
        link?.Dispose();
        web?.Dispose();
    }
}
