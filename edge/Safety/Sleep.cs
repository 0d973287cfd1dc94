using Edge.Hardware.Devices;
using Edge.Meteo;
using Edge.Observing;
using Edge.Responding;
using Edge.Site;

namespace Edge.Safety;

/// <summary>Tells an inverter that sleeps at night from one that is lost. It sleeps only while nothing says that the sun is up.</summary>
internal sealed class Sleep(SiteConfig site)
{
    // One that was last giving more than this share of its peak had sun.
    private const double DimShare = 0.05;

    // The same for an agent's, whose peak is not known here.
    private const double AgentDimKw = 0.5;

    // With the sun this far from the zenith, 15 degrees up, there is light enough for an inverter even under cloud.
    private const double DaylightZenithDeg = 75;

    // For a site that states no place. It is a winter's night at 60 degrees north.
    private static readonly TimeSpan LongestNight = TimeSpan.FromHours(19);

    // By slot.
    private readonly double[] lastSunKw = new double[site.Entries.Count];
    private readonly TimeSpan?[] faultySince = new TimeSpan?[site.Entries.Count];

    /// <param name="availableKw">What the controller takes the sun to give.</param>
    public void Observe(Snapshot snapshot, int slot, double availableKw)
    {
        ref readonly Input input = ref snapshot.Inputs[slot];
        faultySince[slot] = input.IsGood ? null : faultySince[slot] ?? snapshot.Uptime;
        // One that is held at a cap has more sun than it shows. One that takes no commands may still show what it gives.
        if (input.Reading.PowerKw is { } powerKw)
            lastSunKw[slot] = snapshot.Responses[slot].IsHeld ? Math.Max(powerKw, availableKw) : powerKw;
        else if (input.Reported is { PowerKw: var reportedKw })
            lastSunKw[slot] = Math.Max(lastSunKw[slot], reportedKw);
    }

    // Agents themselves do not sleep, so one that is silent is lost.
    public bool Explains(Snapshot snapshot, int slot, Entry entry) => entry switch
    {
        PvEntry plant => lastSunKw[slot] <= DimShare * plant.PeakKw && MayBeNight(snapshot, slot),
        AgentEntry { Role: Role.Pv } =>
            snapshot.Inputs[slot].Fault == Screen.AgentNotReady && lastSunKw[slot] <= AgentDimKw && MayBeNight(snapshot, slot),
        _ => false,
    };

    private bool MayBeNight(Snapshot snapshot, int slot) => site.Place is { } place
        ? Sun.At(snapshot.Time, place).ZenithDeg > DaylightZenithDeg
        : snapshot.Uptime - faultySince[slot] <= LongestNight;
}
