using Edge.Alarming;
using Edge.Control;
using Edge.Cycles;
using Edge.Diagnostics;
using Edge.History;
using Edge.Runtime;
using Edge.Safety;
using Edge.Schedules;
using Edge.Site;
using Edge.Web;

namespace Edge.Service;

/// <summary>What outlives a reload of the site file.</summary>
internal sealed record Surroundings(TimeProvider Clock, Alarms Alarms, StatusBoard Board, Recorder Recorder, Action<string> Note,
    LoopOutputs Outputs);

/// <summary>All that runs for one version of the site file.</summary>
internal sealed class RunningSite : IDisposable
{
    /// <summary>The alarms that are about one version of the site file, and so end with it.</summary>
    public static readonly AlarmKind[] OwnAlarms =
    [
        AlarmKind.Weather, AlarmKind.PlanFile, AlarmKind.ForecastFile, AlarmKind.HistoryFile, AlarmKind.PriceFile, AlarmKind.PriceService,
        AlarmKind.Planner, AlarmKind.PlanOutput, AlarmKind.Http,
    ];

    // A solve within a step must leave most of the lease. Rounds with agents run beside the steps, and so may take far longer.
    private const int SolvesPerLease = 3, SolvesWithAgentsPerInterval = 2;

    private readonly ScheduleSource schedule;
    private readonly PriceSource prices;
    private readonly AutoPlanner? planner;
    private readonly SiteLink? link;
    private readonly SiteConfig site;
    private readonly Surroundings around;
    private readonly Lock serving = new();
    private WebServer? web;
    private bool hasEnded;

    // For a controller that is made anew after a failure, on its own thread.
    private volatile Memory latestMemory;

    public RunningSite(SiteConfig site, Memory memory, Surroundings around)
    {
        this.site = site;
        this.around = around;
        latestMemory = memory;
        new StoredLimits(site).Recall(around.Note);
        schedule = new(site, around.Clock, around.Note, around.Alarms, around.Recorder);
        schedule.Start();
        prices = new(site, schedule, around.Clock, around.Note, around.Alarms);
        prices.Start();
        planner = site.Planner.Auto ? new(site, schedule, around.Alarms, around.Note) : null;
        var exchange = new Exchange(site.Entries, site.Safety, around.Clock);
        link = site.Mqtt is null ? null : new(site, memory, exchange, schedule, prices, around);

        ControlStep NewController()
        {
            TimeSpan solveTime = link?.Hub is null ? site.Lease / SolvesPerLease : site.Control.Interval / SolvesWithAgentsPerInterval;
            Memory latest = latestMemory;
            var controller = new Controller(site, around.Clock, solveTime, link?.Hub, latest.Mark, latest.Deliveries, latest.Bill);
            return link?.Hub?.TakingTurns(controller.Step) ?? controller.Step;
        }
        void Publish(Frame frame)
        {
            latestMemory = frame.Memory;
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
        ServeWeb();
    }

    public SupervisorLoop Loop { get; }

    public void RefreshFiles()
    {
        schedule.RefreshFiles();
        prices.RefreshFile();
    }

    public void Announce(Frame frame) => link?.Announce(frame);

    /// <summary>This may take seconds.</summary>
    public void PlanAhead(Frame latest)
    {
        ServeWeb();
        schedule.RefreshWeather();
        if (latest.Verdict.Cause == Cause.Clock)
            return;
        if (site.RunsForBill || site.CurtailsUnderDoubt)
            schedule.RecallPast(latest.Time);
        prices.RefreshFeed();
        planner?.Step(latest.Time, latest.SocPct, latest.Memory.Bill);
    }

    public void Dispose()
    {
        Loop.Dispose();
        link?.Dispose();
        lock (serving)
        {
            hasEnded = true;
            web?.Dispose();
        }
    }

    /// <summary>It is tried until it works, since the address may not exist yet at boot.</summary>
    private void ServeWeb()
    {
        lock (serving)
        {
            if (site.Http is { } address && web is null && !hasEnded)
                around.Alarms.Guard(AlarmKind.Http, () => web = new(address, around.Board, around.Alarms));
        }
    }
}
