using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Planning;

/// <summary>
/// What a plan adds to the forecast to restore the batteries: the smallest, in squares, that keeps SOC and power within their
/// limits at both edges of the forecast's band.
/// </summary>
/// <param name="Kw">The offset in each interval, which is also the batteries' expected power.</param>
/// <param name="AtRiskFrom">From when the band is wider than the batteries. From then on the SOC is aimed at the middle.</param>
/// <param name="CapCostsSoc">Whether the cap, or the converters' power, keeps the SOC from where it should be.</param>
/// <param name="OutsideUntil">Until when batteries that start outside their limits may stay there.</param>
internal sealed record Offset(double[] Kw, DateTime? AtRiskFrom, bool CapCostsSoc, DateTime? OutsideUntil = null)
{
    // The pace of a move that nothing forces, as a share of the capacity.
    private const double GentleSharePerH = 0.1;

    // A band wider than the converters must not leave them with no power to restore anything.
    private const double LeastSpareShareOfRating = 0.25;

    // Less than this is left by rounding alone.
    private const double NegligibleKwh = 1e-9;

    /// <summary>
    /// Finds it within <paramref name="allowedKw"/>, which is what the cap and the site's limits leave in each interval.
    /// From <paramref name="centredBy"/> on, the SOC is aimed at the middle however narrow the band is. With a tariff,
    /// <paramref name="cheapest"/> chooses among the offsets that keep those limits.
    /// </summary>
    public static Offset Robust(
        IReadOnlyList<BatteryEntry> batteries, double storedKwh, Horizon horizon, double[] bandKw, Bounds[] allowedKw,
        DateTime? centredBy = null, Func<Storage, double[]?>? cheapest = null)
    {
        double powerKw = batteries.Sum(battery => battery.PowerKw);
        double hours = horizon.IntervalH;
        double gentleKw = GentleSharePerH * batteries.Sum(battery => battery.CapacityKwh);
        var roomKwh = new Bounds[horizon.Count];
        double[] bandKwh = new double[horizon.Count];
        double[] stepKwh = [.. bandKw.Select(kw => (kw + gentleKw) * hours)];
        double outsideKwh = LimitsKwh(batteries, horizon.Start).Excess(storedKwh);
        DateTime? atRiskFrom = null, outsideUntil = null;
        for (int j = 0; j < horizon.Count; j++)
        {
            // A battery that starts outside its limits is given time to get back.
            outsideKwh = new Bounds(-gentleKw * hours, gentleKw * hours).Excess(outsideKwh);
            if (Math.Abs(outsideKwh) >= NegligibleKwh)
                outsideUntil = horizon.StartOf(j + 2);
            roomKwh[j] = LimitsKwh(batteries, horizon.StartOf(j + 1)) - storedKwh + default(Bounds).Including(outsideKwh);
            bandKwh[j] = (j > 0 ? bandKwh[j - 1] : 0) + (bandKw[j] * hours);
            bool bandIsTooWide = roomKwh[j].Max - roomKwh[j].Min < 2 * bandKwh[j];
            bool isCentredAnyway = horizon.StartOf(j) >= centredBy;
            if (atRiskFrom is null && bandIsTooWide && !isCentredAnyway)
                atRiskFrom = horizon.StartOf(j);
        }

        Bounds[] withinBand = Inside(roomKwh, j => bandKwh[j], stepKwh);
        Bounds[] centred = Inside(roomKwh, _ => double.PositiveInfinity, stepKwh);
        var storage = new Storage(horizon.Count);
        for (int j = 0; j < horizon.Count; j++)
        {
            double spareKw = Math.Max(powerKw - bandKw[j], LeastSpareShareOfRating * powerKw);
            (storage.MinKw[j], storage.MaxKw[j]) = new Bounds(-spareKw, spareKw).Within(allowedKw[j]);
            Bounds aimKwh = horizon.StartOf(j + 1) >= centredBy ? centred[j] : withinBand[j];
            storage.MinStored[j] = aimKwh.Min / hours;
            storage.MaxStored[j] = aimKwh.Max / hours;
        }
        bool widened = storage.WidenToReachable(horizon.Count);
        double[] offsetKw = new double[horizon.Count];
        storage.Respond(weight: 0, new double[horizon.Count], [.. offsetKw.Select(_ => 1.0)], offsetKw);
        return new(cheapest?.Invoke(storage) ?? offsetKw, atRiskFrom, widened, outsideUntil);
    }

    /// <summary>The baseline's: one constant, which reaches the middle of the SOC limits at the end.</summary>
    public static Offset Flat(IReadOnlyList<BatteryEntry> batteries, double storedKwh, Horizon horizon, Bounds[] allowedKw)
    {
        Bounds endKwh = LimitsKwh(batteries, horizon.StartOf(horizon.Count));
        double middleKwh = (endKwh.Min + endKwh.Max) / 2;
        double offsetKw = (middleKwh - storedKwh) / (horizon.Count * horizon.IntervalH);
        return new([.. allowedKw.Select(allowed => allowed.Clamp(offsetKw))], AtRiskFrom: null, CapCostsSoc: false);
    }

    public static Bounds LimitsKwh(IReadOnlyList<BatteryEntry> batteries, DateTime time) =>
        new(batteries.Sum(b => b.SocAt(time).Min * b.CapacityKwh / 100), batteries.Sum(b => b.SocAt(time).Max * b.CapacityKwh / 100));

    /// <summary>
    /// Narrows the room by a margin, at most to its middle. Around a limit that jumps, the margin gives way, since following the jump
    /// would put a spike into the plan. The limit itself does not.
    /// </summary>
    private static Bounds[] Inside(Bounds[] roomKwh, Func<int, double> marginKwh, double[] stepKwh)
    {
        Bounds[] aimKwh =
            [.. roomKwh.Select((room, j) => (room + new Bounds(marginKwh(j), -marginKwh(j))).Including((room.Min + room.Max) / 2))];
        void Ease(int j, int beside, double step) =>
            aimKwh[j] = new(Math.Min(aimKwh[j].Min, aimKwh[beside].Min + step), Math.Max(aimKwh[j].Max, aimKwh[beside].Max - step));
        for (int j = 1; j < aimKwh.Length; j++)
            Ease(j, j - 1, stepKwh[j]);
        for (int j = aimKwh.Length - 1; j > 0; j--)
            Ease(j - 1, j, stepKwh[j]);
        return [.. aimKwh.Zip(roomKwh, (aim, room) => aim.Within(room))];
    }
}
