using Edge.Series;

namespace Edge.Resources;

/// <summary>Raises the shares of loads that fall short with loans from the batteries, as early as it can.</summary>
internal sealed class Borrowing(int longest)
{
    private readonly Starts[] startsAfter = new Starts[longest];
    private readonly double[] startKwh = new double[longest];
    private int intervals;

    /// <summary>The last interval that has a loan.</summary>
    public int? LastLoan { get; private set; }

    /// <param name="roomKw">What the stores may draw together.</param>
    /// <param name="unusedKw">The room that the shares leave.</param>
    public void Borrow(LoadClaim[] claims, Horizon horizon, ReadOnlySpan<Bounds> roomKw, ReadOnlySpan<double> unusedKw, Lending lending)
    {
        lending.Restart(horizon, roomKw);
        intervals = horizon.Count;
        LastLoan = null;
        Starts later = default;
        for (int j = horizon.Count - 1; j >= 0; j--)
        {
            startsAfter[j] = later;
            startKwh[j] = ToUseRoomKwh(claims, j, unusedKw[j], lending.DischargeKw);
            if (startKwh[j] > 0)
                later = later.With(startKwh[j], horizon.IntervalH);
        }
        for (int j = 0; j < horizon.Count; j++)
        {
            double dischargeKw = lending.DischargeKw + Math.Min(0, roomKw[j].Max);
            double leftKw = BorrowIn(claims, j, unusedKw[j], dischargeKw, lending);
            lending.Refill(j, leftKw, horizon.IntervalH);
        }
    }

    /// <summary>The least loan with which a load that falls short could start, and so use that room. 0 if none could.</summary>
    private static double ToUseRoomKwh(LoadClaim[] claims, int j, double unusedKw, double dischargeKw)
    {
        double leastKwh = double.PositiveInfinity;
        foreach (LoadClaim claim in claims)
        {
            double loanKw = claim.ToStartKw(j) - unusedKw;
            bool couldStart = unusedKw > 0 && loanKw > 0 && loanKw <= dischargeKw;
            if (couldStart && !claim.IsServed && claim.OpenH[j] > 0)
                leastKwh = Math.Min(leastKwh, loanKw * claim.OpenH[j]);
        }
        return double.IsFinite(leastKwh) ? leastKwh : 0;
    }

    /// <summary>
    /// Returns the room that is still unused. A loan goes furthest where it starts a load, so later starts keep theirs. The rest is
    /// spread over them, so that an error in it costs no start.
    /// </summary>
    private double BorrowIn(LoadClaim[] claims, int j, double unusedKw, double dischargeKw, Lending lending)
    {
        foreach (LoadClaim claim in claims)
        {
            if (claim.IsServed || claim.OpenH[j] == 0 || lending.LeftKwh <= 0)
                continue;
            double spareKw = Math.Min(dischargeKw, lending.LeftKwh / claim.OpenH[j]);
            if (spareKw <= 0 || unusedKw + spareKw < claim.ToStartKw(j))
                continue;
            double startLoanKw = Math.Max(0, claim.ToStartKw(j) - unusedKw);
            double startLoanKwh = startLoanKw * claim.OpenH[j];
            if (startLoanKwh > 0 && !lending.CanSpare(startLoanKwh, keptKwh: CheaperStartsKwh(j, startLoanKwh)))
                continue;
            // What is too little for another start goes with this one, or the plan would use it up, and then the next.
            Starts later = lending.LeftKwh - startLoanKwh >= startsAfter[j].LeastKwh ? startsAfter[j] : default;
            double restKwh = Math.Max(0, lending.LeftKwh - startLoanKwh - later.LoanKwh);
            double loanKw = Math.Min(spareKw, startLoanKw + (restKwh / (claim.OpenH[j] + later.Hours)));
            double wantedKw = Math.Min((claim.WantedKwh - claim.GotKwh) / claim.OpenH[j], unusedKw + loanKw);
            double addedKw = claim.Raise(j, Math.Max(claim.ToStartKw(j), wantedKw));
            double borrowedKw = Math.Max(0, addedKw - unusedKw);
            claim.GotKwh += addedKw * claim.OpenH[j];
            unusedKw -= addedKw - borrowedKw;
            dischargeKw -= borrowedKw;
            lending.Lend(borrowedKw * claim.OpenH[j]);
            if (borrowedKw > 0)
                LastLoan = j;
        }
        return unusedKw;
    }

    /// <summary>What the later starts need that take a smaller loan than this, and so use more of the room.</summary>
    private double CheaperStartsKwh(int j, double loanKwh)
    {
        double totalKwh = 0;
        for (int later = j + 1; later < intervals; later++)
            totalKwh += startKwh[later] < loanKwh ? startKwh[later] : 0;
        return totalKwh;
    }

    /// <summary>The intervals in which a load could use the room if the batteries took it up to its <c>min_kw</c>.</summary>
    private readonly record struct Starts(double LoanKwh, double LeastKwh, double Hours)
    {
        public Starts With(double loanKwh, double hours) =>
            new(LoanKwh + loanKwh, Hours > 0 ? Math.Min(LeastKwh, loanKwh) : loanKwh, Hours + hours);
    }
}
