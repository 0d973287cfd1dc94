using Edge.Observing;
using Edge.Responding;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Resources;

/// <summary>A battery: its headroom and its moves for tracking. <see cref="BatteryOutline"/> is its side of the coordination.</summary>
internal sealed class BatteryUnit : IStore
{
    /// <summary>Kept from each SOC limit, for the energy that flows before a new setpoint acts.</summary>
    public const double MarginPct = 0.02;

    // The guard lets it near a SOC limit no faster than in about this many of its delays, so the others must not count on more.
    private const int ApproachDelays = 3;

    private readonly BatteryEntry entry;
    private readonly BatteryOutline outline;
    private readonly MovePlanner planner;
    private readonly DcObserver? dc;
    private readonly ControlSettings control;
    private Response response;
    private Bounds powerKw;
    private double socPct, setpointKw;

    public BatteryUnit(SiteConfig site, BatteryEntry entry)
    {
        control = site.Control;
        this.entry = entry;
        Slot = site.SlotOf(entry);
        outline = new(entry, control);
        dc = entry.Circuit is null ? null : new(entry.Circuit);
        planner = new(entry, control, dc);
    }

    public Entry Entry => entry;

    public int Slot { get; }

    public Resource Resource => outline.Resource;

    public BatteryOutline Outlined => outline;

    public bool IsPresent { get; private set; }

    public double DrawKw { get; private set; }

    public bool IsFollowing => response.Conduct == Conduct.Sound;

    public Bounds AbleKw => response.AbleKw;

    public double PlannedKw { get; private set; }

    public double Size => entry.CapacityKwh;

    /// <summary>What the coordination counts on: its rating, narrowed by the limits that it gives at present and by any derating.</summary>
    public Bounds PowerKw => powerKw.Within(AbleKw);

    /// <summary>Above an empty pack.</summary>
    public double StoredKwh => socPct * entry.CapacityKwh / 100;

    /// <summary>The most that it may take of the plan to charge ahead for a load.</summary>
    public double MostRecoveryKw => outline.IsRoomForecast ? SiteConfig.MaxKw : entry.RecoveryKw;

    /// <summary>The share of a kWh charged that it gives back.</summary>
    public double RoundTrip => entry.Efficiency * entry.Efficiency;

    /// <summary>What it can give before it reaches its highest floor between two times: from its SOC now, and from its ceiling.</summary>
    public Bounds UsableKwh(DateTime from, DateTime to)
    {
        Bounds limitsPct = entry.SocDuring(from, to);
        double FromKwh(double pct) => IsPresent ? Math.Max(0, -entry.KwhFor(limitsPct.Min - pct)) : 0;
        return new(FromKwh(socPct), FromKwh(Math.Max(socPct, limitsPct.Max)));
    }

    /// <summary>The energy just above its floor, which it can give only more slowly than at this power.</summary>
    public double DregsKwh(double leastKw) =>
        IsPresent ? (leastKw * (ApproachDelays * response.SafeDelay).TotalHours) - entry.KwhFor(-MarginPct) : 0;

    /// <summary>What it must take to reach a floor that rises within an interval from this time. 0 if none does.</summary>
    public double KwhToRisingFloor(DateTime from, TimeSpan interval)
    {
        double floorPct = entry.SocDuring(from, (from + interval).AddTicks(-1)).Min;
        bool rises = floorPct > entry.SocAt(from.AddTicks(-1)).Min;
        return rises ? Math.Max(0, entry.KwhFor(floorPct - socPct)) : 0;
    }

    public void Observe(Snapshot snapshot, double? sentKw)
    {
        ref readonly Input input = ref snapshot.Inputs[Slot];
        IsPresent = input.IsGood;
        DrawKw = input.Reading.PowerKw ?? 0;
        socPct = input.Reading.SocPct ?? socPct;
        response = snapshot.Responses[Slot];
        // The guard may have sent a step that the ramp is far from reaching.
        double reachKw = entry.RampKwPerS * (response.SafeDelay + control.Tick).TotalSeconds ?? double.PositiveInfinity;
        setpointKw = Math.Clamp(sentKw ?? DrawKw, DrawKw - reachKw, DrawKw + reachKw);
        powerKw = IsPresent ? entry.PowerBoundsKw(input.Reading) : default;
        if (IsPresent)
            dc?.Observe(input.Reading, snapshot.Uptime);
    }

    public void Outline(Horizon horizon, ReadOnlySpan<double> targetKw, ReadOnlySpan<double> pvKw, ReadOnlySpan<Bounds> roomKw,
        double share) => outline.Fill(horizon, socPct, IsPresent, PowerKw, targetKw, pvKw, roomKw, share);

    public void Adopt(double drawKw, double noiseKw) => PlannedKw = drawKw;

    public Headroom Headroom(DateTime now, DateTime end)
    {
        double hours = (end - now).TotalHours;
        Bounds equipment = dc is null || !IsPresent ? powerKw : dc.SustainedKw((end - now).TotalSeconds).Within(powerKw);
        double approachH = hours + (ApproachDelays * response.SafeDelay).TotalHours;
        Bounds limits = PowerToReach(entry.SocAt(now), approachH).Including(0).Within(equipment);
        // A limit that begins later in the interval belongs to the corridor, even if it ends before the interval does.
        Bounds meanwhile = PowerToReach(entry.SocDuring(now, end), hours).Including(0).Within(limits);
        return new(limits, PowerToReach(outline.CorridorAt(end), hours).Within(meanwhile), outline.RecoveryKw);
    }

    /// <summary>What it can give for a tick. Near a SOC limit, that is far more than it could keep up until the interval ends.</summary>
    public Bounds BurstKw(DateTime now, Bounds lastingKw) =>
        Headroom(now, now + control.Tick).Limits.Including(lastingKw.Min).Including(lastingKw.Max);

    public double Steer(double meanKw, Bounds gridRoomKw, DateTime now, DateTime end)
    {
        if (!IsPresent)
            return 0;
        Bounds roomKwh = PowerToReach(entry.SocAt(now), hours: 1);
        double delayS = (response.UsualDelay ?? control.Poll).TotalSeconds;
        return planner.FirstMove(meanKw, (end - now).TotalSeconds, delayS, setpointKw, gridRoomKw.Within(powerKw), roomKwh);
    }

    private Bounds PowerToReach(Bounds limitsPct, double hours)
    {
        double marginPct = Math.Min(MarginPct, (limitsPct.Max - limitsPct.Min) / 2);
        var aimPct = new Bounds(limitsPct.Min + marginPct, limitsPct.Max - marginPct);
        // The margin stops a move toward a limit. A battery that is already there may stay.
        if (limitsPct.Excess(socPct) == 0)
            aimPct = aimPct.Including(socPct);
        return new(entry.KwhFor(aimPct.Min - socPct) / hours, entry.KwhFor(aimPct.Max - socPct) / hours);
    }
}
