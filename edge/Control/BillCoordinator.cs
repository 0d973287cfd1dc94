using Edge.Billing;
using Edge.Forecasting;
using Edge.Resources;
using Edge.Series;
using Edge.Site;

namespace Edge.Control;

/// <summary>The upper layer of a site that is run for its bill: it paces the flexible loads, and puts a worth on stored energy.</summary>
internal sealed class BillCoordinator
{
    private readonly SiteConfig site;
    private readonly BillKeeper keeper;
    private readonly IAgents? agents;
    private readonly BatteryUnit[] batteries;
    private readonly AgentStores agentStores;
    private readonly LoadPacer? pacer;
    private readonly LikelyCourse? course;
    private readonly Scenario mean = new(Outlook.Quarters);

    public BillCoordinator(SiteConfig site, Tariff tariff, BillKeeper keeper, IStore[] stores, IAgents? agents)
    {
        this.site = site;
        this.keeper = keeper;
        this.agents = agents;
        batteries = [.. stores.OfType<BatteryUnit>()];
        Outlook = new(site, tariff);
        Worth = new(Outlook);
        Risk = tariff.PeakPerKw > 0 ? new(Outlook, tariff) : null;
        agentStores = new(site, [.. stores.Where(store => store.Entry is AgentEntry)], Outlook);
        course = site.Http is null ? null : new(tariff);
        pacer = site.Loads.Count > 0 ? new(site, tariff, [.. stores.OfType<LoadUnit>()], Outlook) : null;
    }

    public Outlook Outlook { get; }

    /// <summary>It is worked out only for a site with a page to show it on.</summary>
    public Intent Intent { get; } = new(Outlook.Quarters);

    public Pool Pool { get; } = new();

    public EnergyWorth Worth { get; }

    public PeakRisk? Risk { get; }

    /// <summary>Counts the coordinations, so 0 means that there is no worth yet.</summary>
    public int Number { get; private set; }

    /// <summary>Takes a poll, which stands for the time since the one before.</summary>
    public void Observe(DateTime now, double loadKw, double pvAvailableKw)
    {
        Outlook.Diary.Add(now - site.Control.Poll, loadKw, pvAvailableKw);
        agentStores.Observe(site.Control.Poll);
        Pool.StoredKwh = agentStores.StoredKwh;
        foreach (BatteryUnit battery in batteries)
            Pool.StoredKwh += battery.IsPresent ? battery.StoredKwh : 0;
    }

    public void Coordinate(DateTime now, Schedule schedule, ulong contacts)
    {
        (double loadKw, double pvKw) = Outlook.Diary.Open(now, schedule.Past);
        Outlook.Look(now, schedule, contacts);
        if (pacer is not null || course is not null || site.Agents.Count > 0)
            Outlook.Scenarios.Average(mean);

        // When an agent misses a deadline, the others are asked again without it.
        do
            agentStores.Ask(now, mean, keeper.Rates, Risk?.LikelyKw);
        while (agents?.TakeMiss() == true);
        FillPool();
        double capKw = Math.Max(keeper.PeakKw, Number > 0 ? Risk?.LikelyKw ?? 0 : 0);
        pacer?.Pace(now, loadKw - pvKw, pvKw, keeper.Rates, mean, Pool, capKw, contacts);
        Risk?.Update(now, keeper.PeakKw, keeper.PeriodEnd, Pool, loadKw - pvKw + Pool.PowerKw.Max);
        Worth.Update(Pool, Risk?.LikelyKw ?? double.PositiveInfinity, keeper.Rates.Import);
        Number++;
        if (course is null)
            return;
        ReadOnlySpan<double> likelyKw = course.Find(Outlook, mean, Pool, Math.Max(keeper.PeakKw, Risk?.LikelyKw ?? 0));
        Intent.Write(Outlook.Horizon with { Count = likelyKw.Length }, likelyKw);
    }

    private void FillPool()
    {
        Pool.Clear();
        foreach (BatteryUnit battery in batteries)
        {
            if (!battery.IsPresent)
                continue;
            var entry = (BatteryEntry)battery.Entry;
            Pool.Add(entry.CapacityKwh, battery.StoredKwh, battery.PowerKw, entry.Efficiency, entry.WearPerKwh);
            // One that is outside its own limits stays there until coming back pays.
            Bounds ownKwh = entry.KwhOf(entry.SocPct);
            for (int j = 0; j < Pool.RoomKwh.Length; j++)
            {
                DateTime end = Outlook.Horizon.StartOf(j);
                Bounds roomKwh = entry.KwhOf(entry.SocDuring(end, end + Tariff.Quarter - TimeSpan.FromTicks(1)));
                Pool.RoomKwh[j] += roomKwh == ownKwh ? roomKwh.Including(battery.StoredKwh) : roomKwh;
            }
        }
        agentStores.AddTo(Pool);
    }
}
