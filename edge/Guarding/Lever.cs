using Edge.Observing;
using Edge.Responding;
using Edge.Series;

namespace Edge.Guarding;

/// <summary>A side of the connection. Its number is the sign of a draw that heads for it.</summary>
internal enum Side { Export = -1, Import = 1 }

/// <summary>What is given up to keep a limit of the connection, in order.</summary>
internal enum Sacrifice
{
    /// <summary>Only for the budget of trust: what a battery is asked beyond its last setpoint. Shares that shift blur a trial.</summary>
    Growth,

    /// <summary>What a load takes beyond its deadline's need, and what PV is not yet giving.</summary>
    Spare,

    /// <summary>What batteries themselves draw toward the limit. They stop before others push back, or one would charge another.</summary>
    OwnPush,

    /// <summary>The batteries' power the other way, within their SOC limits.</summary>
    BatteryPower,

    /// <summary>Loads' deadlines, and PV's yield.</summary>
    Cut,

    /// <summary>A battery's return to a SOC limit that is coming.</summary>
    Return,

    /// <summary>What batteries have beyond their SOC limits. Each gives by how much that is, so that none runs out early.</summary>
    SocLimits,
}

/// <summary>One resource as the guard moves it. Its powers are draws, so PV's are negative.</summary>
internal abstract class Lever(int slot)
{
    // The furthest either way that it would have gone at this poll, if it had not had to wait.
    private Bounds? unwaitedKw;

    public int Slot => slot;

    /// <summary>The setpoint so far.</summary>
    public double Kw { get; private set; }

    public Limit BoundBy { get; private set; }

    /// <summary>What it draws by its reading. One that cannot be read is part of the load, and so 0 here.</summary>
    public double NowKw { get; protected set; }

    /// <summary>Whether the guard may change its setpoint. If not, it is counted at what it draws.</summary>
    public bool IsMovable { get; protected set; }

    /// <summary>Nothing takes it outside this.</summary>
    public Bounds EquipmentKw { get; protected set; }

    public Response Response { get; protected set; }

    /// <summary>How far from its setpoint it will settle.</summary>
    public double OffsetKw => IsMovable ? Response.OffsetKw : 0;

    /// <summary>Starts from a wish, held within the resource's own limits.</summary>
    /// <param name="hasMeter">Whether the connection can be guarded.</param>
    public abstract void Begin(Snapshot snapshot, in Wish wish, bool hasMeter);

    /// <summary>What it is likely to draw once it has obeyed, erring toward one side.</summary>
    public abstract double LikelyKw(Side side);

    /// <summary>How far a sacrifice may take it away from a side. Null if that one is not its to make.</summary>
    public abstract double? Farthest(Side side, Sacrifice sacrifice);

    /// <summary>What it draws now toward a side, without what it gives beyond its SOC limits.</summary>
    public abstract double PresentKw(Side side);

    public abstract Decision Finish(Snapshot snapshot, in Wish wish);

    /// <summary>The same as <see cref="LikelyKw"/>, but counting on no move from one that is behind.</summary>
    public double SureKw(Side side) => Response.IsBehind ? side.Nearer(LikelyKw(side), NowKw) : LikelyKw(side);

    /// <summary>The same as <see cref="LikelyKw"/>, but with any move toward that side that is still waiting for room.</summary>
    public double GoalKw(Side side) => unwaitedKw is { } rangeKw ? side.Nearer(LikelyKw(side), side.EdgeOf(rangeKw)) : LikelyKw(side);

    /// <summary>Holds it back from a side, at this draw or the nearest that it can take.</summary>
    public virtual void WaitAt(double drawKw, Side side, Limit limit)
    {
        unwaitedKw = unwaitedKw?.Including(LikelyKw(side)) ?? Bounds.At(LikelyKw(side));
        MoveTo(EquipmentKw.Clamp(drawKw), limit);
    }

    public void MoveTo(double drawKw, Limit limit)
    {
        if (drawKw == Kw)
            return;
        Kw = drawKw;
        BoundBy = limit;
    }

    protected void StartFrom(double drawKw)
    {
        Kw = drawKw;
        BoundBy = Limit.None;
        unwaitedKw = null;
    }

    /// <summary>Narrows what the equipment allows, and keeps the setpoint inside. An earlier range outranks a later one.</summary>
    protected void Narrow(Bounds rangeKw, Limit limit)
    {
        EquipmentKw = rangeKw.Within(EquipmentKw);
        MoveTo(EquipmentKw.Clamp(Kw), limit);
    }
}

internal static class Sides
{
    public static ReadOnlySpan<Side> Both => [Side.Import, Side.Export];

    public static Limit OwnLimit(this Side side) => side == Side.Import ? Limit.ImportLimit : Limit.ExportLimit;

    /// <summary>How far a draw is past another, toward this side.</summary>
    public static double Past(this Side side, double drawKw, double otherKw) => (int)side * (drawKw - otherKw);

    public static double Nearer(this Side side, double drawKw, double otherKw) => side.Past(drawKw, otherKw) > 0 ? drawKw : otherKw;

    public static double EdgeOf(this Side side, Bounds rangeKw) => side == Side.Import ? rangeKw.Max : rangeKw.Min;

    public static Side Other(this Side side) => (Side)(-(int)side);
}
