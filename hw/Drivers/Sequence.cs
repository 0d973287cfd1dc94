using Edge.Hardware.Profiles;

namespace Edge.Hardware.Drivers;

/// <summary>A start or a stop. It never blocks: at each poll it goes as far as the device's last reading allows.</summary>
internal sealed class Sequence(string name, IReadOnlyList<Step> steps, Func<Condition, bool> holds, TimeProvider clock)
{
    // A device that was busy may have dropped the write, so it is repeated while its state has not come.
    private static readonly TimeSpan RepeatEvery = TimeSpan.FromSeconds(2);

    // The state of the last step that waits is the one that the sequence is for.
    private readonly int goal = steps.ToList().FindLastIndex(step => step.Until is not null);
    private int next;
    private long? waitingSince;
    private long writtenAt;

    /// <summary>Whether a step is written even if its state is there, as a stop must be to call off a start that is under way.</summary>
    public bool WritesEveryStep { get; init; }

    public bool IsDone => next == steps.Count;

    public bool IsWaiting => waitingSince is not null;

    public bool HasWritesLeft => steps.Skip(next + 1).Any(step => step.Write is not null);

    public string? Progress => IsWaiting ? $"it waits at step {next + 1} of its {name}" : null;

    public string? Failure => waitingSince is { } since && clock.GetElapsedTime(since) > steps[next].Patience
        ? $"step {next + 1} of its {name} has not ended in {steps[next].Patience.TotalSeconds} s. Look at the device's own display"
        : null;

    private bool IsAtGoal => goal >= 0 && holds(steps[goal].Until!);

    public void Restart()
    {
        next = 0;
        waitingSince = null;
    }

    /// <summary>
    /// Takes in the last reading. A device that is there already is not taken through the steps, and one that has left is.
    /// </summary>
    public void Look()
    {
        if (next <= goal && IsAtGoal)
            MoveTo(goal + 1);
        else if (goal >= 0 && next > goal && !IsAtGoal)
            Restart();
    }

    public void Advance(Action<Write> send)
    {
        while (!IsDone)
        {
            Step step = steps[next];
            bool hasCome = step.Until is { } until && holds(until);
            bool isDue = IsWaiting ? !hasCome && clock.GetElapsedTime(writtenAt) >= RepeatEvery : !hasCome || WritesEveryStep;
            if (isDue && step.Write is { } write)
            {
                send(write);
                writtenAt = clock.GetTimestamp();
            }
            if (!hasCome && step.Until is not null)
            {
                waitingSince ??= clock.GetTimestamp();
                return;
            }
            MoveTo(next + 1);
        }
    }

    private void MoveTo(int step)
    {
        next = step;
        waitingSince = null;
    }
}
