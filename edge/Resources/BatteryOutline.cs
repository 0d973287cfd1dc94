using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Resources;

/// <summary>A battery over the horizon: the SOC limits that the solver is given, and the corridor that tracking keeps to.</summary>
internal sealed class BatteryOutline(BatteryEntry entry, ControlSettings control)
{
    // The corridor keeps half of recovery_kw back for the forecast being wrong, until that amounts to this much of the capacity.
    // With no such bound, a passing error in the forecast would cost the plan many hours before the limit.
    private const double ReserveShare = 0.15;

    // Where no margin is stated. It decides on curtailment only at a site that cannot curtail under doubt.
    private const double UsualCeilingMarginPct = 2;

    // A battery with more than this share of the storage is alone.
    private const double SoleShare = 0.99;

    // Wear only breaks ties, so even a small battery's weight stays well under the plan's.
    private const double MostWearWeight = 0.1;

    // A limit that is missed by a few margins is not worth a warning.
    private const double UnreachablePct = 5 * BatteryUnit.MarginPct;

    // These find the power that the connection needs to within 0.1 kW, and take so little SOC for none.
    private const int Halvings = 24;
    private const double NoLackPct = 1e-6;

    private readonly Bounds[] limitsPct = new Bounds[control.LongestHorizon];
    private readonly Bounds[] gridRoomKw = new Bounds[control.LongestHorizon];

    // What the plan leaves to it in each interval, from with no sun to with all of it.
    private readonly Bounds[] onPlanKw = new Bounds[control.LongestHorizon];
    private Bounds powerKw;
    private (DateTime At, Bounds Pct) corridor;
    private DateTime solvedFrom;

    public Battery Resource { get; } = new(control.LongestHorizon) { CapacityKwh = entry.CapacityKwh };

    /// <summary>Whether the room at the connection comes from a forecast. A mere guess is not worth more than <c>recovery_kw</c>.</summary>
    public bool IsRoomForecast { get; set; }

    /// <summary>What it may take of the plan: <c>recovery_kw</c>, or as much more as it takes to be ready for the connection.</summary>
    public double RecoveryKw { get; private set; } = entry.RecoveryKw;

    /// <summary>The end of the first interval at which the SOC cannot be within its limits, at <see cref="RecoveryKw"/>.</summary>
    public DateTime? UnreachableAt { get; private set; }

    /// <summary>The energy above the present that it may hold at the end of an interval.</summary>
    public Bounds RoomKwh(int interval) => new(
        (limitsPct[interval].Min - Resource.SocPct) * entry.CapacityKwh / 100,
        (limitsPct[interval].Max - Resource.SocPct) * entry.CapacityKwh / 100);

    /// <summary>The change of stored energy that this much at the grid side makes.</summary>
    public double StoredKwhFor(double energyKwh) => entry.PctFor(energyKwh) * entry.CapacityKwh / 100;

    /// <summary>The mean power that ends an interval within its limits, if it begins with this much more than now.</summary>
    public Bounds PowerWithinLimitsKw(int interval, double storedKwh, double hours)
    {
        Bounds changePct = limitsPct[interval] - Resource.SocPct - (100 * storedKwh / entry.CapacityKwh);
        var reachKw = new Bounds(entry.KwhFor(changePct.Min) / hours, entry.KwhFor(changePct.Max) / hours);
        return reachKw.Within(new(-Resource.DischargeKw, Resource.ChargeKw));
    }

    public Bounds CorridorAt(DateTime end) => corridor.At == end ? corridor.Pct : entry.SocAt(end);

    public void Fill(Horizon horizon, double socPct, bool isPresent, Bounds ableKw, ReadOnlySpan<double> targetKw,
        ReadOnlySpan<double> pvKw, ReadOnlySpan<Bounds> roomKw, double share)
    {
        for (int j = 0; j < horizon.Count; j++)
        {
            gridRoomKw[j] = share > 0 ? new(share * roomKw[j].Min, share * roomKw[j].Max) : Bounds.All;
            onPlanKw[j] = new(share * targetKw[j], share * (targetKw[j] + pvKw[j]));
        }
        powerKw = ableKw;
        Resource.SocPct = socPct;
        Resource.ChargeKw = powerKw.Max;
        Resource.DischargeKw = -powerKw.Min;
        UnreachableAt = null;
        // Among several batteries, a tiny cost of wear makes them share in proportion to capacity.
        Resource.WearWeight = share > SoleShare ? 0 : Math.Min(MostWearWeight, 1 / entry.CapacityKwh);
        ReadLimits(horizon, socPct, isPresent);
        RecoveryKw = IsRoomForecast ? RecoveryForConnectionKw(horizon) : entry.RecoveryKw;
        FindCorridor(horizon);
        FillSocLimits(horizon);
    }

    private void ReadLimits(Horizon horizon, double socPct, bool isPresent)
    {
        for (int j = 0; j < horizon.Count; j++)
        {
            // A limit that changes within an interval is kept through all of it.
            limitsPct[j] = isPresent
                ? entry.SocDuring(horizon.StartOf(j + 1).AddTicks(-1), horizon.StartOf(j + 2).AddTicks(-1))
                : new(socPct, socPct);
        }
    }

    /// <summary>The least that it must take of the plan, from <c>recovery_kw</c> up, to give the connection all that it can.</summary>
    private double RecoveryForConnectionKw(Horizon horizon)
    {
        double enoughPct = LackPct(horizon, SiteConfig.MaxKw) + NoLackPct;
        if (LackPct(horizon, entry.RecoveryKw) <= enoughPct)
            return entry.RecoveryKw;
        var searchKw = new Bounds(entry.RecoveryKw, SiteConfig.MaxKw);
        for (int i = 0; i < Halvings; i++)
        {
            double middleKw = (searchKw.Min + searchKw.Max) / 2;
            searchKw = LackPct(horizon, middleKw) <= enoughPct ? searchKw with { Max = middleKw } : searchKw with { Min = middleKw };
        }
        return searchKw.Max;
    }

    /// <summary>How far the connection would force it past its standing SOC limits, if it prepared with this much of the plan.</summary>
    private double LackPct(Horizon horizon, double givenUpKw)
    {
        var reachPct = new Bounds(Resource.SocPct, Resource.SocPct);
        double lackPct = 0;
        for (int j = 0; j < horizon.Count; j++)
        {
            Bounds allowedPct = entry.SocPct.Including(reachPct.Min).Including(reachPct.Max);
            Bounds movedPct = reachPct + StepPct(j, givenUpKw, horizon);
            reachPct = movedPct.Within(allowedPct);
            lackPct += Math.Max(0, allowedPct.Min - movedPct.Max) + Math.Max(0, movedPct.Min - allowedPct.Max);
        }
        return lackPct;
    }

    /// <summary>Works back from the last limit to where the SOC must be when this interval ends.</summary>
    private void FindCorridor(Horizon horizon)
    {
        Bounds ahead = limitsPct[horizon.Count - 1];
        for (int j = horizon.Count - 1; j > 0; j--)
        {
            bool isKeptBack = j * horizon.IntervalH * RecoveryKw / 2 < ReserveShare * entry.CapacityKwh;
            Bounds step = StepPct(j, isKeptBack ? RecoveryKw / 2 : RecoveryKw, horizon);
            ahead = new Bounds(ahead.Min - step.Max, ahead.Max - step.Min).Within(limitsPct[j - 1]);
        }
        corridor = (horizon.StartOf(1), ahead);
    }

    /// <summary>Gives the solver the limits, widened to what can be reached, less a margin, and shifted by the losses.</summary>
    private void FillSocLimits(Horizon horizon)
    {
        int elapsed = (int)Math.Clamp((horizon.Start - solvedFrom) / horizon.Interval, 0, limitsPct.Length);
        var reachPct = new Bounds(Resource.SocPct, Resource.SocPct);
        double lossPct = 0;
        for (int j = 0; j < horizon.Count; j++)
        {
            reachPct += StepPct(j, RecoveryKw, horizon);
            var reachable = new Bounds(Math.Min(limitsPct[j].Min, reachPct.Max), Math.Max(limitsPct[j].Max, reachPct.Min));
            if (Math.Max(limitsPct[j].Min - reachable.Min, reachable.Max - limitsPct[j].Max) > UnreachablePct)
                UnreachableAt ??= horizon.StartOf(j + 1);
            reachPct = reachPct.Within(reachable);

            // Losses are a known drift, taken from the last answer, which keeps the problem convex.
            double lastKwh = j + elapsed < limitsPct.Length ? Resource.PowerKw[j + elapsed] * horizon.IntervalH : 0;
            lossPct += (100 * lastKwh / entry.CapacityKwh) - entry.PctFor(lastKwh);
            // Sun that was let through cannot be curtailed later, so the solver aims under the ceiling: the further ahead, the more.
            double marginPct =
                BatteryUnit.MarginPct + ((entry.CeilingMarginPct ?? UsualCeilingMarginPct) * Math.Sqrt(j * horizon.IntervalH / 24));
            Resource.SocMinPct[j] = reachable.Min + lossPct;
            Resource.SocMaxPct[j] = Math.Max(Math.Max(reachable.Max - marginPct, reachPct.Min), reachable.Min) + lossPct;
        }
        solvedFrom = horizon.Start;
    }

    /// <summary>
    /// How far down and up the SOC can be moved in an interval by giving up this much of the plan. Standing still is allowed,
    /// unless the connection needs the battery: then the step is forced.
    /// </summary>
    private Bounds StepPct(int j, double givenUpKw, Horizon horizon)
    {
        var affordableKw = new Bounds(onPlanKw[j].Min - givenUpKw, onPlanKw[j].Max + givenUpKw);
        Bounds stepKw = affordableKw.Including(0).Within(gridRoomKw[j]).Within(powerKw);
        return new(entry.PctFor(stepKw.Min * horizon.IntervalH), entry.PctFor(stepKw.Max * horizon.IntervalH));
    }
}
