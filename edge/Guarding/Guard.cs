using Edge.Hardware.Devices;
using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Guarding;

/// <summary>
/// Every proposal passes through here, at every poll and in every state. It is moved as little as it can be into the equipment's
/// limits, the connection's, and the SOC limits and deadlines, each of which yields to the one before. It has no clock and no I/O.
/// </summary>
internal sealed class Guard
{
    /// <summary>Less than this is rounding.</summary>
    public const double NothingKw = 1e-6;

    private static readonly Side[] BothSides = [Side.Import, Side.Export];

    private readonly Bounds standingKw;
    private readonly TimeSpan poll;
    private readonly Overrun overrun;
    private readonly BatteryLever[] batteries;
    private readonly CappedLever[] capped;
    private readonly Lever[] levers;
    private LoadEstimate load;
    private Bounds gridKw, begunKw, trustedKw;

    // SOC limits yield to a need that is there now, and not to one that a slow device or a coming limit may bring.
    private double socNeedKw;

    // The side whose limit all the resources together cannot keep.
    private Side? shortOfRoomAt;

    public Guard(SiteConfig site)
    {
        standingKw = site.GridKw;
        poll = site.Control.Poll;
        overrun = new(site);
        (int Slot, Entry Entry)[] resources = [.. site.Entries.Index().Where(each => each.Item.DrawSign != 0)];
        batteries =
            [.. resources.Where(each => each.Entry.Role == Role.Battery).Select(each => new BatteryLever(site, each.Entry, each.Slot))];
        capped = [.. resources.Where(each => each.Entry.Role != Role.Battery).Select(each => new CappedLever(site, each.Entry, each.Slot))];
        levers = [.. batteries, .. capped];
        Decisions = [.. site.Entries.Select(entry => new Decision(entry.RestKw, entry.RestKw))];
    }

    /// <summary>By slot.</summary>
    public Decision[] Decisions { get; }

    /// <summary>The batteries' setpoints together, without the retry of any that is derated. This is what the budget counts.</summary>
    public double BatteriesKw
    {
        get
        {
            double totalKw = 0;
            foreach (BatteryLever battery in batteries)
                totalKw += battery.IsMovable ? battery.Response.AbleKw.Clamp(battery.Kw) : 0;
            return totalKw;
        }
    }

    /// <summary>Whether the budget of trust in the meter held the batteries back.</summary>
    public bool IsTrustSpent { get; private set; }

    /// <param name="wishes">By slot.</param>
    /// <param name="hasMeter">Whether there is a meter to believe. Without one, only each resource's own limits are kept.</param>
    public void Step(Snapshot snapshot, ReadOnlySpan<Wish> wishes, bool hasMeter, in Budget budget)
    {
        load = snapshot.Load;
        trustedKw = budget.Kw;
        gridKw = snapshot.GridKw(standingKw);
        begunKw = snapshot.GridKw(standingKw, snapshot.Begun);
        ReadOnlySpan<Side> sides = hasMeter ? LimitedSides() : [];
        foreach (BatteryLever battery in batteries)
            battery.Observe(snapshot, wishes[battery.Slot], sides.IsEmpty ? TimeSpan.Zero : Handover(battery, snapshot));

        do
        {
            IsTrustSpent = false;
            shortOfRoomAt = null;
            foreach (Lever lever in levers)
                lever.Begin(snapshot, wishes[lever.Slot], hasMeter);
            KeepWithinTrust();
            foreach (Side side in sides)
                KeepWithinLimit(side);
            // A derated battery's retry may come to nothing, so it must not take room that the others need for the other limit.
            foreach (Side side in sides)
                levers.GiveUp(side, Sacrifice.Retry, LikelyExcessKw(side), Counting.AsAsked, LimitOn(side));
            foreach (Side side in sides)
                FitAllowances(side);
        }
        while (DropOneUnderItsMinimum());

        if (hasMeter && budget.PressedKw is { } pressedKw && pressedKw.Excess(BatteriesKw) == 0)
            PressOn(pressedKw);
        foreach (Side side in sides)
            WaitForRoom(side);
        CoverForWaitingLoads(snapshot);
        StepBackIfOver(snapshot, budget.StepBackKw);
        // Something else may have held them further back since.
        IsTrustSpent &= Math.Min(TrustLeftKw(Side.Import), TrustLeftKw(Side.Export)) < NothingKw;
        foreach (Side side in BothSides)
            KeepWithinOutermost(side, side.EdgeOf(budget.OutermostKw));
        foreach (Lever lever in levers)
            Decisions[lever.Slot] = lever.Finish(snapshot, wishes[lever.Slot]);
    }

    private static Limit LimitOn(Side side) => side == Side.Import ? Limit.ImportLimit : Limit.ExportLimit;

    private ReadOnlySpan<Side> LimitedSides() =>
        BothSides.AsSpan()[(double.IsFinite(gridKw.Max) ? 0 : 1)..(double.IsFinite(gridKw.Min) ? 2 : 1)];

    /// <summary>The longest that a battery may have to wait to stop: until another has made room, and the meter has shown it.</summary>
    private TimeSpan Handover(BatteryLever battery, Snapshot snapshot)
    {
        TimeSpan longest = TimeSpan.Zero;
        foreach (Lever other in levers)
        {
            TimeSpan time = snapshot.Responses[other.Slot].StandInTime + (load.LongestLagPolls * poll);
            if (other != battery && time > longest)
                longest = time;
        }
        return longest;
    }

    private void WaitForRoom(Side side) =>
        Ordering.WaitForRoom(side, levers, side.EdgeOf(gridKw) - side.EdgeOf(load.RangeKw), Limit.Waiting);

    /// <summary>Retries get what the others leave. A battery takes over another's part only as that is given up.</summary>
    private void KeepWithinOutermost(Side side, double limitKw)
    {
        double askedKw = 0;
        foreach (BatteryLever battery in batteries)
            askedKw += battery.IsMovable ? battery.Kw : 0;
        levers.GiveUp(side, Sacrifice.Retry, side.Past(askedKw, limitKw), Counting.AsAsked, Limit.MeterTrust);
        IsTrustSpent |= Ordering.WaitForRoom(side, batteries, limitKw, Limit.MeterTrust);
    }

    /// <summary>
    /// A trial's step back does not wait for room that cannot be made if a limit has just been broken anyway: put off, it would break
    /// the limit a second time.
    /// </summary>
    private void StepBackIfOver(Snapshot snapshot, double stepBackKw)
    {
        // An excess that the step back itself explains does not count.
        overrun.Observe(snapshot.Uptime, shortOfRoomAt is { } side && IsBroken(snapshot, side, byKw: stepBackKw));
        if (shortOfRoomAt is not null && overrun.IsRecent(snapshot.Uptime))
            KeepWithinTrust();
    }

    /// <summary>
    /// The others cover for a load that waits for room at the export limit. If they cannot, and the import limit is broken, it waits no
    /// longer: a charger's minimum can be more than fits between the two limits.
    /// </summary>
    private void CoverForWaitingLoads(Snapshot snapshot)
    {
        if (!Array.Exists(capped, static lever => lever.IsKeptDrawing))
            return;
        Relieve(Side.Import, SureExcessKw(Side.Import), Counting.AsSure, upTo: Sacrifice.Cut);
        WaitForRoom(Side.Export);
        if (LikelyExcessKw(Side.Import) < NothingKw || !IsBroken(snapshot, Side.Import, byKw: 0))
            return;
        foreach (CappedLever lever in capped)
            lever.StopWaiting();
    }

    /// <summary>Whether the meter is past a limit by more than this and its noise.</summary>
    private bool IsBroken(Snapshot snapshot, Side side, double byKw) =>
        side.Past(snapshot.Meter.Reading.PowerKw ?? 0, side.EdgeOf(gridKw)) > byKw + load.NoiseKw + NothingKw;

    private void PressOn(Bounds pressedKw)
    {
        Side side = pressedKw.Min + pressedKw.Max > 0 ? Side.Import : Side.Export;
        double leftKw = side.Past(side.EdgeOf(pressedKw), BatteriesKw);
        levers.GiveUp(side.Other(), Sacrifice.BatteryPower, leftKw, Counting.AsAble, Limit.MeterTrust);
    }

    /// <summary>Takes the batteries toward rest until their total is trusted. Only a trial of the meter takes them further.</summary>
    private void KeepWithinTrust()
    {
        double excessKw = trustedKw.Excess(BatteriesKw);
        if (Math.Abs(excessKw) < NothingKw)
            return;
        IsTrustSpent = true;
        Side side = excessKw > 0 ? Side.Import : Side.Export;
        double leftKw = Math.Abs(excessKw);
        levers.GiveUp(side, Sacrifice.Retry, double.PositiveInfinity, Counting.AsAsked, Limit.MeterTrust);
        leftKw -= levers.GiveUp(side, Sacrifice.Growth, leftKw, Counting.AsAsked, Limit.MeterTrust);
        leftKw -= levers.GiveUp(side, Sacrifice.OwnPush, leftKw, Counting.AsAsked, Limit.MeterTrust);
        levers.GiveUp(side, Sacrifice.Return, leftKw, Counting.AsAsked, Limit.MeterTrust);
    }

    /// <summary>
    /// First every resource takes its part, as if all would obey. Then those that are keeping up cover for those that are derated, and
    /// for those that are behind, unless waiting for them is enough.
    /// </summary>
    private void KeepWithinLimit(Side side)
    {
        socNeedKw = side.Past(DrawKw(side, static (lever, side) => lever.PresentKw(side)), side.EdgeOf(begunKw));
        if (side == Side.Import)
            UncapPv(SureExcessKw(side));
        Relieve(side, LikelyExcessKw(side), Counting.AsAsked);
        MakeRoomToStop(side);
        Relieve(side, AbleExcessKw(side), Counting.AsSure);
        if (AbleExcessKw(side) > NothingKw)
            shortOfRoomAt ??= side;
        WaitForRoom(side);
        Relieve(side, SureExcessKw(side), Counting.AsSure);
    }

    /// <summary>A battery that must stop for its SOC waits for room that is sure, so the others make that.</summary>
    private void MakeRoomToStop(Side side)
    {
        bool isOneStopping = false;
        foreach (BatteryLever battery in batteries)
            isOneStopping |= battery.IsStopping(side);
        double doubtKw = side.Past(side.EdgeOf(load.RangeKw), load.Kw);
        if (isOneStopping)
            Relieve(side, LikelyExcessKw(side) + doubtKw, Counting.AsAsked, upTo: Sacrifice.Cut);
    }

    private void UncapPv(double excessKw)
    {
        if (excessKw < NothingKw)
            return;
        foreach (CappedLever lever in capped)
            lever.OfferMore(excessKw, Limit.ImportLimit);
    }

    private double LikelyExcessKw(Side side) => ExcessKw(side, static (lever, side) => lever.LikelyKw(side));

    private double AbleExcessKw(Side side) => ExcessKw(side, static (lever, side) => lever.AbleKw(side));

    private double SureExcessKw(Side side) => ExcessKw(side, static (lever, side) => lever.SureKw(side));

    private double ExcessKw(Side side, Func<Lever, Side, double> drawKw)
    {
        double totalKw = DrawKw(side, drawKw);
        foreach (Lever lever in levers)
            totalKw += side.Nearer(lever.OffsetKw, 0);
        return side.Past(totalKw, side.EdgeOf(gridKw));
    }

    private double DrawKw(Side side, Func<Lever, Side, double> drawKw)
    {
        double totalKw = load.Kw;
        foreach (Lever lever in levers)
            totalKw += drawKw(lever, side);
        return totalKw;
    }

    private void Relieve(Side side, double excessKw, Counting counting, Sacrifice upTo = Sacrifice.SocLimits)
    {
        for (Sacrifice sacrifice = Sacrifice.Retry; sacrifice <= upTo && excessKw >= NothingKw; sacrifice++)
        {
            // The last comes in helpings.
            double givenKw;
            do
            {
                double wantedKw = sacrifice > Sacrifice.Cut ? Math.Min(excessKw, socNeedKw - PastSocKw(side)) : excessKw;
                givenKw = GiveUpWithinTrust(side, sacrifice, wantedKw, counting);
                excessKw -= givenKw;
            }
            while (sacrifice == Sacrifice.SocLimits && givenKw > 0);
        }
    }

    private double PastSocKw(Side side)
    {
        double totalKw = 0;
        foreach (BatteryLever battery in batteries)
            totalKw += battery.PastSocKw(side);
        return totalKw;
    }

    /// <summary>Trust outranks the connection, since it is the meter that says what the connection needs.</summary>
    private double GiveUpWithinTrust(Side side, Sacrifice sacrifice, double wantedKw, Counting counting)
    {
        if (wantedKw < NothingKw)
            return 0;
        bool movesBatteries = sacrifice is not (Sacrifice.Spare or Sacrifice.Cut);
        double trustLeftKw = movesBatteries ? TrustLeftKw(side) : double.PositiveInfinity;
        double ableKw = levers.ReachKw(side, sacrifice, counting == Counting.AsAsked ? Counting.AsAble : counting);
        bool isTrustShort = Math.Min(wantedKw, ableKw) - trustLeftKw >= NothingKw;
        IsTrustSpent |= isTrustShort;
        return levers.GiveUp(side, sacrifice, isTrustShort ? trustLeftKw : wantedKw, counting, LimitOn(side));
    }

    private double TrustLeftKw(Side side) => Math.Max(0, side.Past(BatteriesKw, side.Other().EdgeOf(trustedKw)));

    /// <summary>
    /// What PV or a load is allowed but does not take must fit too, since it may take it at any moment. Sun cannot be had later, so
    /// PV may also count on what the batteries could soon absorb.
    /// </summary>
    private void FitAllowances(Side side)
    {
        double roomKw = side == Side.Import ? SureImportRoomKw() : SoonExportRoomKw();
        double unusedKw = 0;
        foreach (CappedLever lever in capped)
            unusedKw += lever.Side == side ? lever.UnusedKw : 0;
        if (unusedKw <= roomKw)
            return;
        foreach (CappedLever lever in capped)
        {
            if (lever.Side == side && lever.UnusedKw > 0)
                lever.FitUnused(roomKw * lever.UnusedKw / unusedKw, LimitOn(side));
        }
    }

    private double SureImportRoomKw()
    {
        double worstKw = load.Kw;
        foreach (Lever lever in levers)
            worstKw += Math.Max(lever.LikelyKw(Side.Import) + lever.OffsetKw, lever.Response.PendingKw.Max);
        return Math.Max(0, gridKw.Max - worstKw);
    }

    private double SoonExportRoomKw()
    {
        double spareKw = 0;
        foreach (BatteryLever battery in batteries)
            spareKw += battery.SpareKw;
        return Math.Max(0, -LikelyExcessKw(Side.Export)) + Math.Min(spareKw, TrustLeftKw(Side.Export));
    }

    /// <summary>One at a time and the last first, since what it gives up may be enough for the others.</summary>
    private bool DropOneUnderItsMinimum()
    {
        CappedLever? under = Array.FindLast(capped, static lever => lever.MustBeDropped);
        under?.Drop();
        return under is not null;
    }
}
