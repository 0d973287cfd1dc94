namespace Edge.Guarding;

/// <summary>How much the resources are counted on to give.</summary>
internal enum Counting
{
    /// <summary>All that they may be asked for, a derated battery's retry included.</summary>
    AsAsked,

    /// <summary>What each is able to give.</summary>
    AsAble,

    /// <summary>The same, and nothing from one that is behind. This is how they cover for others that fall short.</summary>
    AsSure,
}

/// <summary>Shares one sacrifice among the resources that can make it.</summary>
internal static class Sharing
{
    /// <summary>Each gives the same share of what it can. Returns what they gave together.</summary>
    public static double GiveUp(this Lever[] levers, Side side, Sacrifice sacrifice, double wantedKw, Counting counting, Limit limit)
    {
        double reachKw = levers.ReachKw(side, sacrifice, counting);
        if (reachKw < Guard.NothingKw || wantedKw < Guard.NothingKw)
            return 0;
        double share = Math.Min(1, wantedKw / reachKw);
        foreach (Lever lever in levers)
        {
            double ownReachKw = ReachKw(lever, side, sacrifice, counting);
            if (ownReachKw > 0)
                lever.MoveTo(lever.EquipmentKw.Clamp(lever.LikelyKw(side) - ((int)side * share * ownReachKw)), limit);
        }
        return share * reachKw;
    }

    /// <summary>What they could give together.</summary>
    public static double ReachKw(this Lever[] levers, Side side, Sacrifice sacrifice, Counting counting)
    {
        double reachKw = 0;
        foreach (Lever lever in levers)
            reachKw += ReachKw(lever, side, sacrifice, counting);
        return reachKw;
    }

    private static double ReachKw(Lever lever, Side side, Sacrifice sacrifice, Counting counting)
    {
        bool isLeftOut = !lever.IsMovable || (counting == Counting.AsSure && lever.Response.IsBehind);
        if (isLeftOut || lever.Farthest(side, sacrifice) is not { } farthestKw)
            return 0;
        if (counting != Counting.AsAsked)
            farthestKw = lever.Response.AbleKw.Clamp(farthestKw);
        return Math.Max(0, side.Past(lever.LikelyKw(side), farthestKw));
    }
}
