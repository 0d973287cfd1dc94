using Edge.Control;
using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Runtime;

/// <summary>Runs the controller on a thread of its own, so that a step that hangs or throws cannot take the supervisor with it.</summary>
internal sealed class ControlThread : IDisposable
{
    private readonly Func<ControlStep> newController;
    private readonly Snapshot snapshot;
    private readonly TimeSpan patience;
    private readonly Setpoints answer, latest;
    private readonly double?[] sentKw;
    private readonly SemaphoreSlim asked = new(0), answered = new(0);
    private Schedule schedule = Schedule.Empty;
    private volatile bool stopping;
    private bool busy;

    public ControlThread(SiteConfig site, Func<ControlStep> newController, TimeSpan patience)
    {
        this.newController = newController;
        this.patience = patience;
        int slots = site.Entries.Count;
        snapshot = new(slots);
        answer = new(slots);
        latest = new(slots);
        sentKw = new double?[slots];
        new Thread(Run) { IsBackground = true, Name = "control" }.Start();
    }

    /// <summary>Returns the newest answer, which is an old one if the step is late.</summary>
    public Setpoints Step(Snapshot now, Schedule nowSchedule, ReadOnlySpan<double?> commandsKw)
    {
        if (busy && !Collect(TimeSpan.Zero))
            return latest;
        snapshot.CopyFrom(now);
        commandsKw.CopyTo(sentKw);
        schedule = nowSchedule;
        busy = true;
        asked.Release();
        Collect(patience);
        return latest;
    }

    public void Dispose()
    {
        stopping = true;
        asked.Release();
    }

    private bool Collect(TimeSpan wait)
    {
        busy = !answered.Wait(wait);
        if (!busy)
            latest.CopyFrom(answer);
        return !busy;
    }

    private void Run()
    {
        ControlStep? step = null;
        for (asked.Wait(); !stopping; asked.Wait())
        {
            try
            {
                step ??= newController();
                answer.CopyFrom(step(snapshot, schedule, sentKw));
            }
            catch (Exception e)
            {
                // Its state can no longer be trusted, so the next poll gets a new controller.
                answer.Failure = e.Message;
                step = null;
            }
            answered.Release();
        }
    }
}
