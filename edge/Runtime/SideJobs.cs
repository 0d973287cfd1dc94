using System.Threading.Channels;
using Edge.Alarming;
using Edge.Cycles;

namespace Edge.Runtime;

/// <summary>Work beside control: for each frame, or every so often. Control never waits for it, and outlives its bugs.</summary>
internal sealed class SideJobs(Alarms alarms, TimeProvider clock, CancellationToken stopping)
{
    // Ten minutes of polls may wait for a slow card. After that the oldest go.
    private const int MaxWaitingFrames = 600;

    private readonly List<(Channel<Frame> Frames, Task Drained)> queues = [];

    /// <summary>Gives a job a queue of its own. Call it before the first frame.</summary>
    public void ForEachFrame(Action<Frame> job)
    {
        var frames = Channel.CreateBounded<Frame>(
            new BoundedChannelOptions(MaxWaitingFrames) { FullMode = BoundedChannelFullMode.DropOldest });
        queues.Add((frames, Task.Run(() => Drain(frames, job))));
    }

    public void Every(TimeSpan period, Action job) => _ = Repeat(period, job);

    public void Publish(Frame frame)
    {
        foreach ((Channel<Frame> frames, _) in queues)
            frames.Writer.TryWrite(frame);
    }

    /// <summary>Takes no more frames, and ends when those that wait are done.</summary>
    public Task Finish()
    {
        queues.ForEach(queue => queue.Frames.Writer.Complete());
        return Task.WhenAll(queues.Select(queue => queue.Drained));
    }

    private async Task Drain(Channel<Frame> frames, Action<Frame> job)
    {
        await foreach (Frame frame in frames.Reader.ReadAllAsync())
            Survive(() => job(frame));
    }

    private async Task Repeat(TimeSpan period, Action job)
    {
        using var timer = new PeriodicTimer(period, clock);
        while (await timer.WaitForNextTickAsync(stopping))
            Survive(job);
    }

    /// <summary>A bug at the side must show, but must not stop that job for good.</summary>
    private void Survive(Action job)
    {
        try
        {
            job();
        }
        catch (Exception e)
        {
            string? where = e.StackTrace?.Split('\n')[0].Trim();
            alarms.Set(AlarmKind.Internal, $"internal error, please report it: {e.GetType().Name} {where}: {e.Message}");
        }
    }
}
