using System.Text.Json;
using Edge.Cycles;
using Edge.Hardware.Files;
using Edge.Series;

namespace Edge.StateFiles;

/// <summary>Counts the <see cref="Energies"/>, and keeps them on disk.</summary>
internal sealed class EnergyCounter
{
    private readonly string path;
    private Energies counted;
    private Frame? last;

    public EnergyCounter(string path)
    {
        this.path = path;
        counted = Load(path);
        Shown = counted;
    }

    /// <summary>As they were last stored. Showing more would let a crash turn a counter back, which others take for a reset.</summary>
    public Energies Shown { get; private set; }

    /// <summary>Returns whether an interval has ended, so that it is time to store.</summary>
    public bool Add(Frame frame)
    {
        Frame before = last ?? frame;
        last = frame;
        TimeSpan span = frame.Uptime - before.Uptime;
        if (span <= frame.Site.Safety.Stale)
            counted = counted.After(frame, span.TotalHours);
        return frame.Time.Floor(frame.Site.Control.Interval) != before.Time.Floor(frame.Site.Control.Interval);
    }

    /// <summary>They are shown even if the disk fails, since counters that stand still would mislead more.</summary>
    public void Store()
    {
        try
        {
            TextFile.Replace(path, JsonSerializer.Serialize(counted, StoredJson.Default.Energies) + "\n");
        }
        finally
        {
            Shown = counted;
        }
    }

    /// <summary>Counters that are lost start from 0, which those who read them know as a reset.</summary>
    private static Energies Load(string path)
    {
        try
        {
            return JsonSerializer.Deserialize(File.ReadAllText(path), StoredJson.Default.Energies) ?? new();
        }
        catch (Exception e) when (e is JsonException or IOException or UnauthorizedAccessException)
        {
            return new();
        }
    }
}
