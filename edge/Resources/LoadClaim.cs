using Edge.Series;

namespace Edge.Resources;

/// <summary>One load's part in the <see cref="LoadShares"/>.</summary>
internal sealed class LoadClaim(LoadUnit load, int longest)
{
    // A load that has this much of what it wants is served, as far as a meter can tell.
    private const double ServedShare = 0.9999;

    // Of its weight: so little that a charger with no vehicle gets only the room that the others cannot take.
    private const double EmptyShare = 1e-9;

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

    /// <summary>One that is more than served needs only a part of its share, but cannot run under its <c>min_kw</c>.</summary>
    public double NeededKw(int j)
    {
        double shareKw = ShareKw[j].Max;
        return Math.Max(shareKw / Math.Max(1, Satisfaction), Math.Min(shareKw, load.PowerKw.Min));
    }

    /// <summary>A vehicle may still come, so an empty charger keeps its claim on later intervals.</summary>
    public double WeightIn(int j) => j == 0 && load.IsEmpty ? EmptyShare * Weight : Weight;

    public double ToStartKw(int j) => load.PowerKw.Min - ShareKw[j].Max;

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
        load.Grant(end, laterKwh, lackKwh, mustWait: ToStartKw(0) > 0);
    }
}
