using System.Collections.Concurrent;
using Edge.Cycles;
using Edge.Hardware.Files;

namespace Edge.Alarming;

/// <summary>The one list of alarms, which every outlet shows.</summary>
internal sealed class Alarms
{
    // ENOSPC, as an exception carries it.
    private const int NoSpace = 28;

    private readonly ConcurrentDictionary<AlarmKind, string> raised = [];

    /// <summary>Raises an alarm or, with null, clears it.</summary>
    public void Set(AlarmKind kind, string? text)
    {
        if (text is null)
            raised.TryRemove(kind, out _);
        else
            raised[kind] = text;
    }

    public bool Has(AlarmKind kind) => raised.ContainsKey(kind);

    /// <summary>Does something with the disk or a port. A failure is an alarm until the next success, and never more than that.</summary>
    public void Guard(AlarmKind kind, Action write)
    {
        try
        {
            write();
            Set(kind, null);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            string part = Names<AlarmKind>.Of(kind).Replace('-', ' ');
            Set(kind, e.HResult == NoSpace ? $"{part}: the disk is full" : $"{part}: {e.Message}");
        }
    }

    /// <summary>Takes in a user's file. One that is refused is an alarm until the next that is not.</summary>
    public void Read(AlarmKind kind, Action read)
    {
        try
        {
            read();
            Set(kind, null);
        }
        catch (InputException e)
        {
            Set(kind, $"{e.Message} The last good one stays in force, if there is one.");
        }
    }

    /// <summary>Those that a frame shows, and those that were raised.</summary>
    public Alarm[] At(Frame frame) =>
        [.. FrameAlarms.Of(frame), .. raised.Select(pair => new Alarm(pair.Key, pair.Value)).OrderBy(alarm => alarm.Kind)];
}
