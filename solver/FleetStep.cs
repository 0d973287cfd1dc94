using System.Numerics;
using System.Runtime.InteropServices;
using static System.Numerics.Vector;

namespace Edge.Solver;

/// <summary>The aggregator's step where there are several stores.</summary>
/// <remarks>
/// Their total meets the site's steep cost, and their split only their own tiny ones, so no penalty suits both and plain ADMM crawls.
/// But few directions are slow, which is what <see cref="Anderson"/> mends. It needs a map that stays the same, so there is one penalty
/// for the whole horizon, which changes seldom and in large steps. Resources are asked just as with one store.
/// </remarks>
internal sealed class FleetStep(Copy[] copies, Lanes price, int maxIntervals)
{
    // ADMM's usual over-relaxation.
    private const double Relaxation = 1.5;

    // The penalty is judged by the last few iterations of each epoch. It changes if one residual leads by this much.
    private const int Epoch = 4, Judged = 2;
    private const double Imbalance = 3;

    // A shortfall takes it up by five powers of ten to find the price, and then down again to find the split.
    private const double LargestRise = 100, LargestFall = 30;

    // A solve that lasts this long turns careful: long epochs, and no mix that does worse than the step before it.
    private const int BoldUntil = 400, CarefulEpoch = 30;
    private const double BoldGrowth = 2;

    private readonly Vector<double>[] residual = new Vector<double>[copies.Length * Lanes.Count(maxIntervals)];
    private readonly Vector<double>[] image = new Vector<double>[copies.Length * Lanes.Count(maxIntervals)];
    private readonly Lanes[] markedKw = [.. copies.Select(_ => new Lanes(maxIntervals))];
    private readonly Lanes markedPrice = new(maxIntervals);
    private readonly Anderson anderson = new(copies.Length * Lanes.Count(maxIntervals) * Vector<double>.Count);
    private double penalty, flattest, deviationCurvature, stiffPenalty;
    private int count;

    // From cold:  rho = sqrt(2 mean 2c), between the stores' curvature and a plant's
    public void Start(int intervals, bool isWarm, double flattestCurvature, double ofDeviation, double stiff)
    {
        count = Lanes.Count(intervals);
        flattest = flattestCurvature;
        deviationCurvature = ofDeviation;
        stiffPenalty = stiff;
        if (!isWarm)
            penalty = Math.Sqrt(2 * MeanStoreCurvature());
        Penalise();
    }

    public void Update(int iteration, Lanes targetKw)
    {
        Clear(targetKw);
        int epoch = iteration <= BoldUntil ? Epoch : CarefulEpoch;
        if (iteration % epoch == 0 && Rebalance())
        {
            Penalise();
            TakeOffers();
            return;
        }
        if (iteration % epoch == epoch - Judged)
            Mark();
        Accelerate(mostGrowth: iteration <= BoldUntil ? BoldGrowth : 1);
    }

    private double MeanStoreCurvature()
    {
        double elasticity = 0;
        int stores = 0;
        foreach (Copy copy in copies)
        {
            if (!copy.IsStore || copy.Resource.Weight <= 0)
                continue;
            elasticity += 1 / (2 * copy.Resource.Weight);
            stores++;
        }
        return stores > 0 ? stores / elasticity : flattest;
    }

    // rho_store = rho,  rho_i = max(rho, 2 w_i),  and stiff where a resource has no power to move, as PV at night
    private void Penalise()
    {
        anderson.Forget();
        foreach (Copy copy in copies)
        {
            Vector<double> own = Create(copy.IsStore ? penalty : Math.Max(penalty, 2 * copy.Resource.Weight));
            for (int j = 0; j < count; j++)
                copy.Penalty[j] = ConditionalSelect(IsIdle(copy, j), Create(stiffPenalty), own);
        }
    }

    private static Vector<long> IsIdle(Copy copy, int j) =>
        copy.IsStore ? Vector<long>.Zero : Vector.Equals(Abs(copy.PreferredKw[j]) + Abs(copy.PowerKw[j]), Vector<double>.Zero);

    private Vector<long> IsStiff(Copy copy, int j) => Vector.Equals(copy.Penalty[j], Create(stiffPenalty));

    // y' = (sum (x_i + p_i / rho_i) - target) / (sum 1 / rho_i + 1 / 2W),  offer_i = x_i + (p_i - y') / rho_i
    private void Clear(Lanes targetKw)
    {
        for (int j = 0; j < count; j++)
        {
            Vector<double> excessKw = -targetKw[j];
            Vector<double> elasticity = Create(1 / deviationCurvature);
            foreach (Copy copy in copies)
            {
                Vector<double> ownElasticity = Vector<double>.One / copy.Penalty[j];
                excessKw += copy.PowerKw[j] + (copy.OwnPrice[j] * ownElasticity);
                elasticity += ownElasticity;
            }
            price[j] = excessKw / elasticity;
            foreach (Copy copy in copies)
                copy.OfferKw[j] = copy.PowerKw[j] + ((copy.OwnPrice[j] - price[j]) / copy.Penalty[j]);
        }
    }

    // z_i = offer_i
    private void TakeOffers()
    {
        foreach (Copy copy in copies)
            copy.OfferKw.Values.CopyTo(copy.CopyKw.Values);
    }

    private void Mark()
    {
        price.Values.CopyTo(markedPrice.Values);
        for (int i = 0; i < copies.Length; i++)
            copies[i].OfferKw.Values.CopyTo(markedKw[i].Values);
    }

    // rho *= |y - y_marked| / |z - z_marked|, each in the norm of the penalties.  Returns whether any penalty must change.
    private bool Rebalance()
    {
        Vector<double> priceMoved = Vector<double>.Zero;
        Vector<double> powerMoved = Vector<double>.Zero;
        Vector<long> hasWoken = Vector<long>.Zero;
        for (int i = 0; i < copies.Length; i++)
        {
            Copy copy = copies[i];
            for (int j = 0; j < count; j++)
            {
                Vector<double> priceStep = price[j] - markedPrice[j];
                Vector<double> stepKw = copy.OfferKw[j] - markedKw[i][j];
                priceMoved += priceStep * priceStep / copy.Penalty[j];
                powerMoved += stepKw * stepKw * copy.Penalty[j];
                hasWoken |= AndNot(IsStiff(copy, j), IsIdle(copy, j));
            }
        }
        double lead = Math.Sqrt(Sum(priceMoved) / Sum(powerMoved));
        double before = penalty;
        // Resources that all move together meet the deviation's curvature times their number.
        double highest = Math.Min(copies.Length * deviationCurvature, stiffPenalty / 2);
        if (lead is > Imbalance or < 1 / Imbalance)
            penalty = Math.Clamp(penalty * Math.Clamp(lead, 1 / LargestFall, LargestRise), flattest, highest);
        return penalty != before || hasWoken != Vector<long>.Zero;
    }

    // f = 1.5 (offer - x),  g = v + f with v = x - p / rho,  and then z = Anderson(g) + y' / rho.  An idle resource just gets the price.
    private void Accelerate(double mostGrowth)
    {
        int at = 0;
        foreach (Copy copy in copies)
        {
            for (int j = 0; j < count; j++, at++)
            {
                Vector<double> stepKw =
                    ConditionalSelect(IsStiff(copy, j), Vector<double>.Zero, Relaxation * (copy.OfferKw[j] - copy.PowerKw[j]));
                residual[at] = stepKw * SquareRoot(copy.Penalty[j]);
                image[at] = copy.PowerKw[j] - (copy.OwnPrice[j] / copy.Penalty[j]) + stepKw;
            }
        }
        anderson.Step(Flat(residual, at), Flat(image, at), mostGrowth);
        at = 0;
        foreach (Copy copy in copies)
        {
            for (int j = 0; j < count; j++, at++)
                copy.CopyKw[j] = ConditionalSelect(IsStiff(copy, j), copy.PowerKw[j], image[at] + (price[j] / copy.Penalty[j]));
        }
    }

    private static Span<double> Flat(Vector<double>[] vectors, int length) =>
        MemoryMarshal.Cast<Vector<double>, double>(vectors.AsSpan(0, length));
}
