using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Numerics.Vector;

namespace Edge.Solver;

/// <summary>ADMM's central step: it chooses the penalties, clears each interval at one price, and updates the copies.</summary>
/// <remarks>
/// A shortfall's price is a thousand times that of curtailment, and one horizon can hold both, so no single penalty suits it.
/// At first, then, the penalties follow the curvature that the answers reveal: a PV plant gets its own, or a stiff one where it
/// is at a limit, and a store gets that of the rest of the site. With one store that is Newton's method, and ends in a few
/// iterations. It can cycle, so after a while all resources get one penalty for each interval, by balancing the residuals. Changes
/// to that grow rare, and ADMM converges for any fixed penalty.
/// Several stores hide their curvature from each other, and take the <see cref="FleetStep"/>.
/// </remarks>
internal sealed class Aggregator
{
    // How far an offer is carried from the last price towards the resource's own. Half way is ADMM's usual over-relaxation
    // of 1.5. A penalty that equals the true curvature allows the whole way.
    private const double RelaxedReflection = 0.5;
    private const double FullReflection = 1;

    // A resource at a limit gets this many times the deviation's curvature, so that the price hardly moves it.
    private const double Stiffness = 1000;

    // One residual leads when it is this many times the other. Anything closer is not worth a change of penalty.
    private const double Imbalance = 3;

    // Following the curvatures ends in a few iterations, so after this many it is taken to be cycling.
    private const int FollowingIterations = 30;

    // The residuals are balanced often at first, then rarely, so that the iteration can settle. All are in iterations.
    private const int BalanceOftenUntil = 400;
    private const int BalanceOftenEvery = 3;
    private const int BalanceRarelyEvery = 20;

    // Added to a weight before dividing by it, since a battery without wear has a weight of 0.
    private const double TinyWeight = 1e-12;

    private readonly CoordinationProblem problem;
    private readonly Copy[] copies, stores, nonStores;
    private readonly FleetStep? fleet;
    private readonly Lanes targetKw;

    // The penalty that balances the residuals, and the last steps of the price and of the copies, by which it is judged.
    private readonly Lanes balanced, priceStepKw, copyStepKw;

    private double flattestCurvature;
    private double deviationCurvature;

    public Aggregator(CoordinationProblem problem, Copy[] copies)
    {
        this.problem = problem;
        this.copies = copies;
        stores = Array.FindAll(copies, copy => copy.IsStore);
        nonStores = Array.FindAll(copies, copy => !copy.IsStore);
        targetKw = new(problem.MaxIntervals);
        balanced = new(problem.MaxIntervals);
        priceStepKw = new(problem.MaxIntervals);
        copyStepKw = new(problem.MaxIntervals);
        Price = new(problem.MaxIntervals);
        fleet = stores.Length > 1 ? new(copies, Price, problem.MaxIntervals) : null;
    }

    /// <summary>The dual, <c>y</c>: what one more kW drawn would cost in each interval.</summary>
    public Lanes Price { get; }

    private double StiffPenalty => Stiffness * deviationCurvature;

    /// <summary>Keeps the first intervals from the last solve. The rest start as if no limit bound, which is often the answer.</summary>
    public void Start(int elapsed, int kept)
    {
        FindCurvatures();
        problem.Balance();
        targetKw.Clear();
        problem.TargetKw.CopyTo(targetKw.Values);
        Price.Shift(elapsed, kept, 0);
        balanced.Shift(elapsed, kept, deviationCurvature);
        priceStepKw.Clear();
        copyStepKw.Clear();

        foreach (Copy copy in copies)
            StartCopy(copy, elapsed, kept);
        ShareDeviation(kept);
        if (fleet is not null)
        {
            fleet.Start(problem.Horizon, isWarm: kept > 0, flattestCurvature, deviationCurvature, StiffPenalty);
            return;
        }
        foreach (Copy copy in nonStores)
            GuessPenalty(copy, kept);
        for (int j = 0; j < Lanes.Count(problem.Horizon); j++)
            PenaliseStores(j);
    }

    /// <summary>Returns the largest coupling residual, and the largest dual residual as the error that it could cause.</summary>
    public (double CouplingKw, double DualKw) Update(int iteration)
    {
        if (fleet is not null)
            fleet.Update(iteration, targetKw);
        else if (iteration > FollowingIterations)
            UpdateWithSharedPenalty(iteration);
        else
            UpdateByNewton();
        return Residuals();
    }

    // Below, j counts vectors of intervals. The names in the formulas are those of AdmmSolver, and p_i is a resource's own price.

    /// <summary>With at most one store, every penalty is a true curvature.</summary>
    private void UpdateByNewton()
    {
        int count = Lanes.Count(problem.Horizon);
        for (int j = 0; j < count; j++)
        {
            FollowCurvatures(j);
            PenaliseStores(j);
            Market market = OffersByCurvature(j);
            Vector<double> price = stores is [Copy onlyStore] ? ClearByStore(onlyStore, j, market) : market.ClearingPrice;
            MoveCopies(copies, j, price);
            Price[j] = price;
        }
    }

    /// <summary>Plain over-relaxed ADMM, which is slower but cannot cycle.</summary>
    private void UpdateWithSharedPenalty(int iteration)
    {
        BalanceResidualsIfDue(iteration);
        int count = Lanes.Count(problem.Horizon);
        for (int j = 0; j < count; j++)
        {
            SharePenalty(j);
            Vector<double> price = RelaxedOffers(j).ClearingPrice;
            copyStepKw[j] = MoveCopies(copies, j, price);
            priceStepKw[j] = PriceStepKw(j, price, balanced[j]);
            Price[j] = price;
        }
    }

    // deviation = 2W,  flattest = min(2W, each 2 w_i above 0)
    private void FindCurvatures()
    {
        deviationCurvature = 2 * problem.DeviationWeight;
        flattestCurvature = deviationCurvature;
        foreach (Copy copy in copies)
        {
            if (copy.Resource.Weight > 0)
                flattestCurvature = Math.Min(flattestCurvature, 2 * copy.Resource.Weight);
        }
    }

    // In the new intervals:  z_i = preferred_i,  rho_i = stiff
    private void StartCopy(Copy copy, int elapsed, int kept)
    {
        ReadOnlySpan<double> preferredKw = problem.PowerOf(copy.Resource);
        copy.PowerKw.Clear();
        copy.PreferredKw.Clear();
        preferredKw.CopyTo(copy.PreferredKw.Values);
        copy.CopyKw.Shift(elapsed, kept, 0);
        preferredKw[kept..].CopyTo(copy.CopyKw.Values[kept..]);
        copy.Penalty.Shift(elapsed, kept, StiffPenalty);
    }

    // In the new intervals:  z_i -= d (1 / w_i) / sum (1 / w_k)
    private void ShareDeviation(int kept)
    {
        double total = 0;
        foreach (Copy copy in copies)
            total += Willingness(copy);
        foreach (Copy copy in copies)
            Vectors.AddScaled(copy.CopyKw.Values[kept..problem.Horizon], -Willingness(copy) / total, problem.DeviationKw[kept..]);
    }

    private static double Willingness(Copy copy) => 1 / (copy.Resource.Weight + TinyWeight);

    // In the new intervals:  rho_i = 2 w_i, wherever the resource has any power to give up
    private void GuessPenalty(Copy copy, int kept)
    {
        ReadOnlySpan<double> preferredKw = problem.PowerOf(copy.Resource);
        Span<double> penalty = copy.Penalty.Values;
        double curvature = 2 * copy.Resource.Weight;
        for (int interval = kept; interval < preferredKw.Length; interval++)
        {
            if (preferredKw[interval] != 0)
                penalty[interval] = curvature;
        }
    }

    // rho_i = 2 w_i where the resource is free, and stiff where it is at a limit
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void FollowCurvatures(int j)
    {
        foreach (Copy copy in nonStores)
        {
            double curvature = 2 * copy.Resource.Weight;
            copy.Penalty[j] = ConditionalSelect(copy.IsFree(j, curvature), Create(curvature), Create(StiffPenalty));
        }
    }

    // rho_store = 1 / (1 / 2W + sum of the non-stores' 1 / rho_i)
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void PenaliseStores(int j)
    {
        Vector<double> elasticity = Create(1 / deviationCurvature);
        foreach (Copy copy in nonStores)
            elasticity += Vector<double>.One / copy.Penalty[j];
        Vector<double> penalty = Vector<double>.One / elasticity;
        foreach (Copy store in stores)
            store.Penalty[j] = penalty;
    }

    // rho_i = balanced
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SharePenalty(int j)
    {
        foreach (Copy copy in copies)
            copy.Penalty[j] = balanced[j];
    }

    // balanced *= 2 where the primal residual leads, and /= 2 where the dual does. Keeping y, not u, leaves nothing to rescale.
    private void BalanceResidualsIfDue(int iteration)
    {
        int every = iteration <= BalanceOftenUntil ? BalanceOftenEvery : BalanceRarelyEvery;
        if (iteration % every != 0)
            return;

        // Resources that all move together meet the deviation's curvature times their number.
        Vector<double> highest = Create(copies.Length * deviationCurvature);
        Vector<double> lowest = Create(flattestCurvature);
        for (int j = 0; j < Lanes.Count(problem.Horizon); j++)
        {
            Vector<long> primalLeads = GreaterThan(priceStepKw[j], Imbalance * copyStepKw[j]);
            Vector<long> dualLeads = GreaterThan(copyStepKw[j], Imbalance * priceStepKw[j]);
            Vector<double> factor = ConditionalSelect(dualLeads, Create(0.5), Vector<double>.One);
            factor = ConditionalSelect(primalLeads, Create(2.0), factor);
            balanced[j] = ClampNative(factor * balanced[j], lowest, highest);
        }
    }

    // reflection_i = 1 for a store; for the rest, 1 where free and 0 at a limit, where the own price says nothing
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Market OffersByCurvature(int j)
    {
        Market market = EmptyMarket(j);
        foreach (Copy copy in copies)
        {
            Vector<double> reflection = copy.IsStore ? Create(FullReflection) : ReflectionUnlessAtLimit(copy, j);
            market = AddOffer(market, copy, j, reflection);
        }
        return market;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<double> ReflectionUnlessAtLimit(Copy copy, int j)
    {
        Vector<long> atLimit = Vector.Equals(copy.Penalty[j], Create(StiffPenalty));
        return ConditionalSelect(atLimit, Vector<double>.Zero, Create(FullReflection));
    }

    // reflection_i = 1/2
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Market RelaxedOffers(int j)
    {
        Market market = EmptyMarket(j);
        foreach (Copy copy in copies)
            market = AddOffer(market, copy, j, Create(RelaxedReflection));
        return market;
    }

    // excess = -target,  elasticity = 1 / 2W
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Market EmptyMarket(int j) => new(-targetKw[j], Create(1 / deviationCurvature));

    // offer_i = x_i + (y + reflection_i (p_i - y)) / rho_i,  excess += offer_i,  elasticity += 1 / rho_i
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Market AddOffer(Market market, Copy copy, int j, Vector<double> reflection)
    {
        Vector<double> elasticity = Vector<double>.One / copy.Penalty[j];
        Vector<double> reflectedPrice = Price[j] + (reflection * (copy.OwnPrice[j] - Price[j]));
        Vector<double> offerKw = copy.PowerKw[j] + (reflectedPrice * elasticity);
        copy.OfferKw[j] = offerKw;
        return new(market.ExcessKw + offerKw, market.Elasticity + elasticity);
    }

    // y' = p_store,  offer_store -= excess - elasticity y'
    // A lone store can shift energy between intervals at one price, so it sets the price and takes up the rest.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> ClearByStore(Copy store, int j, Market market)
    {
        Vector<double> price = store.OwnPrice[j];
        store.OfferKw[j] -= market.ExcessKw - (market.Elasticity * price);
        return price;
    }

    // z_i' = offer_i - y' / rho_i.  Returns max |z_i' - z_i|.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> MoveCopies(Copy[] group, int j, Vector<double> price)
    {
        Vector<double> largestStepKw = Vector<double>.Zero;
        foreach (Copy copy in group)
        {
            Vector<double> copyKw = copy.OfferKw[j] - (price / copy.Penalty[j]);
            largestStepKw = MaxNative(largestStepKw, Abs(copyKw - copy.CopyKw[j]));
            copy.CopyKw[j] = copyKw;
        }
        return largestStepKw;
    }

    // |y' - y| / rho
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<double> PriceStepKw(int j, Vector<double> price, Vector<double> penalty) => Abs(price - Price[j]) / penalty;

    // coupling = max |sum x_i - target - y / 2W|,  dual = max |p_i - y| / flattest
    private (double CouplingKw, double DualKw) Residuals()
    {
        Vector<double> couplingKw = Vector<double>.Zero;
        Vector<double> priceError = Vector<double>.Zero;
        int count = Lanes.Count(problem.Horizon);
        for (int j = 0; j < count; j++)
        {
            Vector<double> price = Price[j];
            Vector<double> drawnKw = Vector<double>.Zero;
            foreach (Copy copy in copies)
            {
                drawnKw += copy.PowerKw[j];
                priceError = MaxNative(priceError, Abs(copy.OwnPrice[j] - price));
            }
            couplingKw = Max(couplingKw, Abs(drawnKw - targetKw[j] - (price / deviationCurvature)));
        }
        return (Lanes.Max(couplingKw), Lanes.Max(priceError) / flattestCurvature);
    }

    /// <summary>The offers and the deviation. At a price <c>y</c> they exceed the target by <c>excess - elasticity y</c>.</summary>
    private readonly record struct Market(Vector<double> ExcessKw, Vector<double> Elasticity)
    {
        // y' = excess / elasticity
        public Vector<double> ClearingPrice => ExcessKw / Elasticity;
    }
}
