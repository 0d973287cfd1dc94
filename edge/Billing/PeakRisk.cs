using System.Numerics;
using Edge.Forecasting;
using Edge.Series;
using Edge.Site;

namespace Edge.Billing;

/// <summary>The demand charge to expect, by the energy that is stored and the peak that stands when the running quarter ends.</summary>
/// <remarks>
/// For each scenario and each of a ladder of caps, one pass from the end gives the energy that it takes to hold that cap. So a stored
/// energy gives each scenario a lowest cap, which is charged at the <see cref="PeakOdds"/> of every kW by which it passes the peak.
/// </remarks>
internal sealed class PeakRisk(Outlook outlook, Tariff tariff)
{
    private const int Caps = 24, Levels = 17, Quarters = 96;

    // The rungs are closer near the standing peak, where the decisions are.
    private const double LadderPower = 1.5;

    private const double EvenChance = 0.5;

    // Peaks are set by the days that no earlier day foretold, so each scenario also counts with a larger load.
    private static readonly (double Factor, double Share)[] Spreads = [(1, 0.75), (1.1, 0.2), (1.25, 0.05)];

    private readonly PeakOdds odds = new(outlook);
    private readonly double[] capsKw = new double[Caps], charges = new double[Caps];
    private readonly double[] neededKwh = new double[Caps], lackKwh = new double[Caps], drawKw = new double[Quarters];

    // By level and cap. While it is being filled, the charges and the weights of the scenarios whose lowest cap is just under each.
    private readonly double[,] expected = new double[Levels, Caps], weights = new double[Levels, Caps];
    private Bounds roomKwh;
    private int quarters;

    /// <summary>The cap to plan under: the standing peak, or the higher one that the period will more likely than not need.</summary>
    public double LikelyKw { get; private set; }

    /// <summary>The most that one kWh can add to the demand charge.</summary>
    public double MostPerKwh => tariff.TaxedPeakPerKw / Tariff.Quarter.TotalHours;

    public void Update(DateTime now, double peakKw, DateTime periodEnd, Pool pool, double presentKw)
    {
        quarters = (int)Math.Clamp((periodEnd - outlook.Horizon.Start) / Tariff.Quarter, 0, Quarters);
        odds.Update(now, (periodEnd - outlook.Horizon.StartOf(Quarters)).TotalDays, pool, tariff);
        roomKwh = pool.RoomKwh[0];
        BuildLadder(peakKw, Math.Max(presentKw, HighestKw()));
        Array.Clear(expected);
        Array.Clear(weights);
        foreach (Scenario scenario in outlook.Scenarios.All)
        {
            foreach ((double factor, double share) in Spreads)
            {
                FindNeeds(scenario, factor, pool);
                Count(share * scenario.Weight);
            }
        }
        for (int level = 0; level < Levels; level++)
            SumUp(level);
    }

    /// <summary>On top of what the standing peak costs.</summary>
    public double Expected(double storedKwh, double peakKw)
    {
        double place = roomKwh.Width > 0 ? (Levels - 1) * (roomKwh.Clamp(storedKwh) - roomKwh.Min) / roomKwh.Width : 0;
        int level = Math.Min((int)place, Levels - 2);
        int cap = 0;
        while (cap < Caps - 2 && capsKw[cap + 1] < peakKw)
            cap++;
        double upShare = Math.Max(0, peakKw - capsKw[cap]) / (capsKw[cap + 1] - capsKw[cap]);
        double At(int each) => expected[each, cap] + (upShare * (expected[each, cap + 1] - expected[each, cap]));
        return At(level) + ((place - level) * (At(level + 1) - At(level)));
    }

    private double HighestKw()
    {
        double highestKw = 0;
        foreach (Scenario scenario in outlook.Scenarios.All)
        {
            for (int j = 0; j < quarters; j++)
                highestKw = Math.Max(highestKw, DrawKw(scenario, Spreads[^1].Factor, j));
        }
        return highestKw;
    }

    private double DrawKw(Scenario scenario, double factor, int j) =>
        outlook.RatesIn(j).CountsForPeak ? outlook.NetKw(scenario, j) + ((factor - 1) * Math.Abs(scenario.LoadKw[j])) : -SiteConfig.MaxKw;

    private void BuildLadder(double peakKw, double highestKw)
    {
        const double LeastHeightKw = 1;
        double heightKw = Math.Max(LeastHeightKw, highestKw - peakKw);
        capsKw[0] = peakKw;
        LikelyKw = peakKw;
        for (int cap = 1; cap < Caps; cap++)
        {
            capsKw[cap] = peakKw + (heightKw * Math.Pow(cap / (Caps - 1.0), LadderPower));
            double chance = odds.Of((capsKw[cap - 1] + capsKw[cap]) / 2);
            charges[cap] = charges[cap - 1] + (tariff.TaxedPeakPerKw * chance * (capsKw[cap] - capsKw[cap - 1]));
            LikelyKw = chance < EvenChance ? capsKw[cap] : LikelyKw;
        }
    }

    // needed_j = max(0, needed_(j+1) + what the step takes out, or less what it can put in),  lack = how far that is out of reach
    private void FindNeeds(Scenario scenario, double factor, Pool pool)
    {
        double hours = Tariff.Quarter.TotalHours;
        double outPerKw = hours / pool.Efficiency / Pool.UsableShare, inPerKw = hours * pool.Efficiency;
        double highestKw = double.NegativeInfinity;
        for (int j = 0; j < quarters; j++)
        {
            drawKw[j] = DrawKw(scenario, factor, j);
            highestKw = Math.Max(highestKw, drawKw[j]);
        }
        for (int cap = 0; cap < Caps; cap += Vector<double>.Count)
        {
            var capKw = new Vector<double>(capsKw, cap);
            Vector<double> needed = Vector<double>.Zero, most = Vector<double>.Zero;
            for (int j = capsKw[cap] < highestKw ? quarters - 1 : -1; j >= 0; j--)
            {
                Vector<double> overKw = Vector.MaxNative(Vector.Create(drawKw[j]) - capKw, Vector.Create(-pool.PowerKw.Max));
                needed = Vector.MaxNative(Vector<double>.Zero, needed + Vector.MaxNative(outPerKw * overKw, inPerKw * overKw));
                most = Vector.MaxNative(most, needed);
            }
            Vector<double> beyondPowerKwh = outPerKw * (Vector.Create(highestKw + pool.PowerKw.Min) - capKw);
            needed.CopyTo(neededKwh, cap);
            Vector.MaxNative(most - Vector.Create(roomKwh.Width), beyondPowerKwh).CopyTo(lackKwh, cap);
        }
    }

    /// <summary>With less stored, the lowest cap only rises.</summary>
    private void Count(double weight)
    {
        int cap = 0;
        for (int level = Levels - 1; level >= 0; level--)
        {
            double storedKwh = roomKwh.Width * level / (Levels - 1);
            while (cap < Caps - 1 && (lackKwh[cap] > 0 || neededKwh[cap] > storedKwh))
                cap++;
            double downShare = Math.Min(DownShare(lackKwh, cap, 0), DownShare(neededKwh, cap, storedKwh));
            expected[level, cap] += weight * (charges[cap] - (downShare * (charges[cap] - charges[Math.Max(0, cap - 1)])));
            weights[level, cap] += weight;
        }
    }

    /// <summary>How far toward the rung below a cap one can go before a need passes what there is.</summary>
    private static double DownShare(double[] needsKwh, int cap, double thereKwh)
    {
        if (cap == 0 || needsKwh[cap] > thereKwh)
            return 0;
        return needsKwh[cap - 1] > thereKwh ? (thereKwh - needsKwh[cap]) / (needsKwh[cap - 1] - needsKwh[cap]) : 1;
    }

    /// <summary>At a standing peak, the scenarios that need no more pay for that, and the others for their own caps.</summary>
    private void SumUp(int level)
    {
        double aboveCharge = 0, underWeight = 0;
        for (int cap = 0; cap < Caps; cap++)
            aboveCharge += expected[level, cap];
        for (int cap = 0; cap < Caps; cap++)
        {
            aboveCharge -= expected[level, cap];
            underWeight += weights[level, cap];
            expected[level, cap] = aboveCharge + (underWeight * charges[cap]);
        }
    }
}
