using System.Numerics;

namespace Edge.Solver;

/// <summary>All that the aggregator keeps about one resource: trajectories and a penalty, and nothing of its model.</summary>
internal sealed class Copy(Resource resource, int maxIntervals)
{
    // A difference in price that this many kW would make is only rounding.
    private const double RoundingKw = 1e-10;

    /// <summary>The resource's last answer, <c>x</c>.</summary>
    public readonly Lanes PowerKw = new(maxIntervals);

    /// <summary>What the resource would choose by itself.</summary>
    public readonly Lanes PreferredKw = new(maxIntervals);

    /// <summary>The aggregator's copy of the answer, <c>z</c>.</summary>
    public readonly Lanes CopyKw = new(maxIntervals);

    /// <summary>The penalty <c>rho</c> that ties the answer to its copy.</summary>
    public readonly Lanes Penalty = new(maxIntervals);

    /// <summary>The price at which the last answer would be the resource's free choice: <c>y + rho (x - z)</c>.</summary>
    public readonly Lanes OwnPrice = new(maxIntervals);

    /// <summary>The resource as the aggregator models it: at a price <c>y</c> it draws <c>OfferKw - y / rho</c>.</summary>
    public readonly Lanes OfferKw = new(maxIntervals);

    private readonly Lanes anchorKw = new(maxIntervals);

    public Resource Resource => resource;

    public bool IsStore { get; } = resource.CouplesIntervals;

    /// <summary>Starts the proximal step at <c>z - u</c>, with the scaled dual <c>u = y / rho</c>.</summary>
    public void Ask(Lanes price, int intervals)
    {
        for (int j = 0; j < Lanes.Count(intervals); j++)
            anchorKw[j] = CopyKw[j] - (price[j] / Penalty[j]);
        resource.Ask(anchorKw.Values[..intervals], Penalty.Values[..intervals]);
    }

    public void Collect(Lanes price, int intervals)
    {
        resource.Respond(anchorKw.Values[..intervals], Penalty.Values[..intervals], PowerKw.Values[..intervals]);
        for (int j = 0; j < Lanes.Count(intervals); j++)
            OwnPrice[j] = price[j] + (Penalty[j] * (PowerKw[j] - CopyKw[j]));
    }

    /// <summary>Where no limit binds, which shows in the own price being the cost's own slope.</summary>
    public Vector<long> IsFree(int j, double curvature)
    {
        Vector<double> costSlope = curvature * (PowerKw[j] - PreferredKw[j]);
        Vector<double> rounding = RoundingKw * (Penalty[j] + new Vector<double>(curvature));
        Vector<long> onSlope = Vector.LessThanOrEqual(Vector.Abs(OwnPrice[j] + costSlope), rounding);
        Vector<long> hasNoPower = Vector.Equals(PreferredKw[j], Vector<double>.Zero);
        return Vector.AndNot(onSlope, hasNoPower);
    }
}
