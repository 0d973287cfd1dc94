using Edge.Series;

namespace Edge.Resources;

/// <summary>Shares each interval's room under the import limit among the flexible loads, so that each meets its deadline.</summary>
internal sealed class LoadShares(LoadUnit[] loads, int longest)
{
    // The forecast may be wrong, so only this much of a later interval's room is counted on, where that suffices.
    private const double CautiousShare = 0.9;

    // The weights settle in a few rounds unless there is hardly room to spare. This bounds the time that such a case takes.
    private const int MostRounds = 60;

    // One round changes a weight by at most this factor, so that a load with no room at all does not overflow its own.
    private const double MostWeightFactor = 4;

    private readonly LoadClaim[] claims = [.. loads.Select(load => new LoadClaim(load, longest))];
    private readonly Borrowing borrowing = new(longest);
    private readonly double[] unusedKw = new double[longest];
    private (int? Interval, double PowerKw) dregs;

    /// <summary>What the loads need of their shares in an interval. The batteries must leave them that, or give it.</summary>
    public double NeededKw(int interval)
    {
        double totalKw = interval == dregs.Interval ? dregs.PowerKw : 0;
        foreach (LoadClaim claim in claims)
            totalKw += claim.NeededKw(interval);
        return totalKw;
    }

    /// <summary>The power that a load may count on in each interval.</summary>
    public ReadOnlySpan<Bounds> Of(LoadUnit load) => claims[Array.IndexOf(loads, load)].ShareKw;

    /// <param name="horizon">The intervals to share.</param>
    /// <param name="roomKw">What the stores may draw together.</param>
    /// <param name="spareKw">The part of that which the batteries will not need. A load that cannot do with it must not wait.</param>
    public void Share(Horizon horizon, ReadOnlySpan<Bounds> roomKw, ReadOnlySpan<Bounds> spareKw, Lending lending)
    {
        foreach (LoadClaim claim in claims)
            claim.Begin(horizon);
        dregs = default;
        bool isEnough = Balance(horizon, spareKw, CautiousShare);
        foreach (LoadClaim claim in claims)
            claim.IsPressed = !claim.IsServed;
        isEnough = isEnough || Balance(horizon, roomKw, laterShare: 1) || Borrow(horizon, roomKw, CautiousShare, lending);
        if (!isEnough)
            Borrow(horizon, roomKw, laterShare: 1, lending);
        foreach (LoadClaim claim in claims)
            claim.Grant(horizon);
    }

    /// <summary>Raises the weights of those that fall short until all are served, and returns whether they are.</summary>
    private bool Balance(Horizon horizon, ReadOnlySpan<Bounds> roomKw, double laterShare)
    {
        foreach (LoadClaim claim in claims)
            claim.Weight = claim.Load.PowerKw.Max;
        int rounds = claims.Length > 1 ? MostRounds : 1;
        for (int round = 0; round < rounds; round++)
        {
            foreach (LoadClaim claim in claims)
                claim.GotKwh = 0;
            for (int j = 0; j < horizon.Count; j++)
                ShareInterval(j, CountedKw(roomKw, j, laterShare));
            if (Array.TrueForAll(claims, claim => claim.IsServed))
                return true;
            foreach (LoadClaim claim in claims)
                claim.Weight /= Math.Clamp(claim.Satisfaction, 1 / MostWeightFactor, MostWeightFactor);
        }
        return false;
    }

    private static double CountedKw(ReadOnlySpan<Bounds> roomKw, int j, double laterShare) =>
        Math.Max(0, roomKw[j].Max) * (j == 0 ? 1 : laterShare);

    private void ShareInterval(int j, double roomKw)
    {
        foreach (LoadClaim claim in claims)
            claim.TakesPart = claim.OpenH[j] > 0;
        Pour(j, roomKw);
        // Loads that cannot all run at their min_kw take turns.
        while (NextToWait(j) is { } waiting)
        {
            waiting.TakesPart = false;
            Pour(j, roomKw);
        }
        foreach (LoadClaim claim in claims)
            claim.GotKwh += claim.ShareKw[j].Max * claim.OpenH[j];
    }

    /// <summary>Shares by weight. What one load cannot take goes to the others.</summary>
    private void Pour(int j, double roomKw)
    {
        foreach (LoadClaim claim in claims)
            claim.ShareKw[j] = default;
        for (int pass = 0; pass < claims.Length && roomKw > 0; pass++)
        {
            double weights = 0;
            foreach (LoadClaim claim in claims)
                weights += claim.CanTakeMore(j) ? claim.WeightIn(j) : 0;
            double pouredKw = roomKw;
            foreach (LoadClaim claim in claims)
            {
                if (claim.CanTakeMore(j))
                    roomKw -= claim.Raise(j, pouredKw * claim.WeightIn(j) / weights);
            }
        }
    }

    /// <summary>While any is under its minimum: the best served of those, or of the loads that already have all that they need.</summary>
    private LoadClaim? NextToWait(int j)
    {
        LoadClaim? best = null;
        bool isOneUnder = false;
        foreach (LoadClaim claim in claims)
        {
            bool isUnder = claim.TakesPart && claim.ShareKw[j].Max < claim.Load.PowerKw.Min;
            isOneUnder |= isUnder;
            bool mayWait = isUnder || (claim.TakesPart && claim.IsServed);
            if (mayWait && (best is null || claim.Satisfaction > best.Satisfaction))
                best = claim;
        }
        return isOneUnder ? best : null;
    }

    /// <summary>Makes up from the batteries what the room cannot give. Returns whether all are then served.</summary>
    private bool Borrow(Horizon horizon, ReadOnlySpan<Bounds> roomKw, double laterShare, Lending lending)
    {
        Balance(horizon, roomKw, laterShare);
        for (int j = 0; j < horizon.Count; j++)
        {
            // Room is left over where it is under a load's min_kw.
            unusedKw[j] = CountedKw(roomKw, j, laterShare);
            foreach (LoadClaim claim in claims)
                unusedKw[j] -= claim.ShareKw[j].Max;
        }
        borrowing.Borrow(claims, horizon, roomKw, unusedKw, lending);
        dregs = (borrowing.LastLoan, lending.DregsKwh / horizon.IntervalH);
        return Array.TrueForAll(claims, claim => claim.IsServed);
    }
}
