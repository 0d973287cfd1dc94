using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Responding;
using Edge.Series;
using Edge.Site;

namespace Edge.Guarding;

/// <summary>PV or a flexible load. It is given a cap, and takes that or less.</summary>
internal sealed class CappedLever(SiteConfig site, Entry entry, int slot) : Lever(slot)
{
    // A charger that had to pause stays off for this long, which spares its contactor.
    private const int PauseTicks = 6;

    // A cap that does not bind is set a little inside its room and left there, so that noise does not rewrite it at each poll.
    private const double NewCapShare = 0.9, KeptCapShare = 0.5;

    // An agent's rating is not known, so its resource may have twice the most that it has shown, and this beyond its dead band.
    private const double AgentGrowth = 2, AgentStartKw = 1;

    private readonly int sign = entry.DrawSign;
    private readonly double minimumKw = (entry as LoadEntry)?.PowerKw.Min ?? 0;
    private readonly double highestCapKw = entry is AgentEntry ? double.PositiveInfinity : entry.RatedKw;
    private readonly bool takesCap = entry.TakesSetpoint || entry is AgentEntry;
    private double freeKw, dueKw;

    // With no cap it can pass its rating, as PV does in cold sun.
    private double mostReadKw;
    private double? sentKw;

    // The cap that a load would have had, if the export limit did not keep it drawing.
    private double? wantedCapKw;
    private TimeSpan pausedUntil;
    private bool mayBeFreed;

    /// <summary>The limit that it can break.</summary>
    public Side Side => (Side)sign;

    /// <summary>What it is allowed, but is not expected to take.</summary>
    public double UnusedKw => IsMovable ? Side.Past(Kw, LikelyKw(Side)) : 0;

    /// <summary>Whether it has been left too little to be offered, and has yet to be dropped.</summary>
    public bool MustBeDropped => IsUnderMinimum && !IsDropped;

    public bool IsKeptDrawing => wantedCapKw is not null;

    private bool IsDropped { get; set; }

    private bool IsUnderMinimum => takesCap && Kw > 0 && Kw < minimumKw;

    /// <summary>Whether it has been dropped, and what it has been left since is too little to be offered.</summary>
    private bool WillPause => IsDropped && IsUnderMinimum;

    public override void Begin(Snapshot snapshot, in Wish wish, bool hasMeter)
    {
        ref readonly Input input = ref snapshot.Inputs[Slot];
        Response = snapshot.Responses[Slot];
        NowKw = sign * (input.Reading.PowerKw ?? 0);
        IsMovable = input.IsGood && takesCap;
        dueKw = wish.DueKw > 0 ? Math.Max(wish.DueKw, minimumKw) : 0;

        mostReadKw = Math.Max(mostReadKw, sign * NowKw);
        freeKw = Math.Max(entry.RatedKw, mostReadKw);
        mayBeFreed = true;
        if (entry is AgentEntry)
        {
            bool isGuarded = hasMeter && snapshot.GridKw(site.GridKw) != Bounds.All;
            freeKw = isGuarded ? (AgentGrowth * Response.RatedKw) + AgentStartKw + (entry.DeadBandKw ?? 0) : SiteConfig.MaxKw;
            freeKw = Math.Max(freeKw, Math.Min(wish.Kw ?? 0, SiteConfig.MaxKw));
            mayBeFreed = !isGuarded;
        }

        wantedCapKw = null;
        StartFrom(sign * (wish.Kw ?? freeKw));
        EquipmentKw = Bounds.All;
        Narrow(UpTo(freeKw), Limit.Rating);
        Narrow(UpTo(wish.AtMostKw ?? freeKw), wish.KeptBy);
        if (wish.StaysAtMost)
            MoveTo(Side.EdgeOf(EquipmentKw), wish.KeptBy);
        if (snapshot.Uptime < pausedUntil)
            Narrow(UpTo(0), Limit.Minimum);
        if (IsDropped)
            MoveTo(0, Limit.Minimum);
    }

    /// <summary>Offers it nothing at this poll, from the next <see cref="Begin"/> on.</summary>
    public void Drop() => IsDropped = true;

    public override double LikelyKw(Side side)
    {
        if (!IsMovable)
            return NowKw;
        if (side != Side && WillPause)
            return 0;
        // What a held one would take is not known. It may take all that it is allowed, or no more than it does.
        return side == Side && Response.IsHeld ? Kw : Side.Other().Nearer(Kw, NowKw);
    }

    public override double PresentKw(Side side) => NowKw;

    public override double? Farthest(Side side, Sacrifice sacrifice)
    {
        if (side != Side || IsKeptDrawing)
            return null;
        return sacrifice switch
        {
            Sacrifice.Spare => entry.Role == Role.Pv ? NowKw : dueKw,
            Sacrifice.Cut => 0,
            _ => null,
        };
    }

    public override void WaitAt(double drawKw, Side side, Limit limit)
    {
        bool mustKeepDrawing = side != Side && drawKw > Guard.NothingKw;
        // It may take less than its cap, which is no reason to lower that.
        if (side.Past(Kw, drawKw) <= 0 && !(mustKeepDrawing && WillPause))
            return;
        // Too little is left for it however long it waits, and the others must not go on making room for that.
        if (side == Side && MustBeDropped)
            return;
        if (mustKeepDrawing)
            wantedCapKw ??= Kw;
        base.WaitAt(mustKeepDrawing ? Math.Max(drawKw, minimumKw) : drawKw, side, limit);
        if (IsUnderMinimum)
            MoveTo(0, Limit.Minimum);
    }

    /// <summary>Takes a load that is kept drawing down by an excess, but no further than to the cap that it would have had.</summary>
    public void StopWaiting(double excessKw)
    {
        if (wantedCapKw is not { } capKw || excessKw < Guard.NothingKw)
            return;
        double lowerKw = Kw - excessKw;
        MoveTo(lowerKw < minimumKw ? capKw : Math.Max(capKw, lowerKw), IsDropped ? Limit.Minimum : Limit.ImportLimit);
    }

    /// <summary>Allows PV this much more. It is counted on only once it gives it.</summary>
    public void OfferMore(double moreKw, Limit limit)
    {
        if (IsMovable && entry.Role == Role.Pv)
            MoveTo(EquipmentKw.Clamp(Kw - moreKw), limit);
    }

    /// <summary>Lowers the cap until what it leaves unused fits this room.</summary>
    public void FitUnused(double roomKw, Limit limit)
    {
        double likelyKw = LikelyKw(Side);
        double? lastUnusedKw = sentKw - (sign * likelyKw);
        bool canKeep = lastUnusedKw >= KeptCapShare * roomKw && lastUnusedKw <= roomKw;
        MoveTo(canKeep ? sign * sentKw!.Value : likelyKw + (sign * NewCapShare * roomKw), limit);
    }

    public override Decision Finish(Snapshot snapshot, in Wish wish)
    {
        if (IsUnderMinimum)
            MoveTo(0, Limit.Minimum);
        if (IsDropped && sentKw > 0 && Kw == 0)
            pausedUntil = snapshot.Uptime + (PauseTicks * site.Control.Tick);
        IsDropped = false;

        double capKw = Math.Max(0, sign * Kw);
        bool isFree = wish.Kw is null && mayBeFreed && capKw >= freeKw;
        sentKw = isFree || !takesCap ? null : Math.Min(capKw, highestCapKw);
        return new(wish.Kw, sentKw, BoundBy);
    }

    private Bounds UpTo(double capKw) => Bounds.At(0).Including(sign * capKw);
}
