using Edge.Hardware.Lines;

namespace Edge.Hardware.Can;

/// <summary>One CAN bus, shared by its devices: whichever of them empties the queue hands every frame to all.</summary>
internal sealed class CanInbox(ICanBus bus, TimeProvider clock, Tracer? trace) : IDisposable
{
    // More than a second of a saturated bus, so that a flood cannot hold up a poll for ever.
    private const int MaxFramesAtOnce = 20_000;

    // Well over the time between two polls: the queue was left alone, and what is in it may be stale.
    private static readonly TimeSpan LongPause = TimeSpan.FromSeconds(3);

    private readonly List<Action<CanFrame, long>> listeners = [];
    private long? emptiedAt;

    public ICanBus Bus => bus;

    public TimeProvider Clock => clock;

    public void Listen(IEnumerable<CanId> ids, Action<CanFrame, long> listener)
    {
        // A trace shows the whole bus, which is how a wrong unit or profile is found.
        if (trace is null)
            bus.Accept(ids);
        listeners.Add(listener);
    }

    public void Send(CanFrame frame)
    {
        trace?.Invoke(sent: true, frame.ToString());
        bus.Send(frame);
    }

    /// <summary>Hands out what is queued, waiting up to <paramref name="patience"/> for the first frame.</summary>
    public void Deliver(TimeSpan patience = default)
    {
        long arrived = ArrivalOfQueued();
        for (int count = 0; count < MaxFramesAtOnce; count++)
        {
            CanFrame? frame = bus.Receive(count == 0 ? patience : TimeSpan.Zero);
            if (frame is null)
                break;
            trace?.Invoke(sent: false, frame.ToString());
            foreach (Action<CanFrame, long> listener in listeners)
                listener(frame, arrived);
        }
        emptiedAt = clock.GetTimestamp();
    }

    public void Dispose() => bus.Dispose();

    // A queued frame came at some time since the queue was last empty. After a long pause, it counts as that old.
    private long ArrivalOfQueued()
    {
        long now = clock.GetTimestamp();
        if (emptiedAt is { } then && clock.GetElapsedTime(then, now) > LongPause)
            return then;
        return now;
    }
}
