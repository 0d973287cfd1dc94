using Edge.Billing;
using Edge.Forecasting;
using Edge.Hardware.Devices;
using Edge.Resources;
using Edge.Series;
using Edge.Site;

namespace Edge.Control;

/// <summary>
/// Agents' batteries and loads at a site that is run for its bill. An agent answers only with the trajectory nearest to a proposed one, as
/// in any coordination. Asked for far more than it can do, a battery shows its power and its room, and a load its cheapest pace.
/// </summary>
internal sealed class AgentStores(SiteConfig site, IStore[] stores, Outlook outlook)
{
    private readonly int intervals = site.Control.LongestHorizon;
    private readonly double[] nothingKw = new double[site.Control.LongestHorizon], anchorKw = new double[site.Control.LongestHorizon];
    private readonly double[] answerKw = new double[site.Control.LongestHorizon];
    private readonly double[] penalty = [.. Enumerable.Repeat(1.0, site.Control.LongestHorizon)];
    private readonly Bounds[] anyKw = [.. Enumerable.Repeat(Bounds.All, site.Control.LongestHorizon)];
    private readonly (Bounds PowerKw, Bounds RoomKwh, double MovedKwh)[] shown = new (Bounds, Bounds, double)[stores.Length];

    /// <summary>What the batteries hold above their floors.</summary>
    public double StoredKwh
    {
        get
        {
            double storedKwh = 0;
            foreach ((_, Bounds roomKwh, double movedKwh) in shown)
                storedKwh += movedKwh - roomKwh.Min;
            return storedKwh;
        }
    }

    public void Observe(TimeSpan poll)
    {
        for (int i = 0; i < stores.Length; i++)
            shown[i].MovedKwh += stores[i].Entry.Role == Role.Battery ? stores[i].DrawKw * poll.TotalHours : 0;
    }

    /// <param name="capKw">What import is to stay under, where there is a demand charge.</param>
    public void Ask(DateTime now, Scenario mean, Rates present, double? capKw)
    {
        var horizon = new Horizon(now.Floor(site.Control.Interval), site.Control.Interval, intervals);
        foreach (IStore store in stores)
            store.Outline(horizon, nothingKw, nothingKw, anyKw, share: 1);
        for (int i = 0; i < stores.Length; i++)
        {
            stores[i].Resource.Prepare(horizon.IntervalH, answerKw);
            if (stores[i].Entry.Role == Role.Load)
            {
                Pace(stores[i], horizon, mean, present, capKw);
                continue;
            }
            (double dischargeKw, double usableKwh) = Reach(stores[i], -SiteConfig.MaxKw, horizon);
            (double chargeKw, double freeKwh) = Reach(stores[i], SiteConfig.MaxKw, horizon);
            // One that is full or empty shows no power that way, but will have it once it has moved.
            double ratedKw = Math.Max(chargeKw, dischargeKw);
            shown[i] = (new(-ratedKw, ratedKw), new(-usableKwh, freeKwh), MovedKwh: 0);
        }
    }

    public void AddTo(Pool pool)
    {
        for (int i = 0; i < stores.Length; i++)
        {
            (Bounds powerKw, Bounds roomKwh, double movedKwh) = shown[i];
            (double efficiency, double wearPerKwh) = ((AgentEntry)stores[i].Entry).Costs;
            pool.Add(roomKwh.Width, movedKwh - roomKwh.Min, powerKw, efficiency, wearPerKwh);
            for (int j = 0; j < pool.RoomKwh.Length; j++)
                pool.RoomKwh[j] += new Bounds(0, roomKwh.Width);
        }
    }

    /// <summary>The pull fades along the horizon, so that it goes as fast as it can, and not evenly.</summary>
    private (double PowerKw, double EnergyKwh) Reach(IStore store, double pullKw, Horizon horizon)
    {
        for (int j = 0; j < intervals; j++)
            anchorKw[j] = pullKw * (intervals - j);
        Answer(store);
        double sumKwh = 0, mostKwh = 0;
        foreach (double powerKw in answerKw)
        {
            sumKwh += Math.Sign(pullKw) * powerKw * horizon.IntervalH;
            mostKwh = Math.Max(mostKwh, sumKwh);
        }
        return (Math.Max(0, Math.Sign(pullKw) * answerKw[0]), mostKwh);
    }

    /// <summary>Under a cap it fills the valleys, and the range of prices counts for as much as the room under the cap.</summary>
    private void Pace(IStore load, Horizon horizon, Scenario mean, Rates present, double? capKw)
    {
        int QuarterOf(int j) =>
            (int)Math.Clamp(Math.Floor((horizon.StartOf(j) - outlook.Horizon.Start) / Tariff.Quarter), -1, Outlook.Quarters - 1);
        double NetKw(int j) => outlook.NetKw(mean, Math.Max(0, QuarterOf(j)));
        double Price(int j)
        {
            Rates rates = QuarterOf(j) < 0 ? present : outlook.RatesIn(QuarterOf(j));
            return NetKw(j) < 0 ? rates.Export : rates.Import;
        }
        Bounds prices = Bounds.At(Price(0)), netKw = Bounds.At(NetKw(0));
        for (int j = 1; j < intervals; j++)
            (prices, netKw) = (prices.Including(Price(j)), netKw.Including(NetKw(j)));
        double roomKw = Math.Max(0, Math.Min(Math.Min(capKw ?? SiteConfig.MaxKw, site.GridKw.Max), SiteConfig.MaxKw) - netKw.Min);
        for (int j = 0; j < intervals; j++)
            anchorKw[j] = -NetKw(j) - (prices.Width > 0 ? roomKw * (Price(j) - prices.Min) / prices.Width : 0);
        Answer(load);
        load.Adopt(answerKw[0], noiseKw: 0);
        for (int j = 0; j < intervals; j++)
        {
            if (QuarterOf(j) >= 0)
                outlook.FlexibleKw[QuarterOf(j)] += answerKw[j] * Math.Min(1, horizon.Interval / Tariff.Quarter);
        }
    }

    private void Answer(IStore store)
    {
        store.Resource.Ask(anchorKw, penalty);
        store.Resource.Respond(anchorKw, penalty, answerKw);
    }
}
