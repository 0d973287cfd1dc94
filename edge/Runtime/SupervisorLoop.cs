using System.Collections.Concurrent;
using Edge.Control;
using Edge.Cycles;
using Edge.Safety;
using Edge.Series;
using Edge.Site;

namespace Edge.Runtime;

/// <summary>Where the loop's results go. Neither call may block.</summary>
/// <param name="Publish">Takes each poll's frame.</param>
/// <param name="Progress">Called about once a second, and only while the supervisor, the controller and the buses are all moving.</param>
internal sealed record LoopOutputs(Action<Frame> Publish, Action Progress);

/// <summary>The supervisor's thread. At each poll it reads the devices, takes a step of the <see cref="Cycle"/>, and sends.</summary>
internal sealed class SupervisorLoop : IDisposable
{
    // How a poll's time is shared out, so that some is always left to supervise and send.
    private const double ReadShare = 0.6, ControlShare = 0.3;
    private const double LongestReadS = 2, LongestControlS = 1;

    // The watchdog is fed at least this often, however long a poll is.
    private const int LongestWaitMs = 1000;

    // Past these, something is stuck that only a new process will mend.
    private static readonly TimeSpan ControlPatience = TimeSpan.FromSeconds(10), BusPatience = TimeSpan.FromMinutes(5);

    // Together they stay inside the time that systemd gives a service to stop.
    private static readonly TimeSpan RestPatience = TimeSpan.FromSeconds(3), ThreadPatience = TimeSpan.FromSeconds(1);

    private readonly SiteConfig site;
    private readonly TimeProvider clock;
    private readonly Func<Schedule> schedule;
    private readonly LoopOutputs outputs;
    private readonly Signals signals;
    private readonly Buses buses;
    private readonly ControlThread control;
    private readonly Cycle cycle;
    private readonly BlockingCollection<(Order Order, TaskCompletionSource Done)> orders = [];
    private readonly Thread thread;
    private TimeSpan controlAnsweredAt;

    public SupervisorLoop(SiteConfig site, Memory memory, Exchange exchange, Func<Schedule> schedule, Func<ControlStep> newController,
        LoopOutputs outputs, TimeProvider clock)
    {
        this.site = site;
        this.schedule = schedule;
        this.outputs = outputs;
        this.clock = clock;
        controlAnsweredAt = clock.Uptime();
        signals = new(site);
        buses = new(site, exchange, clock);
        control = new(site, newController, PartOfPoll(ControlShare, LongestControlS));
        cycle = new(site, control.Step, memory, earliest: ClockCheck.BuildDate);
        thread = new(Run) { IsBackground = true, Name = "supervisor", Priority = ThreadPriority.Highest };
        thread.Start();
    }

    public SiteConfig Site => site;

    /// <summary>What could not be told to rest when the loop ended.</summary>
    public IReadOnlyList<string> Unreached { get; private set; } = [];

    /// <summary>Carries an order out at once, without waiting for the next poll.</summary>
    public Task Obey(Order order)
    {
        var done = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        orders.Add((order, done));
        return done.Task;
    }

    public bool AwaitDelivery(TimeSpan patience) => buses.AwaitDelivery(patience);

    /// <summary>Leaves every device at rest. That does not depend on the loop's own thread still being alive.</summary>
    public void Dispose()
    {
        orders.CompleteAdding();
        signals.Disable();
        Unreached = buses.Stop(RestPatience);
        thread.Join(ThreadPatience);
        signals.Dispose();
        control.Dispose();
    }

    private TimeSpan PartOfPoll(double share, double longestS) =>
        TimeSpan.FromSeconds(Math.Min(share * site.Control.Poll.TotalSeconds, longestS));

    private void Run()
    {
        TimeSpan poll = site.Control.Poll;
        // A wait may end a little before the round time that it was for.
        TimeSpan earlyWake = poll / 10;
        TimeSpan due = clock.Uptime();
        // Polls fall on round times, so that ticks and intervals do. The wait is monotonic, so that setting the clock cannot stretch it.
        while (WaitUntil(due))
        {
            TimeSpan late = clock.Uptime() - due;
            DateTime time = (clock.Now() + earlyWake).Floor(poll);
            due = clock.Uptime() + (time + poll - clock.Now());

            buses.Read(PartOfPoll(ReadShare, LongestReadS));
            buses.Exchange.CopyReadingsTo(cycle.Readings);
            cycle.Step(time, clock.Uptime(), schedule(), signals.IsStopPressed, signals.Contacts);
            Send(late);
            if (cycle.Proposal is { Failure: null, MadeAt: { } madeAt })
                controlAnsweredAt = madeAt;
        }
    }

    private void Send(TimeSpan late)
    {
        buses.Send(cycle.CommandsKw, cycle.LeaseEnd, cycle.Snapshot.Inputs);
        signals.Show(cycle.Verdict, cycle.IsEnableLineUp);
        outputs.Publish(cycle.ToFrame() with { Links = buses.Exchange.Health(), Late = late, LedFault = signals.LedFault });
    }

    /// <summary>Takes orders until the time has come. False means stop.</summary>
    private bool WaitUntil(TimeSpan due)
    {
        do
        {
            bool isControlMoving = clock.Uptime() - controlAnsweredAt < ControlPatience + site.Lease;
            if (isControlMoving && buses.Busiest < BusPatience)
                outputs.Progress();
            int waitMs = (int)Math.Clamp(Math.Ceiling((due - clock.Uptime()).TotalMilliseconds), 0, LongestWaitMs);
            if (orders.TryTake(out var next, waitMs))
            {
                cycle.Obey(next.Order, clock.Uptime(), signals.IsStopPressed);
                Send(late: TimeSpan.Zero);
                next.Done.SetResult();
            }
        }
        while (clock.Uptime() < due && !orders.IsAddingCompleted);
        return !orders.IsAddingCompleted;
    }
}
