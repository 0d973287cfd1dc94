using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Guarding;

/// <summary>A battery. One that an agent serves has only the limits that the agent gives, and keeps its SOC limits itself.</summary>
internal sealed class BatteryLever(SiteConfig site, Entry entry, int slot) : Lever(slot)
{
    // Of the rating: a derated battery is asked for this much more than it gives, to see whether it has recovered.
    private const double RetryShare = 0.1;

    // Of the rating: enough to outweigh a converter's own losses, and gentle on an empty pack.
    private const double RequestedChargeShare = 0.1;

    // Each time, a reserve gives as much again as the battery already does, so the one that is nearest its end gives least.
    // One that gives nothing yet begins with what it could keep up for this long.
    private const double FirstReserveHours = 10;

    private readonly BatteryRanges? ranges = entry is BatteryEntry battery ? new(site, battery) : null;
    private readonly double kwPerTick = entry.RampKwPerS * site.Control.Tick.TotalSeconds ?? double.PositiveInfinity;

    // The part of the equipment's range that keeps the SOC limits, and the part of that which gets back to a coming one.
    private Bounds socKw, onCourseKw;

    /// <summary>How much more it could be counted on to charge within a tick.</summary>
    public double SpareKw =>
        IsMovable && !Response.IsBehind ? Math.Clamp(Response.AbleKw.Clamp(onCourseKw.Max) - Kw, 0, kwPerTick) : 0;

    public void Observe(Snapshot snapshot, in Wish wish, TimeSpan handover)
    {
        if (snapshot.Inputs[Slot].IsGood)
            ranges?.Update(snapshot, Slot, wish.LooksAhead, handover);
    }

    public override void Begin(Snapshot snapshot, in Wish wish, bool hasMeter)
    {
        ref readonly Input input = ref snapshot.Inputs[Slot];
        Response = snapshot.Responses[Slot];
        NowKw = input.Reading.PowerKw ?? 0;
        // One that runs itself could take its whole rating, so it is not left to itself while there is a limit to guard.
        bool isReleased = wish.Kw is null && !(hasMeter && snapshot.GridKw(site.GridKw) != Bounds.All);
        IsMovable = input.IsGood && !wish.MustRest && !isReleased;
        StartFrom(wish.Kw ?? 0);
        if (!IsMovable)
            return;

        double ratedKw = Response.RatedKw;
        double retryKw = RetryShare * ratedKw;
        EquipmentKw = Bounds.All;
        Narrow(new(-ratedKw, ratedKw), Limit.Rating);
        Narrow(new(-input.Reading.DischargeLimitKw ?? -ratedKw, input.Reading.ChargeLimitKw ?? ratedKw), Limit.Bms);
        Narrow(ranges?.PackKw ?? Bounds.All, Limit.Dc);
        if (input.Reading.AsksForCharge)
            Narrow(new(RequestedChargeShare * ratedKw, ratedKw), Limit.Bms);
        Narrow(Response.AbleKw + new Bounds(-retryKw, retryKw), Limit.Derated);
        socKw = (ranges?.SocKw ?? Bounds.All).Within(EquipmentKw);
        onCourseKw = (ranges?.ReturnKw ?? Bounds.All).Within(socKw);
        MoveTo(onCourseKw.Clamp(Kw), Kw > onCourseKw.Max ? Limit.SocCeiling : Limit.SocFloor);
    }

    /// <summary>How much of its last setpoint it is giving up, because that eased a side by more than a sacrifice now allows.</summary>
    public double StoppingKw(Side side, Sacrifice sacrifice)
    {
        if (!IsMovable || Farthest(side, sacrifice) is not { } farthestKw || side.Past(Kw, farthestKw) < 0)
            return 0;
        return Math.Max(0, side.Past(farthestKw, side.EdgeOf(Response.HeadingKw)));
    }

    public override double LikelyKw(Side side) => IsMovable ? Kw : side.EdgeOf(Response.PendingKw);

    public override double? Farthest(Side side, Sacrifice sacrifice) => sacrifice switch
    {
        Sacrifice.Retry => Response.AbleKw.Clamp(Kw),
        Sacrifice.OwnPush => onCourseKw.Clamp(0),
        Sacrifice.BatteryPower => side.Other().EdgeOf(onCourseKw),
        Sacrifice.Return => side.Other().EdgeOf(socKw),
        Sacrifice.SocLimits => side.Other().EdgeOf((ranges?.UnreservedKw ?? Bounds.All).Within(EquipmentKw)),
        Sacrifice.Reserve => EquipmentKw.Clamp(Kw - ((int)side * Math.Max(Math.Abs(Kw), FirstReserveKw(side)))),
        _ => null,
    };

    private double FirstReserveKw(Side side) =>
        ranges is null ? Response.RatedKw : Math.Abs(side.Other().EdgeOf(ranges.LeftKwh)) / FirstReserveHours;

    public override Decision Finish(Snapshot snapshot, in Wish wish)
    {
        if (!IsMovable)
            return new(wish.Kw, wish.Kw);
        bool isPastSocLimit = onCourseKw.Excess(Kw) != 0 && BoundBy is Limit.ImportLimit or Limit.ExportLimit;
        return new(wish.Kw, Kw, BoundBy, isPastSocLimit);
    }
}
