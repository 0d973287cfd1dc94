using Edge.Responding;
using Edge.Series;
using Edge.Site;

namespace Edge.Observing;

/// <summary>Sums over the resources that can be read.</summary>
/// <param name="DrawKw">What they all draw, with PV negative.</param>
/// <param name="PossibleKw">Where that may really be, since their readings can be late.</param>
/// <param name="BatteryKw">What the batteries draw.</param>
/// <param name="RatedKw">The batteries' rating or, at a site without any, that of the others.</param>
internal readonly record struct Totals(double DrawKw, Bounds PossibleKw, double BatteryKw, double RatedKw)
{
    /// <summary>What PV gives.</summary>
    public double PvKw { get; init; }

    /// <summary>The part of that which no cap can take away: that of a plant that is only read, or does not keep to its cap.</summary>
    public double UncurtailableKw { get; init; }

    /// <summary>How much further PV and loads may have gone unreported. It is unlikely, so only the guard allows for it.</summary>
    public Bounds UnreportedKw { get; init; }

    /// <summary>How far the setpoints that are on their way may yet move the batteries' readings.</summary>
    public double UnsettledKw { get; init; }

    /// <summary>The sum of the jumps that PV and loads have made in <see cref="DrawKw"/> by being lost and found.</summary>
    public double RegroupedKw { get; init; }

    /// <summary>What PV and the flexible loads draw.</summary>
    public double OthersKw => DrawKw - BatteryKw;

    /// <summary>The same without those jumps, which no meter shows. Only its changes mean anything.</summary>
    public Totals Unbroken() => this with { DrawKw = DrawKw - RegroupedKw, PossibleKw = PossibleKw - RegroupedKw };
}

/// <summary>The site at one poll, frozen. Arrays are by slot, and the meter's is the first.</summary>
internal sealed class Snapshot(int slots)
{
    public DateTime Time { get; set; }

    /// <summary>Monotonic time, by which all ages and leases are measured.</summary>
    public TimeSpan Uptime { get; set; }

    public Input[] Inputs { get; } = new Input[slots];

    public ref readonly Input Meter => ref Inputs[0];

    /// <summary>This and what follows is filled in by the <see cref="SiteObserver"/>.</summary>
    public Response[] Responses { get; } = new Response[slots];

    public Totals Totals { get; set; }

    public LoadEstimate Load { get; set; }

    /// <summary>Which of the site file's limits their contacts put in force.</summary>
    public ulong Contacts { get; set; }

    /// <summary>The moving limits that hold, or will before the slowest resource could answer.</summary>
    public LimitsInForce Moving { get; set; } = LimitsInForce.None;

    /// <summary>Those of them that hold before a setpoint's lease ends.</summary>
    public LimitsInForce Begun { get; set; } = LimitsInForce.None;

    /// <summary>What the connection may carry now: the standing limits, narrowed by the moving ones.</summary>
    public Bounds GridKw(Bounds standingKw) => GridKw(standingKw, Moving);

    /// <summary>The same, under the moving limits of another time.</summary>
    public Bounds GridKw(Bounds standingKw, LimitsInForce moving) => moving.At(Load.Kw - Totals.PvKw).Within(standingKw);

    public void CopyFrom(Snapshot other)
    {
        Time = other.Time;
        Uptime = other.Uptime;
        other.Inputs.CopyTo(Inputs, 0);
        other.Responses.CopyTo(Responses, 0);
        Totals = other.Totals;
        Load = other.Load;
        Contacts = other.Contacts;
        Moving = other.Moving;
        Begun = other.Begun;
    }
}
