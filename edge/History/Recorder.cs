using System.Collections.Concurrent;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Reporting;
using Edge.Responding;
using Edge.Safety;
using Edge.Site;

namespace Edge.History;

/// <summary>
/// Gathers frames into the history. It writes when an interval ends, so that a finished one is never lost, when a fallback
/// begins, and soon after an event. A disk that fails is an alarm, and the batch waits.
/// </summary>
internal sealed class Recorder(string path, Alarms alarms, Action<string> warn) : IDisposable
{
    private const int PollsBeforeFallback = 30;

    // A flapping device must not wear the card out with its fallbacks.
    private static readonly TimeSpan BetweenTraces = TimeSpan.FromMinutes(1);

    // An event waits this long for others, since they come in bursts.
    private static readonly TimeSpan EventPatience = TimeSpan.FromSeconds(5);

    private readonly HistoryWriter writer = new(path, warn);
    private readonly Batch batch = new();
    private readonly ConcurrentQueue<Action<Batch>> notes = [];
    private readonly Queue<Frame> recent = [];
    private (Averager Intervals, Averager Ticks, DecisionPicker Decisions)? averagers;
    private Frame? last;
    private TimeSpan? tracedAt, eventSince;

    /// <summary>Adds something to the next batch, from any thread.</summary>
    public void Note(Action<Batch> add) => notes.Enqueue(add);

    public void Observe(Frame frame)
    {
        while (notes.TryDequeue(out Action<Batch>? add))
            add(batch);
        bool wasJustTraced = frame.Uptime - tracedAt < BetweenTraces;
        bool fellBack = last?.Verdict.InControl == true && frame.Verdict.State is State.Fallback or State.Stopped && !wasJustTraced;
        bool isNewPoll = frame.Time != last?.Time && frame.Verdict.Cause != Cause.Clock;
        last = frame;
        recent.Enqueue(frame);
        if (recent.Count > PollsBeforeFallback)
            recent.Dequeue();
        if (fellBack)
            Trace(frame);
        bool intervalEnded = isNewPoll && Average(frame);
        if (batch.Events.Count > 0)
            eventSince ??= frame.Uptime;
        bool isEventDue = frame.Uptime - eventSince >= EventPatience && !alarms.Has(AlarmKind.History);
        if (intervalEnded || fellBack || isEventDue)
            Flush();
    }

    public void Dispose()
    {
        while (notes.TryDequeue(out Action<Batch>? add))
            add(batch);
        if (last is not null)
            Flush();
        writer.Dispose();
    }

    /// <summary>Returns whether an interval has ended.</summary>
    private bool Average(Frame frame)
    {
        ControlSettings control = frame.Site.Control;
        if (averagers?.Intervals.Length != control.Interval || averagers?.Ticks.Length != control.Tick)
            averagers = (new(control.Interval), new(control.Tick), new());
        (Averager intervals, Averager ticks, DecisionPicker decisions) = averagers!.Value;
        AddToTick(frame, ticks, decisions);
        IntervalRecord? interval = intervals.Add(frame);
        if (interval is not null)
            batch.Intervals.Add((interval, control.Interval));
        return interval is not null;
    }

    private void AddToTick(Frame frame, Averager ticks, DecisionPicker decisions)
    {
        if (ticks.Add(frame) is not { } tick)
        {
            decisions.Add(frame);
            return;
        }
        // A tick whose last poll was missed is ended by a poll of a later one.
        bool isOwnPoll = ticks.StartOf(frame) == tick.Start;
        if (isOwnPoll)
            decisions.Add(frame);
        StoredDecision[] picked = decisions.Take();
        if (!isOwnPoll)
            decisions.Add(frame);
        if (frame.Site.History.TickDays == 0)
            return;
        batch.Ticks.Add((tick, ticks.Length));
        batch.Decisions.Add((tick.Start, picked));
    }

    private void Trace(Frame fallback)
    {
        tracedAt = fallback.Uptime;
        foreach (Frame frame in recent)
            batch.Moments.AddRange(frame.Entries.Select((_, slot) => MomentOf(frame, slot, fallback.Time)));
    }

    private static Moment MomentOf(Frame frame, int slot, DateTime fallbackAt)
    {
        Input input = frame.Inputs[slot];
        string? fault = input.Fault ?? frame.Links[slot].Error;
        return new(fallbackAt, frame.Time, frame.StateName, frame.Entries[slot].Name, input.Reading.PowerKw, frame.CommandsKw[slot],
            input.Reading.SocPct, fault);
    }

    private void Flush()
    {
        bool written = false;
        eventSince = null;
        alarms.Guard(AlarmKind.History, () =>
        {
            writer.Write(batch, last!.Site, last.Time);
            written = true;
        });
        batch.Trim(toNothing: written);
    }
}
