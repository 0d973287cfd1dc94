using Edge.Observing;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Resources;

/// <summary>What a flexible load has had of the energy that is due at a time.</summary>
internal readonly record struct Delivery(string Name, DateTime Due, double EnergyKwh);

/// <summary>
/// A flexible load. It keeps to the coordination's pace until the batteries can do no more, and its deadline outranks the plan.
/// </summary>
internal sealed class LoadUnit(SiteConfig site, LoadEntry entry, Delivery recalled) : IStore
{
    // So small beside any battery that the batteries take a correction first.
    private const double SizeKwhPerKw = 1e-4;

    private readonly FlexibleLoad resource = new(site.Control.LongestHorizon);
    private readonly Follower follower = new(site.Control, entry.PowerKw.Max, site.Control.Poll);
    private (DateTime From, DateTime Until) window;
    private DateTime notedInterval;
    private TimeSpan? observedAt;
    private double deliveredKwh;

    public Entry Entry => entry;

    public int Slot { get; } = site.SlotOf(entry);

    public Resource Resource => resource;

    public bool IsPresent { get; private set; }

    public double DrawKw { get; private set; }

    public bool IsFollowing => follower.IsFollowing;

    public double PlannedKw { get; private set; }

    public double Size => SizeKwhPerKw * entry.PowerKw.Max;

    public Delivery? Delivery { get; private set; }

    private double OwedKwh => Math.Max(0, entry.EnergyKwh - deliveredKwh);

    public void Observe(Snapshot snapshot, double? sentKw)
    {
        ref readonly Input input = ref snapshot.Inputs[Slot];
        IsPresent = input.IsGood;
        DrawKw = input.Reading.PowerKw ?? 0;
        follower.Observe(input.Reading.PowerKw, sentKw ?? DrawKw);
        if (snapshot.Time > window.From)
            deliveredKwh += DrawKw * Math.Min((snapshot.Uptime - observedAt)?.TotalHours ?? 0, site.Safety.Stale.TotalHours);
        observedAt = snapshot.Uptime;
        if (snapshot.Time >= window.Until || snapshot.Time < window.From.AddDays(-1))
        {
            window = entry.WindowAt(snapshot.Time, site);
            deliveredKwh = window.Until == recalled.Due ? recalled.EnergyKwh : 0;
        }
        // Each change is written to the card.
        DateTime interval = snapshot.Time.Floor(site.Control.Interval);
        if (interval != notedInterval)
            Delivery = new(entry.Name, window.Until, deliveredKwh);
        notedInterval = interval;
    }

    public void Outline(Horizon horizon, ReadOnlySpan<double> targetKw, ReadOnlySpan<double> pvKw, double share)
    {
        (DateTime from, DateTime until) = window;
        double owedKwh = OwedKwh;
        for (int j = 0; j < horizon.Count; j++)
        {
            if (horizon.StartOf(j) >= until)
            {
                (from, until) = entry.WindowAt(horizon.StartOf(j), site);
                owedKwh = entry.EnergyKwh;
            }
            bool isOpen = IsPresent && owedKwh > 0 && horizon.StartOf(j) >= from;
            (resource.MinKw[j], resource.MaxKw[j]) = isOpen ? entry.PowerKw : default;
            // A window that runs past the horizon owes its even share within it.
            bool isLast = horizon.StartOf(j + 1) == until || j == horizon.Count - 1;
            DateTime opens = from > horizon.Start ? from : horizon.Start;
            resource.DueKwh[j] = isOpen && isLast ? owedKwh * ((horizon.StartOf(j + 1) - opens) / (until - opens)) : 0;
        }
    }

    public void Adopt(double drawKw, double noiseKw) => PlannedKw = drawKw;

    public Headroom Headroom(DateTime now, DateTime end)
    {
        if (now < window.From || OwedKwh == 0)
            return default;
        double hours = (end - now).TotalHours;
        double laterH = Math.Max(0, (window.Until - end).TotalHours);
        var limits = new Bounds(0, Math.Min(entry.PowerKw.Max, Math.Max(entry.PowerKw.Min, OwedKwh / hours)));
        var inTime = new Bounds((OwedKwh - (entry.PowerKw.Max * laterH)) / hours, (OwedKwh - (entry.PowerKw.Min * laterH)) / hours);
        // Only the site's import limit takes it out of its corridor.
        return new(limits, limits, inTime.Within(entry.PowerKw).Within(limits), RecoveryKw: SiteConfig.MaxKw);
    }

    public double Steer(double meanKw, Bounds gridRoomKw, bool protectsGrid, DateTime now, DateTime end) => IsPresent ? meanKw : 0;
}
