namespace Edge.Guarding;

/// <summary>Keeps the batteries within the <see cref="Budget"/> of trust in the meter, whatever else moves them.</summary>
internal sealed class Spending(Lever[] levers, BatteryLever[] batteries)
{
    private Budget budget;

    /// <summary>What the batteries are able to give of their setpoints together. This is what the budget counts.</summary>
    public double TotalKw
    {
        get
        {
            double totalKw = 0;
            foreach (BatteryLever battery in batteries)
                totalKw += battery.IsMovable ? battery.Response.AbleKw.Clamp(battery.Kw) : 0;
            return totalKw;
        }
    }

    /// <summary>Whether the budget has held the batteries back at this poll.</summary>
    public bool IsSpent { get; private set; }

    /// <summary>Starts from the wishes, and takes them into the budget.</summary>
    public void Begin(in Budget latest)
    {
        budget = latest;
        IsSpent = false;
        KeepWithin();
    }

    /// <summary>Takes batteries that have begun a trial's step out on to its end.</summary>
    public void PressOn()
    {
        if (budget.PressedKw is not { } pressedKw || pressedKw.Excess(TotalKw) != 0)
            return;
        Side side = pressedKw.Min + pressedKw.Max > 0 ? Side.Import : Side.Export;
        double leftKw = side.Past(side.EdgeOf(pressedKw), TotalKw);
        levers.GiveUp(side.Other(), Sacrifice.BatteryPower, leftKw, Among.All, Limit.MeterTrust);
    }

    /// <summary>Takes the batteries toward rest until their total is trusted. Only a trial of the meter takes them further.</summary>
    public void KeepWithin()
    {
        double excessKw = budget.Kw.Excess(TotalKw);
        if (Math.Abs(excessKw) < Guard.NothingKw)
            return;
        IsSpent = true;
        Side side = excessKw > 0 ? Side.Import : Side.Export;
        double leftKw = Math.Abs(excessKw);
        leftKw -= levers.GiveUp(side, Sacrifice.Growth, leftKw, Among.All, Limit.MeterTrust);
        leftKw -= levers.GiveUp(side, Sacrifice.OwnPush, leftKw, Among.All, Limit.MeterTrust);
        NoteNeed(side, Sacrifice.Return, leftKw, Limit.MeterTrust);
        levers.GiveUp(side, Sacrifice.Return, leftKw, Among.All, Limit.MeterTrust);
    }

    /// <summary>Trust outranks the connection, since it is the meter that says what the connection needs.</summary>
    public double GiveUp(Side side, Sacrifice sacrifice, double wantedKw, Among among)
    {
        if (wantedKw < Guard.NothingKw)
            return 0;
        bool movesBatteries = sacrifice is not (Sacrifice.Spare or Sacrifice.Cut);
        double trustLeftKw = movesBatteries ? LeftKw(side) : double.PositiveInfinity;
        double ableKw = levers.ReachKw(side, sacrifice, among);
        bool isTrustShort = Math.Min(wantedKw, ableKw) - trustLeftKw >= Guard.NothingKw;
        IsSpent |= isTrustShort;
        NoteNeed(side, sacrifice, wantedKw, side.OwnLimit());
        return levers.GiveUp(side, sacrifice, isTrustShort ? trustLeftKw : wantedKw, among, side.OwnLimit());
    }

    public double LeftKw(Side side) => Math.Max(0, side.Past(TotalKw, side.Other().EdgeOf(budget.Kw)));

    /// <summary>The last word, once the connection has had its own.</summary>
    public void Finish()
    {
        // Something else may have held them further back since.
        IsSpent &= Math.Min(LeftKw(Side.Import), LeftKw(Side.Export)) < Guard.NothingKw;
        // A battery takes over another's part only as that is given up.
        foreach (Side side in Sides.Both)
            IsSpent |= Ordering.WaitForRoom(side, batteries, side.EdgeOf(budget.OutermostKw), Limit.MeterTrust);
    }

    public double RetryRoomKw(Side side) => Ordering.RoomLeftKw(side, batteries, side.EdgeOf(budget.OutermostKw));

    private void NoteNeed(Side side, Sacrifice sacrifice, double wantedKw, Limit limit)
    {
        foreach (BatteryLever battery in batteries)
            battery.NoteNeed(side, sacrifice, wantedKw, limit);
    }
}
