using Edge.Guarding;
using Edge.Observing;
using Edge.Responding;

namespace Edge.Tests.Guarding;

/// <summary>A guard, and a snapshot that a test writes itself. Devices are sound, prompt and settled unless it says otherwise.</summary>
internal sealed class Guarded
{
    public static readonly BatteryEntry A = new("a", CapacityKwh: 1000, PowerKw: 100) { Efficiency = 1 };
    public static readonly BatteryEntry B = A with { Name = "b" };

    /// <summary>Half a point of its SOC is 180 kJ.</summary>
    public static readonly BatteryEntry Small = A with { Name = "small", CapacityKwh = 10 };

    public static readonly PvEntry Roof = new("roof", PeakKw: 200);
    public static readonly LoadEntry Car = new("car", new(0, 50), EnergyKwh: 100, new(8, 0), new(17, 0));
    public static readonly LoadEntry Van = Car with { Name = "van" };

    private readonly SiteConfig site;
    private readonly Wish[] wishes;
    private Bounds outermostKw = Bounds.All;

    private Guarded(Bounds gridKw, Entry[] entries)
    {
        site = Sites.Of(entries) with { GridKw = gridKw };
        Guard = new(site);
        Snapshot = new(site.Entries.Count) { Time = Story.Start };
        wishes = new Wish[site.Entries.Count];
        foreach (Entry entry in entries)
            Wants(entry, 0);
    }

    public Guard Guard { get; }

    public Snapshot Snapshot { get; }

    public bool HasMeter { get; set; } = true;

    public Bounds TrustedKw { get; set; } = Bounds.All;

    public Bounds? PressedKw { get; set; }

    public double StepBackKw { get; set; }

    public Decision this[Entry entry] => Guard.Decisions[site.SlotOf(entry)];

    public static Guarded Unlimited(params Entry[] entries) => new(Bounds.All, entries);

    /// <summary>It may export 50 kW and import 200.</summary>
    public static Guarded Limited(params Entry[] entries) => new(new(-50, 200), entries);

    public Guarded Wants(Entry entry, double? kw, double nowKw = 0, bool isHeld = true) => Wants(entry, new Wish(kw), nowKw, isHeld);

    /// <summary>Sets a resource afresh, with a battery half full.</summary>
    public Guarded Wants(Entry entry, Wish wish, double nowKw = 0, bool isHeld = true)
    {
        int slot = site.SlotOf(entry);
        Bounds drawKw = Bounds.At(entry.DrawSign * nowKw);
        wishes[slot] = wish;
        Snapshot.Inputs[slot] = new() { Reading = new() { PowerKw = nowKw, SocPct = 50 }, At = Snapshot.Uptime };
        Snapshot.Responses[slot] = new()
        {
            RatedKw = entry.RatedKw,
            PendingKw = drawKw,
            HeadingKw = drawKw,
            PossibleKw = drawKw,
            AbleKw = Bounds.All,
            IsHeld = isHeld && entry.Role != Role.Battery,
        };
        return this;
    }

    public Guarded Reads(Entry entry, Func<Reading, Reading> change)
    {
        ref Input input = ref Snapshot.Inputs[site.SlotOf(entry)];
        input.Reading = change(input.Reading);
        return this;
    }

    public Guarded Soc(Entry battery, double socPct) => Reads(battery, reading => reading with { SocPct = socPct });

    public Guarded Answers(Entry entry, Func<Response, Response> change)
    {
        ref Response response = ref Snapshot.Responses[site.SlotOf(entry)];
        response = change(response);
        return this;
    }

    public Guarded Loses(Entry entry)
    {
        Snapshot.Inputs[site.SlotOf(entry)] = new() { Fault = "no answer" };
        return this;
    }

    public Guarded Trusts(double minKw, double maxKw, double stepKw = 0)
    {
        TrustedKw = new(minKw, maxKw);
        outermostKw = new(minKw - stepKw, maxKw + stepKw);
        return this;
    }

    /// <param name="doubtKw">How far either way the load may be from its estimate.</param>
    /// <param name="supposedKw">How much further it may be, if a resource has made a move that it has yet to report.</param>
    public Guarded Step(double loadKw = 0, double doubtKw = 0, double meterKw = 0, double supposedKw = 0)
    {
        Snapshot.Inputs[0].Reading = new() { PowerKw = meterKw };
        Bounds reportedKw = new(loadKw - doubtKw, loadKw + doubtKw);
        Bounds rangeKw = reportedKw + new Bounds(-supposedKw, supposedKw);
        Snapshot.Load = new() { Kw = loadKw, RangeKw = rangeKw, ReportedKw = reportedKw, NoiseKw = 5 };
        Guard.Step(Snapshot, wishes, HasMeter, new(TrustedKw, outermostKw, PressedKw, StepBackKw));
        return this;
    }

    /// <summary>Asserts what was sent and, if one is given, which limit bound it.</summary>
    public Guarded Sends(Entry entry, double? kw, Limit? boundBy = null)
    {
        Decision decision = this[entry];
        Assert.Equal((Rounded(kw), boundBy ?? decision.BoundBy), (Rounded(decision.SentKw), decision.BoundBy));
        return this;
    }

    private static double? Rounded(double? kw) => kw is null ? null : Math.Round(kw.Value, 3);
}
