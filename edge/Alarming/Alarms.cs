using System.Collections.Concurrent;
using Edge.Cycles;
using Edge.Hardware.Files;

namespace Edge.Alarming;

/// <summary>What is wrong without stopping control, each under a key that stays the same while its text changes.</summary>
internal sealed class Alarms
{
    private readonly ConcurrentDictionary<string, string> raised = [];

    /// <summary>Raises an alarm or, with null, clears it.</summary>
    public void Set(string key, string? text)
    {
        if (text is null)
            raised.TryRemove(key, out _);
        else
            raised[key] = text;
    }

    /// <summary>Does something with the disk. A failure is an alarm until the next success, and never more than that.</summary>
    public void Guard(string key, Action write)
    {
        try
        {
            write();
            Set(key, null);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            Set(key, $"{key}: {e.Message}");
        }
    }

    /// <summary>Takes in a user's file. One that is refused is an alarm until the next that is not.</summary>
    public void Read(string key, Action read)
    {
        try
        {
            read();
            Set(key, null);
        }
        catch (InputException e)
        {
            Set(key, $"{e.Message} The last good one stays in force.");
        }
    }

    /// <summary>Those that were raised, and those that a frame shows.</summary>
    public IEnumerable<(string Key, string Text)> At(Frame frame) =>
        FrameAlarms.Of(frame).Concat(raised.Select(pair => (pair.Key, pair.Value)).OrderBy(alarm => alarm.Key));
}
