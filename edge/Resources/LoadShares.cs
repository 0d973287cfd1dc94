using Edge.Series;

namespace Edge.Resources;

/// <summary>Shares each interval's room under the import limit among the flexible loads, so that each meets its deadline.</summary>
internal sealed class LoadShares(LoadUnit[] loads, int longest)
{
    // The forecast may be wrong, so only this much of a later interval's room is counted on, where that suffices.
    private const double CautiousShare = 0.9;

    // The weights settle in a few rounds unless there is hardly room to spare. This bounds the time that such a case takes.
    private const int MostRounds = 60;

    // A load that has this much of what it wants is served, as far as a meter can tell.
    private const double ServedShare = 0.9999;

    // One round changes a weight by at most this factor, so that a load with no room at all does not overflow its own.
    private const double MostWeightFactor = 4;

    private readonly Claim[] claims = [.. loads.Select(load => new Claim(load, longest))];

    /// <summary>What the loads need of their shares in an interval. The batteries must leave them that, or give it.</summary>
    public double NeededKw(int interval)
    {
        double totalKw = 0;
        foreach (Claim claim in claims)
            totalKw += claim.ShareKw[interval].Max / Math.Max(1, claim.Satisfaction);
        return totalKw;
    }

    /// <summary>The power that a load may count on in each interval.</summary>
    public ReadOnlySpan<Bounds> Of(LoadUnit load) => claims[Array.IndexOf(loads, load)].ShareKw;

    /// <param name="horizon">The intervals to share.</param>
    /// <param name="roomKw">What the stores may draw together.</param>
    public void Share(Horizon horizon, ReadOnlySpan<Bounds> roomKw, Lending lending)
    {
        foreach (Claim claim in claims)
            claim.Begin(horizon);
        bool isEnough = Balance(horizon, roomKw, CautiousShare);
        foreach (Claim claim in claims)
            claim.IsPressed = !claim.IsServed;
        isEnough = isEnough || Balance(horizon, roomKw, laterShare: 1) || Borrow(horizon, roomKw, CautiousShare, lending);
        if (!isEnough)
            Borrow(horizon, roomKw, laterShare: 1, lending);
        foreach (Claim claim in claims)
            claim.Grant(horizon);
    }

    /// <summary>Raises the weights of those that fall short until all are served, and returns whether they are.</summary>
    private bool Balance(Horizon horizon, ReadOnlySpan<Bounds> roomKw, double laterShare)
    {
        foreach (Claim claim in claims)
            claim.Weight = claim.Load.PowerKw.Max;
        int rounds = claims.Length > 1 ? MostRounds : 1;
        for (int round = 0; round < rounds; round++)
        {
            foreach (Claim claim in claims)
                claim.GotKwh = 0;
            for (int j = 0; j < horizon.Count; j++)
                ShareInterval(j, CountedKw(roomKw, j, laterShare));
            if (Array.TrueForAll(claims, claim => claim.IsServed))
                return true;
            foreach (Claim claim in claims)
                claim.Weight /= Math.Clamp(claim.Satisfaction, 1 / MostWeightFactor, MostWeightFactor);
        }
        return false;
    }

    private static double CountedKw(ReadOnlySpan<Bounds> roomKw, int j, double laterShare) =>
        Math.Max(0, roomKw[j].Max) * (j == 0 ? 1 : laterShare);

    private void ShareInterval(int j, double roomKw)
    {
        foreach (Claim claim in claims)
            claim.TakesPart = claim.OpenH[j] > 0;
        Pour(j, roomKw);
        // Loads that cannot all run at their min_kw take turns.
        while (BestServedUnderMinimum(j) is { } waiting)
        {
            waiting.TakesPart = false;
            Pour(j, roomKw);
        }
        foreach (Claim claim in claims)
            claim.GotKwh += claim.ShareKw[j].Max * claim.OpenH[j];
    }

    /// <summary>Shares by weight. What one load cannot take goes to the others.</summary>
    private void Pour(int j, double roomKw)
    {
        foreach (Claim claim in claims)
            claim.ShareKw[j] = default;
        for (int pass = 0; pass < claims.Length && roomKw > 0; pass++)
        {
            double weights = 0;
            foreach (Claim claim in claims)
                weights += claim.CanTakeMore(j) ? claim.Weight : 0;
            double pouredKw = roomKw;
            foreach (Claim claim in claims)
            {
                if (claim.CanTakeMore(j))
                    roomKw -= claim.Raise(j, pouredKw * claim.Weight / weights);
            }
        }
    }

    private Claim? BestServedUnderMinimum(int j)
    {
        Claim? best = null;
        foreach (Claim claim in claims)
        {
            bool isUnder = claim.TakesPart && claim.ShareKw[j].Max < claim.Load.PowerKw.Min;
            if (isUnder && (best is null || claim.Satisfaction > best.Satisfaction))
                best = claim;
        }
        return best;
    }

    /// <summary>Makes up from the batteries what the room cannot give, as early as it can. Returns whether all are then served.</summary>
    private bool Borrow(Horizon horizon, ReadOnlySpan<Bounds> roomKw, double laterShare, Lending lending)
    {
        Balance(horizon, roomKw, laterShare);
        lending.Restart(horizon, roomKw);
        for (int j = 0; j < horizon.Count; j++)
        {
            // Room is left over where it is under a load's min_kw.
            double unusedKw = CountedKw(roomKw, j, laterShare);
            foreach (Claim claim in claims)
                unusedKw -= claim.ShareKw[j].Max;
            double leftKw = lending.DischargeKw + Math.Min(0, roomKw[j].Max);
            foreach (Claim claim in claims)
            {
                if (claim.IsServed || claim.OpenH[j] == 0 || lending.LeftKwh <= 0)
                    continue;
                double spareKw = Math.Min(leftKw, lending.LeftKwh / claim.OpenH[j]);
                double toStartKw = claim.Load.PowerKw.Min - claim.ShareKw[j].Max;
                double wantedKw = Math.Max(toStartKw, (claim.WantedKwh - claim.GotKwh) / claim.OpenH[j]);
                if (spareKw <= 0 || unusedKw + spareKw < toStartKw)
                    continue;
                double addedKw = claim.Raise(j, Math.Min(wantedKw, unusedKw + spareKw));
                double borrowedKw = Math.Max(0, addedKw - unusedKw);
                claim.GotKwh += addedKw * claim.OpenH[j];
                unusedKw -= addedKw - borrowedKw;
                leftKw -= borrowedKw;
                lending.Lend(borrowedKw * claim.OpenH[j]);
            }
            lending.Refill(j, unusedKw, horizon.IntervalH);
        }
        return Array.TrueForAll(claims, claim => claim.IsServed);
    }

    /// <summary>One load's part in the sharing.</summary>
    private sealed class Claim(LoadUnit load, int longest)
    {
        private double beyondHorizonKwh;

        public LoadUnit Load => load;

        public Bounds[] ShareKw { get; } = new Bounds[longest];

        public double[] OpenH { get; } = new double[longest];

        /// <summary>What it needs within the horizon, as far as its own power allows.</summary>
        public double WantedKwh { get; private set; }

        public double GotKwh { get; set; }

        public double Weight { get; set; }

        public bool TakesPart { get; set; }

        /// <summary>Whether the cautious sharing left it short.</summary>
        public bool IsPressed { get; set; }

        public double Satisfaction => WantedKwh > 0 ? GotKwh / WantedKwh : double.PositiveInfinity;

        public bool IsServed => Satisfaction >= ServedShare;

        public void Begin(Horizon horizon)
        {
            bool isAsking = load.IsPresent && load.OwedKwh > 0;
            double mostKwh = 0;
            for (int j = 0; j < horizon.Count; j++)
            {
                OpenH[j] = isAsking ? load.OpenHours(horizon.StartOf(j), horizon.StartOf(j + 1)) : 0;
                mostKwh += OpenH[j] * load.MostKw;
            }
            beyondHorizonKwh = load.MostKwhAfter(horizon.StartOf(horizon.Count));
            WantedKwh = Math.Clamp(load.OwedKwh - beyondHorizonKwh, 0, mostKwh);
        }

        public bool CanTakeMore(int j) => TakesPart && ShareKw[j].Max < load.MostKw;

        /// <summary>Adds to its share as much of an offer as it can take, and returns that.</summary>
        public double Raise(int j, double offeredKw)
        {
            double beforeKw = ShareKw[j].Max;
            ShareKw[j] = new(0, Math.Min(load.MostKw, beforeKw + offeredKw));
            return ShareKw[j].Max - beforeKw;
        }

        public void Grant(Horizon horizon)
        {
            DateTime end = horizon.StartOf(1);
            if (!load.IsPresent)
            {
                load.Grant(end, load.MostKwhAfter(end), lackKwh: 0);
                return;
            }
            double nowKwh = ShareKw[0].Max * OpenH[0];
            double laterKwh = GotKwh - nowKwh + beyondHorizonKwh;
            double lackKwh = Math.Max(0, load.OwedKwh - nowKwh - laterKwh);
            // With no margin left, it takes all of its present share.
            if (IsPressed)
                laterKwh = Math.Clamp(load.OwedKwh - nowKwh, 0, Math.Max(0, laterKwh));
            load.Grant(end, laterKwh, lackKwh);
        }
    }
}
