using Edge.Cycles;
using Edge.Observing;
using Edge.Safety;
using Edge.Site;
using Microsoft.Extensions.Logging;

namespace Edge.Alarming;

internal sealed record Event(DateTime Time, LogLevel Level, string Text);

/// <summary>Turns frames into events: one when something changes, none for a healthy poll, and few for something that flaps.</summary>
internal sealed class Journal(Alarms alarms, Action<Event> write)
{
    // A topic gets this many events in each window. The rest are summed up, so that flapping cannot flood the journal.
    private const int Burst = 6;

    private static readonly TimeSpan Window = TimeSpan.FromMinutes(10);

    private readonly Dictionary<string, Topic> topics = [];
    private Dictionary<string, Alarm> active = [];
    private (string State, Cause Cause, string? Device)? verdict;
    private Gap gap;
    private LimitsInForce limits = LimitsInForce.None;

    public void Observe(Frame frame)
    {
        NoteState(frame);
        NoteEnergy(frame);
        NoteLimits(frame);
        NoteAlarms(frame);
        SumUpFlapping(frame);
    }

    private void NoteState(Frame frame)
    {
        (string, Cause, string?) now = (frame.StateName, frame.Verdict.Cause, frame.Verdict.Device);
        if (verdict == now || frame.Verdict.Detail == Screen.NotYetRead)
            return;
        verdict = now;
        LogLevel level = frame.Verdict.State switch
        {
            State.Stopped or State.Fallback => LogLevel.Error,
            State.Automatic => LogLevel.Information,
            _ => LogLevel.Warning,
        };
        string text = $"{frame.StateName}: {frame.Reason}";
        // What an operator does, and what waits for one, is never held back.
        if (frame.Verdict.State is State.Stopped or State.Hold or State.Manual)
            write(new(frame.Time, level, text));
        else
            Say("state", frame, level, text);
    }

    private void NoteEnergy(Frame frame)
    {
        if (frame.Control.Gap == Gap.Recovered && gap != Gap.Recovered)
            Say("energy", frame, LogLevel.Information, "this interval's energy so far was recovered from the meter's counter");
        gap = frame.Control.Gap;
    }

    private void NoteLimits(Frame frame)
    {
        if (frame.Moving == limits)
            return;
        string text = frame.Moving.Name is { } name ? $"limit {name} is in force: {frame.Moving}" : $"limit {limits.Name} has ended";
        Say("limit", frame, LogLevel.Information, text);
        limits = frame.Moving;
    }

    private void NoteAlarms(Frame frame)
    {
        Dictionary<string, Alarm> now = alarms.At(frame).ToDictionary(alarm => alarm.Key);
        foreach (Alarm alarm in now.Values.Where(IsNews))
            Say(alarm.Key, frame, LogLevel.Warning, $"{alarm.Text} [{alarm.Name}]");
        foreach (Alarm alarm in active.Values)
        {
            // A device's alarm also ends when the device becomes the reason for the state.
            bool isNowTheReason = alarm.Kind == AlarmKind.Device && alarm.Subject == frame.Verdict.Device;
            if (now.ContainsKey(alarm.Key) || alarm.Kind == AlarmKind.Energy || isNowTheReason)
                continue;
            // An alarm's first sentence says what is wrong, and any others how to mend it.
            Say(alarm.Key, frame, LogLevel.Information, $"cleared: {alarm.Text.Split(". ")[0]} [{alarm.Name}]");
        }
        active = now;
    }

    /// <summary>Most alarms' texts drift with their figures, but a file that is refused for a new reason is news.</summary>
    private bool IsNews(Alarm alarm)
    {
        if (!active.TryGetValue(alarm.Key, out Alarm? before))
            return true;
        return before.Text != alarm.Text && alarm.Name.EndsWith("_file", StringComparison.Ordinal);
    }

    private void SumUpFlapping(Frame frame)
    {
        foreach ((string key, Topic topic) in topics.Where(pair => frame.Uptime - pair.Value.Since > Window).ToArray())
        {
            topics.Remove(key);
            if (topic.Count <= Burst)
                continue;
            write(topic.Last with { Time = frame.Time, Text = $"{key} changed {topic.Count - Burst} more times. Last: {topic.Last.Text}" });
            // While it goes on flapping, one summary for each window is all that it gets.
            topics[key] = topic with { Since = frame.Uptime, Count = Burst };
        }
    }

    private void Say(string key, Frame frame, LogLevel level, string text)
    {
        var entry = new Event(frame.Time, level, text);
        Topic topic = topics.TryGetValue(key, out Topic? known)
            ? known with { Count = known.Count + 1, Last = entry }
            : new(frame.Uptime, 1, entry);
        topics[key] = topic;
        if (topic.Count < Burst)
            write(entry);
        else if (topic.Count == Burst)
            write(entry with { Text = $"{text} (flapping: further changes are summed up every 10 minutes)" });
    }

    private sealed record Topic(TimeSpan Since, int Count, Event Last);
}
