using Edge.Control;
using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Runtime;

/// <summary>Runs the controller on a thread of its own, so that a step that hangs or throws cannot take the supervisor with it.</summary>
internal sealed class ControlThread : IDisposable
{
    private readonly SiteConfig site;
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
        this.site = site;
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
                if (site.Control.DryRun)
                    PretendCommandsWereObeyed();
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

    /// <summary>In a dry run nothing follows the setpoints, which would wind up. This shows what the controller really would do.</summary>
    private void PretendCommandsWereObeyed()
    {
        for (int slot = 1; slot <= site.Batteries.Count + site.Plants.Count; slot++)
        {
            ref Input input = ref snapshot.Inputs[slot];
            ref Input meter = ref snapshot.Inputs[0];
            if (input.Reading.PowerKw is not { } realKw || sentKw[slot] is not { } commandKw)
                continue;
            bool isBattery = slot <= site.Batteries.Count;
            double pretendKw = isBattery ? commandKw : Math.Min(realKw, commandKw);
            input.Reading = input.Reading with { PowerKw = pretendKw };
            meter.Reading = meter.Reading with
            {
                PowerKw = meter.Reading.PowerKw + ((isBattery ? 1 : -1) * (pretendKw - realKw)),
                NetImportKwh = null,
            };
        }
    }
}
