using Edge.Observing;
using Edge.Responding;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Resources;

/// <summary>
/// A flexible load. It keeps to the coordination's pace until the batteries can do no more, and its deadline outranks the plan.
/// </summary>
internal sealed class LoadUnit(SiteConfig site, LoadEntry entry, Delivery recalled) : IStore
{
    // So small beside any battery that the batteries take a correction first.
    private const double SizeKwhPerKw = 1e-4;

    // A smaller share of its energy is lost in its meter's rounding and its own delay, and is not worth a warning.
    private const double LackShare = 0.005;

    // A charger that draws less than this share of its power has no vehicle, which says nothing of the one to come.
    private const double IdleShare = 0.02;

    private readonly FlexibleLoad resource = new(site.Control.LongestHorizon);
    private Response response;
    private (DateTime From, DateTime Until) window;
    private (DateTime End, double LaterKwh, double LackKwh, bool MustWait) granted;
    private Delivery? unclaimed = recalled.Name is null ? null : recalled;
    private Delivery? closed = recalled.Name is null ? null : recalled;
    private DateTime observedTime;
    private TimeSpan? observedAt;
    private double deliveredKwh;

    public Entry Entry => entry;

    public int Slot { get; } = site.SlotOf(entry);

    public Resource Resource => resource;

    public bool IsPresent { get; private set; }

    public double DrawKw { get; private set; }

    public bool IsFollowing => response.Conduct != Conduct.Astray;

    public Bounds AbleKw => IsFollowing ? response.AbleKw : Bounds.At(DrawKw);

    public double PlannedKw { get; private set; }

    public double Size => SizeKwhPerKw * entry.PowerKw.Max;

    public Delivery? Delivery { get; private set; }

    public double DueKw { get; private set; }

    public Bounds PowerKw => entry.PowerKw;

    /// <summary>Whether it has taken nothing of its last offers. Its needs then yield to those of chargers that have a vehicle.</summary>
    public bool IsEmpty { get; private set; }

    /// <summary>The most that it is counted on to take: its own power, until a vehicle has taken less than it was offered.</summary>
    public double MostKw { get; private set; } = entry.PowerKw.Max;

    /// <summary>What it has yet to get in the window that is open, or else in the next.</summary>
    public double OwedKwh => Math.Max(0, entry.EnergyKwh - deliveredKwh);

    public void Observe(Snapshot snapshot, double? sentKw)
    {
        ref readonly Input input = ref snapshot.Inputs[Slot];
        IsPresent = input.IsGood;
        DrawKw = input.Reading.PowerKw ?? 0;
        response = snapshot.Responses[Slot];
        if (snapshot.Time > window.From)
            deliveredKwh += DrawKw * Math.Min((snapshot.Uptime - observedAt)?.TotalHours ?? 0, site.Safety.Stale.TotalHours);
        observedAt = snapshot.Uptime;
        observedTime = snapshot.Time;
        if (snapshot.Time >= window.Until || snapshot.Time < window.From.AddDays(-1))
            MoveWindow(snapshot.Time);
        bool hasVehicle = snapshot.Time > window.From && DrawKw > IdleShare * entry.PowerKw.Max;
        bool takesLess = hasVehicle && response.Conduct == Conduct.Derated;
        IsEmpty = !hasVehicle && response.Conduct == Conduct.Derated;
        MostKw = entry.PowerKw.Clamp(takesLess ? response.AbleKw.Max : Math.Max(MostKw, DrawKw));

        DateTime end = snapshot.Time.Floor(site.Control.Interval) + site.Control.Interval;
        double neededKw = snapshot.Time < window.From || MustWaitUntil(end) ? 0 : NeededKw(snapshot.Time, end);
        DueKw = neededKw > 0 && !IsEmpty ? entry.PowerKw.Clamp(neededKw) : 0;

        // A closed window is remembered until the next opens, since a reload may move its deadline later.
        var present = new Delivery(entry.Name, window.Until, deliveredKwh);
        bool isWaiting = snapshot.Time < window.From && deliveredKwh == 0;
        Delivery remembered = isWaiting ? closed ?? present : present;
        Delivery = remembered with { Lack = ForeseenLack(end) };
    }

    /// <summary>How much of a stretch of time is still to come and lies in its window.</summary>
    public double OpenHours(DateTime from, DateTime until)
    {
        DateTime opens = Utc.Max(Utc.Max(from, observedTime), window.From);
        return Math.Max(0, (Utc.Min(until, window.Until) - opens).TotalHours);
    }

    /// <summary>What it could take from a time until its deadline, if only its own power limited it.</summary>
    public double MostKwhAfter(DateTime time) => MostKw * OpenHours(time, window.Until);

    /// <summary>Takes what it may count on after the interval that ends at <paramref name="end"/>, and what it will still lack.</summary>
    /// <param name="mustWait">Whether its share until then is under its minimum. It leaves that room to those that can use it.</param>
    public void Grant(DateTime end, double laterKwh, double lackKwh, bool mustWait = false) => granted = (end, laterKwh, lackKwh, mustWait);

    public void Outline(Horizon horizon, ReadOnlySpan<double> targetKw, ReadOnlySpan<double> pvKw, ReadOnlySpan<Bounds> roomKw,
        double share)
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
            double mostKw = until == window.Until ? Math.Min(entry.PowerKw.Max, roomKw[j].Max) : entry.PowerKw.Max;
            bool canRun = isOpen && mostKw >= entry.PowerKw.Min;
            resource.MinKw[j] = canRun ? entry.PowerKw.Min : 0;
            resource.MaxKw[j] = canRun ? mostKw : 0;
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
        double neededKw = NeededKw(now, end);
        var inTime = new Bounds(neededKw, Math.Max(neededKw, (OwedKwh - (entry.PowerKw.Min * laterH)) / hours));
        Bounds corridor = MustWaitUntil(end) ? default : inTime.Within(entry.PowerKw).Within(limits);
        // Only the site's import limit takes it out of its corridor.
        return new(limits, corridor, RecoveryKw: SiteConfig.MaxKw);
    }

    public double Steer(double meanKw, Bounds gridRoomKw, DateTime now, DateTime end) => IsPresent ? meanKw : 0;

    private bool MustWaitUntil(DateTime end) => granted.MustWait && granted.End == end;

    /// <summary>The mean power until the interval's end that leaves no more than it can get later. Negative while it can wait.</summary>
    private double NeededKw(DateTime now, DateTime end)
    {
        double laterKwh = granted.End == end ? granted.LaterKwh : MostKwhAfter(end);
        return (OwedKwh - laterKwh) / (end - now).TotalHours;
    }

    private Lack? ForeseenLack(DateTime end)
    {
        double forWantOfTimeKwh = OwedKwh - MostKwhAfter(observedTime);
        // The coordination may answer some polls into an interval, and its last word holds until then.
        bool isGrantFresh = granted.End >= end - site.Control.Interval && granted.End <= end;
        double forWantOfRoomKwh = isGrantFresh ? Math.Min(granted.LackKwh, OwedKwh) : 0;
        double lackKwh = Math.Max(forWantOfTimeKwh, forWantOfRoomKwh);
        return lackKwh > LackShare * entry.EnergyKwh ? new(entry.Name, window.Until, lackKwh) : null;
    }

    private void MoveWindow(DateTime time)
    {
        if (deliveredKwh > 0)
            closed = new(entry.Name, window.Until, deliveredKwh);
        window = entry.WindowAt(time, site);
        deliveredKwh = 0;
        MostKw = entry.PowerKw.Max;
        granted = default;
        // Only the recalled window's end is stored, but none is longer than a day.
        if (unclaimed is { } earlier && earlier.Due > window.From && earlier.Due.AddDays(-1) < window.Until)
        {
            deliveredKwh = earlier.EnergyKwh;
            unclaimed = null;
        }
    }
}
