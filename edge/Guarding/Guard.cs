using Edge.Hardware.Devices;
using Edge.Observing;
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

    private readonly TimeSpan poll;
    private readonly Overrun overrun;
    private readonly BatteryLever[] batteries;
    private readonly CappedLever[] capped;
    private readonly Lever[] levers;
    private readonly Balance balance;
    private readonly Spending spending;

    // SOC limits yield to a need that is there now, and not to one that a slow device or a coming limit may bring.
    private double socNeedKw;

    // The side whose limit all the resources together cannot keep.
    private Side? shortOfRoomAt;

    public Guard(SiteConfig site)
    {
        poll = site.Control.Poll;
        overrun = new(site);
        (int Slot, Entry Entry)[] resources = [.. site.Entries.Index().Where(each => each.Item.DrawSign != 0)];
        batteries =
            [.. resources.Where(each => each.Entry.Role == Role.Battery).Select(each => new BatteryLever(site, each.Entry, each.Slot))];
        capped = [.. resources.Where(each => each.Entry.Role != Role.Battery).Select(each => new CappedLever(site, each.Entry, each.Slot))];
        levers = [.. batteries, .. capped];
        balance = new(site.GridKw, levers);
        spending = new(levers, batteries);
        Decisions = [.. site.Entries.Select(entry => new Decision(entry.RestKw, entry.RestKw))];
    }

    /// <summary>By slot.</summary>
    public Decision[] Decisions { get; }

    /// <inheritdoc cref="Spending.TotalKw"/>
    public double BatteriesKw => spending.TotalKw;

    /// <inheritdoc cref="Spending.IsSpent"/>
    public bool IsTrustSpent => spending.IsSpent;

    /// <param name="wishes">By slot.</param>
    /// <param name="hasMeter">Whether there is a meter to believe. Without one, only each resource's own limits are kept.</param>
    public void Step(Snapshot snapshot, ReadOnlySpan<Wish> wishes, bool hasMeter, in Budget budget)
    {
        balance.Observe(snapshot);
        ReadOnlySpan<Side> sides = hasMeter ? balance.LimitedSides : [];
        // With no limit of the connection to guard, batteries still wait for each other, to keep their sum within the budget.
        Lever[] awaited = sides.IsEmpty ? batteries : levers;
        foreach (BatteryLever battery in batteries)
            battery.Observe(snapshot, wishes[battery.Slot], Handover(battery, awaited, snapshot));

        do
        {
            shortOfRoomAt = null;
            foreach (Lever lever in levers)
                lever.Begin(snapshot, wishes[lever.Slot], hasMeter);
            spending.Begin(budget);
            foreach (Side side in sides)
                KeepWithinLimit(side);
            foreach (Side side in sides)
                FitAllowances(side);
        }
        while (DropOneUnderItsMinimum());

        if (hasMeter)
            spending.PressOn();
        foreach (Side side in sides)
            WaitForRoom(side);
        CoverForWaitingLoads();
        StepBackIfOver(snapshot.Uptime, budget.StepBackKw);
        spending.Finish();
        foreach (Side side in Sides.Both)
            RetryDerated(side, isGuarded: sides.Contains(side));
        foreach (Lever lever in levers)
            Decisions[lever.Slot] = lever.Finish(snapshot, wishes[lever.Slot]);
    }

    /// <summary>The longest that a battery may have to wait to stop: until another has made room, and the meter has shown it.</summary>
    private TimeSpan Handover(BatteryLever battery, Lever[] awaited, Snapshot snapshot)
    {
        TimeSpan longest = TimeSpan.Zero;
        foreach (Lever other in awaited)
        {
            TimeSpan time = snapshot.Responses[other.Slot].StandInTime + (snapshot.Load.LongestLagPolls * poll);
            if (other != battery && time > longest)
                longest = time;
        }
        return longest;
    }

    /// <summary>A doubt that is only supposed lasts as long as a cap keeps moving, so no battery runs past a SOC limit for it.</summary>
    private void WaitForRoom(Side side) =>
        Ordering.WaitForRoom(side, levers, balance.SureLimitKw(side), Limit.Waiting, stoppingRoomKw: balance.SupposedKw(side));

    /// <summary>
    /// A trial's step back does not wait for room that cannot be made if a limit has just been broken anyway: put off, it would break
    /// the limit a second time.
    /// </summary>
    private void StepBackIfOver(TimeSpan uptime, double stepBackKw)
    {
        // An excess that the step back itself explains does not count.
        overrun.Observe(uptime, shortOfRoomAt is { } side && balance.IsBroken(side, byKw: stepBackKw));
        if (shortOfRoomAt is not null && overrun.IsRecent(uptime))
            spending.KeepWithin();
    }

    /// <summary>
    /// The others cover for a load that waits for room at the export limit. If they cannot, and the import limit is broken, it waits no
    /// longer: a charger's minimum can be more than fits between the two limits.
    /// </summary>
    private void CoverForWaitingLoads()
    {
        if (!Array.Exists(capped, static lever => lever.IsKeptDrawing))
            return;
        Relieve(Side.Import, balance.SureExcessKw(Side.Import), Among.ThoseKeepingUp, upTo: Sacrifice.Cut);
        WaitForRoom(Side.Export);
        if (!balance.IsClearlyBroken(Side.Import))
            return;
        foreach (CappedLever lever in capped)
            lever.StopWaiting(balance.LikelyExcessKw(Side.Import));
    }

    /// <summary>
    /// First every resource takes its part, as far as it is able. Then those that are keeping up cover for those that are behind,
    /// unless waiting for them is enough.
    /// </summary>
    private void KeepWithinLimit(Side side)
    {
        socNeedKw = balance.PresentExcessKw(side);
        if (side == Side.Import)
            UncapPv(balance.SureExcessKw(side));
        Relieve(side, balance.LikelyExcessKw(side), Among.All);
        MakeRoomToStop(side);
        if (balance.LikelyExcessKw(side) > NothingKw)
            shortOfRoomAt ??= side;
        WaitForRoom(side);
        Relieve(side, balance.SureExcessKw(side), Among.ThoseKeepingUp);
    }

    /// <summary>A battery that must stop for its SOC waits for room that is sure, so the others make that.</summary>
    private void MakeRoomToStop(Side side)
    {
        bool isOneStopping = false;
        foreach (BatteryLever battery in batteries)
            isOneStopping |= battery.IsStopping(side);
        if (isOneStopping)
            Relieve(side, balance.LikelyExcessKw(side) + balance.DoubtKw(side), Among.All, upTo: Sacrifice.Cut);
    }

    private void UncapPv(double excessKw)
    {
        if (excessKw < NothingKw)
            return;
        foreach (CappedLever lever in capped)
            lever.OfferMore(excessKw, Limit.ImportLimit);
    }

    private void Relieve(Side side, double excessKw, Among among, Sacrifice upTo = Sacrifice.SocLimits)
    {
        for (Sacrifice sacrifice = Sacrifice.Spare; sacrifice <= upTo && excessKw >= NothingKw; sacrifice++)
        {
            // The last comes in helpings.
            double givenKw;
            do
            {
                double wantedKw = sacrifice > Sacrifice.Cut ? Math.Min(excessKw, socNeedKw - PastSocKw(side)) : excessKw;
                givenKw = spending.GiveUp(side, sacrifice, wantedKw, among);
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

    /// <summary>
    /// What PV or a load is allowed but does not take must fit too, since it may take it at any moment. Sun cannot be had later, so
    /// PV may also count on what the batteries could soon absorb.
    /// </summary>
    private void FitAllowances(Side side)
    {
        double roomKw = side == Side.Import ? balance.SureImportRoomKw() : SoonExportRoomKw();
        roomKw = Math.Max(0, roomKw - RetriesKw(side));
        double unusedKw = 0;
        foreach (CappedLever lever in capped)
            unusedKw += lever.Side == side ? lever.UnusedKw : 0;
        if (unusedKw <= roomKw)
            return;
        foreach (CappedLever lever in capped)
        {
            if (lever.Side == side && lever.UnusedKw > 0)
                lever.FitUnused(roomKw * lever.UnusedKw / unusedKw, side.OwnLimit());
        }
    }

    private double SoonExportRoomKw()
    {
        double spareKw = 0;
        foreach (BatteryLever battery in batteries)
            spareKw += battery.SpareKw;
        return Math.Max(0, -balance.LikelyExcessKw(Side.Export)) + Math.Min(spareKw, spending.LeftKw(Side.Export));
    }

    /// <summary>A retry may come to nothing, so nothing counts on it, and it gets only the room that all other moves leave.</summary>
    private void RetryDerated(Side side, bool isGuarded)
    {
        if (RetriesKw(side) == 0)
            return;
        double roomKw = spending.RetryRoomKw(side);
        if (isGuarded)
            roomKw = Math.Min(roomKw, Ordering.RoomLeftKw(side, levers, balance.SureLimitKw(side)));
        foreach (BatteryLever battery in batteries)
            roomKw -= battery.Retry(side, roomKw);
    }

    private double RetriesKw(Side side)
    {
        double totalKw = 0;
        foreach (BatteryLever battery in batteries)
            totalKw += battery.RetryKw(side);
        return totalKw;
    }

    /// <summary>One at a time and the last first, since what it gives up may be enough for the others.</summary>
    private bool DropOneUnderItsMinimum()
    {
        CappedLever? under = Array.FindLast(capped, static lever => lever.MustBeDropped);
        under?.Drop();
        return under is not null;
    }
}
