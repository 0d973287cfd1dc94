using Edge.Guarding;
using Edge.Hardware.Devices;

namespace Edge.Commissioning;

/// <summary>Sends one resource to a level, and waits for it and the meter. Each wait yields once for each poll.</summary>
internal sealed class Stepper(GuardedSite site, Findings findings, Patience patience)
{
    /// <summary>A reading this many steps from where it began is no answer to the step, and is not left standing.</summary>
    public const double OvershootSteps = 2;

    // The meter has shown something once it has moved this share of the step, and this many times its wander, and then keeps still.
    private const double ShownShare = 0.25, StandsOut = 6, StillShare = 0.1;

    private readonly Trace trace = site.Trace;
    private readonly IReadOnlyList<double> powerKw = site.Trace.PowerKw(findings.Slot);

    // What a late meter shows sooner than it showed the first step is the step before.
    private int? firstShownAfter;

    /// <summary>The last step, and the share of it that the resource made.</summary>
    public (Move Move, double Share) Last { get; private set; }

    public bool HasOvershot => Math.Abs(Last.Share) > OvershootSteps;

    /// <summary>Whether the guard let the last step through, for most of the time or until the resource proved unable.</summary>
    public bool WasSent { get; private set; }

    /// <summary>Whether it did so in one go, so that the step can be timed.</summary>
    public bool WasSentAtOnce { get; private set; }

    public void Wish(double levelKw) => site.Wishes[findings.Slot] = new(levelKw) { LooksAhead = findings.Entry.Role == Role.Battery };

    public IEnumerable<int> Wait(int polls)
    {
        for (int until = trace.Now + polls; trace.Now < until;)
            yield return trace.Now;
    }

    /// <summary>Waits until the reading has arrived, or has not moved on for as long as a device may take.</summary>
    public IEnumerable<int> GoTo(double levelKw, double stepKw)
    {
        int sentAt = trace.Now, begunAt = sentAt, movedAt = sentAt;
        double fromKw = powerKw[sentAt], movedToShare = 0;
        bool IsSentAt(int poll) => Math.Abs((trace.SentKw(findings.Slot)[poll] ?? fromKw) - levelKw) <= StillShare * Math.Abs(stepKw);
        Wish(levelKw);
        bool isOver = false;
        while (!isOver)
        {
            yield return trace.Now;
            double share = (powerKw[trace.Now] - fromKw) / stepKw;
            if (Math.Abs(share) < StepShape.BegunShare / 2)
                begunAt = trace.Now;
            if (Math.Abs(share - movedToShare) > StepShape.BegunShare / 4)
                (movedAt, movedToShare) = (trace.Now, share);
            Last = (new(sentAt, begunAt, movedAt), share);
            int stillPolls = trace.Now - movedAt;
            bool isUnderWay = Math.Abs(share) >= StepShape.BegunShare;
            bool hasArrived = Math.Abs(share) >= StepShape.ArrivedShare && stillPolls > 0;
            isOver = hasArrived || HasOvershot || stillPolls > (isUnderWay ? 2 * patience.Window : patience.Device)
                || trace.Now - sentAt > 3 * patience.Device;
        }
        WasSentAtOnce = IsSentAt(sentAt + 1) && IsSentAt(trace.Now);
        int sentPolls = Enumerable.Range(sentAt + 1, trace.Now - sentAt).Count(IsSentAt);
        WasSent = 2 * sentPolls > trace.Now - sentAt || site.BoundBy(findings.Slot) == Limit.Derated;
    }

    public IEnumerable<int> AwaitMeter(double stepKw)
    {
        int window = patience.Window;
        double beforeKw = trace.MeterKw.Mean(Last.Move.SentAt + 1 - window, window);
        while (trace.Now < Last.Move.ArrivedAt + patience.Meter + window)
        {
            double nowKw = trace.MeterKw.Mean(trace.Count - window, window);
            double shownKw = Math.Abs(nowKw - beforeKw);
            double stirKw = Math.Abs(nowKw - trace.MeterKw.Mean(trace.Count - (2 * window), window));
            bool standsOut = shownKw > Math.Max(ShownShare * Math.Abs(stepKw), StandsOut * patience.WanderKw);
            if (standsOut && stirKw < StillShare * shownKw && trace.Now >= Last.Move.ArrivedAt + (firstShownAfter ?? window))
                break;
            yield return trace.Now;
        }
        firstShownAfter ??= trace.Now - Last.Move.ArrivedAt;
    }
}
