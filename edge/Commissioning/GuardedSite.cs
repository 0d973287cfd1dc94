using Edge.Guarding;
using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Safety;
using Edge.Site;

namespace Edge.Commissioning;

/// <summary>How much of its link a device gets.</summary>
internal enum Contact { Full, ReadOnly, None }

/// <summary>
/// The site as a commissioning moves it: the screen, the observer and the guard, as in the cycle. There is no supervisor, since that
/// would try a wrong meter by steps of its own, and latch. In its place the batteries never get more than one budget of trust from rest.
/// </summary>
internal sealed class GuardedSite
{
    private readonly SiteConfig site;
    private readonly SiteObserver observer;
    private readonly Guard guard;

    public GuardedSite(SiteConfig site)
    {
        this.site = site;
        int slots = site.Entries.Count;
        observer = new(site);
        guard = new(site);
        Readings = new(site.Entries, site.Safety);
        Snapshot = new(slots);
        Trace = new(slots);
        Contacts = new Contact[slots];
        CommandsKw = [.. site.Entries.Select(entry => entry.RestKw)];
        Wishes = [.. site.Entries.Select(Resting)];
    }

    public Screen Readings { get; }

    public Snapshot Snapshot { get; }

    public Trace Trace { get; }

    public Wish[] Wishes { get; }

    public Contact[] Contacts { get; }

    public double?[] CommandsKw { get; }

    /// <summary>What the batteries may give or take together.</summary>
    public double TrustedKw { get; set; }

    /// <summary>A meter that puts the resting site beyond a limit may well be wrong, and the guard would act on that.</summary>
    public bool IsMeterUsed { get; set; }

    /// <summary>For how long that meter has been beyond a limit by more than its noise.</summary>
    public int PollsBeyondLimit { get; private set; }

    /// <summary>A battery that was left to itself would answer our steps.</summary>
    public static Wish Resting(Entry entry) => new(entry.Role == Role.Battery ? 0 : entry.RestKw);

    public Limit BoundBy(int slot) => guard.Decisions[slot].BoundBy;

    /// <param name="polls">How many have passed since the last, which is more than one after a delay.</param>
    public void Observe(DateTime time, TimeSpan uptime, int polls)
    {
        Readings.Freeze(Snapshot, time, uptime);
        observer.Observe(Snapshot, CommandsKw);
        for (int poll = 0; poll < polls; poll++)
            Trace.Add(Snapshot, CommandsKw);
        double excessKw = Snapshot.GridKw(site.GridKw).Excess(Snapshot.Meter.Reading.PowerKw ?? 0);
        PollsBeyondLimit = IsMeterUsed && Math.Abs(excessKw) > Snapshot.Load.NoiseKw ? PollsBeyondLimit + polls : 0;
    }

    public void Decide()
    {
        Wish[] wishes = [.. Wishes.Select((wish, slot) => Snapshot.Inputs[slot].IsGood ? wish : new(site.Entries[slot].RestKw))];
        guard.Step(Snapshot, wishes, IsMeterUsed && Snapshot.Meter.IsGood, Budget.Within(new(-TrustedKw, TrustedKw)));
        for (int slot = 0; slot < CommandsKw.Length; slot++)
        {
            // A device that we are silent to keeps what it was last sent, for all we know.
            if (Contacts[slot] == Contact.Full)
                CommandsKw[slot] = guard.Decisions[slot].SentKw;
        }
    }
}
