using Edge.Observing;
using Edge.Responding;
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

    // Small, so that few batteries reach their rating with it, which would upset the shares.
    private const double FirstHelpingHours = 10;

    private readonly BatteryRanges? ranges = entry is BatteryEntry battery ? new(site, battery) : null;
    private readonly double kwPerTick = entry.RampKwPerS * site.Control.Tick.TotalSeconds ?? double.PositiveInfinity;

    // What it may be asked for, a retry included. The part of that which keeps the SOC limits, and which gets back to a coming one.
    private Bounds askableKw, socKw, onCourseKw;

    // What its proposal or a limit would have of it, if it were not derated.
    private (double Kw, Limit By) wanted;

    /// <summary>How much more it could be counted on to charge within a tick.</summary>
    public double SpareKw =>
        IsMovable && !Response.IsBehind ? Math.Clamp(EquipmentKw.Clamp(onCourseKw.Max) - Kw, 0, kwPerTick) : 0;

    /// <summary>How much more toward a side a derated battery is wanted to give, if it is already set to all that it gives.</summary>
    public double RetryKw(Side side)
    {
        bool isAtItsBest = IsMovable && side.Past(Kw, side.EdgeOf(Response.AbleKw)) > -Guard.NothingKw;
        return isAtItsBest ? Math.Max(0, side.Past(wanted.Kw, Kw)) : 0;
    }

    /// <summary>One that waits to slow down is past its SOC limit only once that leaves it nothing.</summary>
    private bool IsPastSocLimit => onCourseKw.Excess(Kw) != 0
        && (BoundBy is Limit.ImportLimit or Limit.ExportLimit || (BoundBy == Limit.Waiting && socKw.Clamp(Kw) == 0));

    /// <summary>Whether it must stop for its SOC, and a setpoint the other way is within its dead band. Rest is always heeded.</summary>
    private bool WouldRunOnUnheeding => socKw.Excess(NowKw) != 0 && Kw * NowKw < 0 && Math.Abs(Kw - NowKw) <= entry.DeadBandKw;

    public void Observe(Snapshot snapshot, in Wish wish, TimeSpan handover)
    {
        if (snapshot.Inputs[Slot].IsGood)
            ranges?.Update(snapshot, Slot, wish, handover);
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
        askableKw = EquipmentKw;
        socKw = (ranges?.SocKw ?? Bounds.All).Within(askableKw);
        onCourseKw = (ranges?.ReturnKw ?? Bounds.All).Within(socKw);
        MoveTo(onCourseKw.Clamp(Kw), Kw > onCourseKw.Max ? Limit.SocCeiling : Limit.SocFloor);
        wanted = (Kw, BoundBy);
        Narrow(Response.AbleKw, Limit.Derated);
    }

    /// <summary>Notes that a limit wants this much of a sacrifice, whether or not it is able to give that.</summary>
    public void NoteNeed(Side side, Sacrifice sacrifice, double wantedKw, Limit limit)
    {
        double? farthestKw = sacrifice == Sacrifice.SocLimits ? side.Other().EdgeOf(askableKw) : Farthest(side, sacrifice);
        if (!IsMovable || farthestKw is null)
            return;
        double neededKw = side.Nearer(Kw - ((int)side * wantedKw), farthestKw.Value);
        if (side.Past(wanted.Kw, neededKw) > 0)
            wanted = (neededKw, limit);
    }

    /// <summary>Asks it for its retry, or as much of that as fits this room. Returns how much that is.</summary>
    public double Retry(Side side, double roomKw)
    {
        double retryKw = RetryKw(side);
        if (retryKw == 0 || roomKw <= 0)
            return 0;
        if (retryKw <= roomKw)
            MoveTo(wanted.Kw, wanted.By);
        else
            MoveTo(Kw + ((int)side * roomKw), Limit.Derated);
        return Math.Min(retryKw, roomKw);
    }

    /// <summary>Whether its last setpoint eased a side by more than its SOC limits now allow, and it is not needed for that.</summary>
    public bool IsStopping(Side side)
    {
        double farthestKw = side.Other().EdgeOf(socKw);
        return IsMovable && side.Past(farthestKw, side.EdgeOf(Response.HeadingKw)) > Guard.NothingKw && side.Past(Kw, farthestKw) >= 0;
    }

    /// <summary>How far toward a side it must go to keep its SOC limits, but no further than this draw.</summary>
    public double StoppedAtKw(Side side, double atMostKw) => side.Other().Nearer(atMostKw, side.Other().EdgeOf(socKw));

    /// <summary>How much it is counted on to ease a side beyond what its SOC limits allow.</summary>
    public double PastSocKw(Side side) =>
        IsMovable ? Math.Max(0, side.Past(side.Other().EdgeOf(onCourseKw), SureKw(side) + side.Nearer(OffsetKw, 0))) : 0;

    public override double LikelyKw(Side side) =>
        IsMovable ? side.Nearer(Kw, Response.AbleKw.Clamp(Kw)) : side.EdgeOf(Response.PendingKw);

    public override double PresentKw(Side side)
    {
        // Its reading may be late, so it is taken to have made whatever move it could have. A retry is not counted on.
        double presentKw = Response.AbleKw.Including(NowKw).Clamp(side.Other().EdgeOf(Response.PossibleKw));
        return IsMovable && ranges is not null ? side.Nearer(presentKw, ranges.ReturnKw.Within(ranges.SocKw).Clamp(presentKw)) : presentKw;
    }

    public override double? Farthest(Side side, Sacrifice sacrifice) => sacrifice switch
    {
        Sacrifice.Growth => side.Nearer(side.EdgeOf(Response.HeadingKw), onCourseKw.Clamp(0)),
        Sacrifice.OwnPush => onCourseKw.Clamp(0),
        Sacrifice.BatteryPower => side.Other().EdgeOf(onCourseKw),
        Sacrifice.Return => side.Other().EdgeOf(socKw),
        Sacrifice.SocLimits => EquipmentKw.Clamp(Kw - ((int)side * NextHelpingKw(side))),
        _ => null,
    };

    /// <summary>Past its SOC limits it gives by helpings. The first goes by the energy left, and each doubles the sum.</summary>
    private double NextHelpingKw(Side side)
    {
        double leftKwh = Math.Abs(side.Other().EdgeOf(ranges?.LeftKwh ?? default));
        return Math.Max(leftKwh / FirstHelpingHours, side.Past(side.Other().EdgeOf(socKw), Kw));
    }

    public override Decision Finish(Snapshot snapshot, in Wish wish)
    {
        if (!IsMovable)
            return new(wish.Kw, wish.Kw);
        if (WouldRunOnUnheeding)
            MoveTo(EquipmentKw.Clamp(0), NowKw > 0 ? Limit.SocCeiling : Limit.SocFloor);
        return new(wish.Kw, Kw, BoundBy, IsPastSocLimit);
    }
}
