namespace Edge.Guarding;

/// <summary>Which resources make a sacrifice.</summary>
internal enum Among
{
    All,

    /// <summary>Not those that are behind. This is how the others cover for them.</summary>
    ThoseKeepingUp,
}

/// <summary>Shares one sacrifice among the resources that can make it.</summary>
internal static class Sharing
{
    /// <summary>Each gives the same share of what it can. Returns what they gave together.</summary>
    public static double GiveUp(this Lever[] levers, Side side, Sacrifice sacrifice, double wantedKw, Among among, Limit limit)
    {
        double reachKw = levers.ReachKw(side, sacrifice, among);
        if (reachKw < Guard.NothingKw || wantedKw < Guard.NothingKw)
            return 0;
        double share = Math.Min(1, wantedKw / reachKw);
        foreach (Lever lever in levers)
        {
            double ownReachKw = ReachKw(lever, side, sacrifice, among);
            if (ownReachKw > 0)
                lever.MoveTo(lever.EquipmentKw.Clamp(lever.LikelyKw(side) - ((int)side * share * ownReachKw)), limit);
        }
        return share * reachKw;
    }

    /// <summary>What they could give together.</summary>
    public static double ReachKw(this Lever[] levers, Side side, Sacrifice sacrifice, Among among)
    {
        double reachKw = 0;
        foreach (Lever lever in levers)
            reachKw += ReachKw(lever, side, sacrifice, among);
        return reachKw;
    }

    private static double ReachKw(Lever lever, Side side, Sacrifice sacrifice, Among among)
    {
        bool isLeftOut = !lever.IsMovable || (among == Among.ThoseKeepingUp && lever.Response.IsBehind);
        if (isLeftOut || lever.Farthest(side, sacrifice) is not { } farthestKw)
            return 0;
        return Math.Max(0, side.Past(lever.LikelyKw(side), lever.EquipmentKw.Clamp(farthestKw)));
    }
}
