namespace Edge.Guarding;

/// <summary>Shares one sacrifice among the resources that can make it.</summary>
internal static class Sharing
{
    /// <summary>Each gives the same share of what it can. Returns what they gave together.</summary>
    /// <param name="isCover">Whether it is for others that fall short. Then only those that keep up give, as they are able.</param>
    public static double GiveUp(this Lever[] levers, Side side, Sacrifice sacrifice, double wantedKw, bool isCover, Limit limit)
    {
        double reachKw = levers.ReachKw(side, sacrifice, isCover);
        if (reachKw < Guard.NothingKw || wantedKw < Guard.NothingKw)
            return 0;
        double share = Math.Min(1, wantedKw / reachKw);
        foreach (Lever lever in levers)
        {
            double ownReachKw = ReachKw(lever, side, sacrifice, isCover);
            if (ownReachKw > 0)
                lever.MoveTo(lever.EquipmentKw.Clamp(lever.LikelyKw(side) - ((int)side * share * ownReachKw)), limit);
        }
        return share * reachKw;
    }

    /// <summary>What they could give together.</summary>
    public static double ReachKw(this Lever[] levers, Side side, Sacrifice sacrifice, bool isCover)
    {
        double reachKw = 0;
        foreach (Lever lever in levers)
            reachKw += ReachKw(lever, side, sacrifice, isCover);
        return reachKw;
    }

    private static double ReachKw(Lever lever, Side side, Sacrifice sacrifice, bool isCover)
    {
        if (!lever.IsMovable || (isCover && lever.Response.IsBehind) || lever.Farthest(side, sacrifice) is not { } farthestKw)
            return 0;
        if (isCover)
            farthestKw = lever.Response.AbleKw.Clamp(farthestKw);
        return Math.Max(0, side.Past(lever.LikelyKw(side), farthestKw));
    }
}
