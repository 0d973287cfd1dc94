using Edge.Series;

namespace Edge.Resources;

/// <summary>Raises the shares of loads that fall short with loans from the batteries, as early as it can.</summary>
internal sealed class Borrowing(int longest)
{
    private readonly Starts[] startsAfter = new Starts[longest];

    /// <param name="roomKw">What the stores may draw together.</param>
    /// <param name="unusedKw">The room that the shares leave.</param>
    public void Borrow(LoadClaim[] claims, Horizon horizon, ReadOnlySpan<Bounds> roomKw, ReadOnlySpan<double> unusedKw, Lending lending)
    {
        lending.Restart(horizon, roomKw);
        Starts later = default;
        for (int j = horizon.Count - 1; j >= 0; j--)
        {
            startsAfter[j] = later;
            double loanKwh = ToUseRoomKwh(claims, j, unusedKw[j], lending.DischargeKw);
            if (loanKwh > 0)
                later = new(later.LoanKwh + loanKwh, later.Hours + horizon.IntervalH);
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
        Starts later = startsAfter[j];
        foreach (LoadClaim claim in claims)
        {
            if (claim.IsServed || claim.OpenH[j] == 0 || lending.LeftKwh <= 0)
                continue;
            double spareKw = Math.Min(dischargeKw, lending.LeftKwh / claim.OpenH[j]);
            if (spareKw <= 0 || unusedKw + spareKw < claim.ToStartKw(j))
                continue;
            double startLoanKw = Math.Max(0, claim.ToStartKw(j) - unusedKw);
            double restKwh = Math.Max(0, lending.LeftKwh - (startLoanKw * claim.OpenH[j]) - later.LoanKwh);
            double loanKw = Math.Min(spareKw, startLoanKw + (restKwh / (claim.OpenH[j] + later.Hours)));
            double wantedKw = Math.Min((claim.WantedKwh - claim.GotKwh) / claim.OpenH[j], unusedKw + loanKw);
            double addedKw = claim.Raise(j, Math.Max(claim.ToStartKw(j), wantedKw));
            double borrowedKw = Math.Max(0, addedKw - unusedKw);
            claim.GotKwh += addedKw * claim.OpenH[j];
            unusedKw -= addedKw - borrowedKw;
            dischargeKw -= borrowedKw;
            lending.Lend(borrowedKw * claim.OpenH[j]);
        }
        return unusedKw;
    }

    /// <summary>The intervals in which a load could use the room if the batteries took it up to its <c>min_kw</c>.</summary>
    private readonly record struct Starts(double LoanKwh, double Hours);
}
