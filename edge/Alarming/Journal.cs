using Edge.Cycles;
using Edge.Observing;
using Edge.Safety;
using Microsoft.Extensions.Logging;

namespace Edge.Alarming;

internal sealed record Event(DateTime Time, LogLevel Level, string Text);

/// <summary>Turns frames into events: one when something changes, none for a healthy poll, and few for something that flaps.</summary>
internal sealed class Journal(Alarms alarms, Action<Event> write)
{
    private const int Burst = 6;

    private static readonly TimeSpan Window = TimeSpan.FromMinutes(10);

    private readonly Dictionary<string, Topic> topics = [];
    private Dictionary<string, string> active = [];
    private (string State, Cause Cause, string? Device)? verdict;
    private Gap gap;

    public void Observe(Frame frame)
    {
        if (verdict != (frame.StateName, frame.Verdict.Cause, frame.Verdict.Device) && frame.Verdict.Detail != Screen.NotYetRead)
        {
            verdict = (frame.StateName, frame.Verdict.Cause, frame.Verdict.Device);
            LogLevel level = frame.Verdict.State switch
            {
                State.Stopped or State.Fallback => LogLevel.Error,
                State.Automatic => LogLevel.Information,
                _ => LogLevel.Warning,
            };
            // What an operator does, and what waits for one, is never held back.
            bool always = frame.Verdict.State is State.Stopped or State.Hold or State.Manual;
            Say(always ? null : "state", frame, level, $"{frame.StateName}: {frame.Reason}");
        }
        if (frame.Control.Gap == Gap.Recovered && gap != Gap.Recovered)
            Say("energy", frame, LogLevel.Information, "this interval's energy so far was recovered from the meter's counter");
        gap = frame.Control.Gap;

        Dictionary<string, string> now = alarms.At(frame).ToDictionary();
        // Most alarms' texts drift with their figures, but a file that is refused for a new reason is news.
        foreach ((string key, string text) in now.Where(alarm => !active.TryGetValue(alarm.Key, out string? before)
            || (before != alarm.Value && alarm.Key.EndsWith(" file", StringComparison.Ordinal))))
            Say(key, frame, LogLevel.Warning, text);
        // An alarm's first sentence says what is wrong, and any others how to mend it.
        // A device's alarm also ends when the device becomes the reason for the state.
        foreach ((string key, string text) in active.Where(alarm =>
            !now.ContainsKey(alarm.Key) && alarm.Key != "energy" && alarm.Key != $"device {frame.Verdict.Device}"))
            Say(key, frame, LogLevel.Information, $"cleared: {text.Split(". ")[0]}");
        active = now;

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

    private void Say(string? key, Frame frame, LogLevel level, string text)
    {
        var entry = new Event(frame.Time, level, text);
        Topic topic = key is not null && topics.TryGetValue(key, out Topic? known)
            ? known with { Count = known.Count + 1, Last = entry }
            : new(frame.Uptime, 1, entry);
        if (key is not null)
            topics[key] = topic;
        if (topic.Count <= Burst)
            write(topic.Count < Burst ? entry : entry with { Text = $"{text} (flapping: further changes are summed up every 10 minutes)" });
    }

    private sealed record Topic(TimeSpan Since, int Count, Event Last);
}
