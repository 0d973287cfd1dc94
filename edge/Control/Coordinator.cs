using Edge.Hardware.Devices;
using Edge.Hedging;
using Edge.Observing;
using Edge.Resources;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Control;

/// <summary>The upper layer: each interval, it solves for PV limits and the stores' shares to the end of the known plan.</summary>
internal sealed class Coordinator
{
    // Finer than a meter reads. The iterations bound the time of a solve that does not get there.
    private const double ToleranceKw = 0.01;
    private const int MaxIterations = 1000;

    // An older answer is no better a start than none.
    private const int WarmStartIntervals = 2;

    // Without a forecast, an excess at a standing limit is a guess. The plan is given up for this much of it, and no more.
    private static readonly TimeSpan GuessedExcess = TimeSpan.FromHours(1);

    private readonly ControlSettings control;
    private readonly TimeProvider stopwatch;
    private readonly IAgents? agents;
    private readonly IStore[] stores;
    private readonly IPlant[] plants;
    private readonly CoordinationProblem problem;
    private readonly AdmmSolver solver;
    private readonly LoadShares loadShares;
    private readonly Lending lending;
    private readonly Returns returns;
    private readonly Transfers transfers;
    private readonly Hedge? hedge;
    private readonly SiteConfig site;
    private readonly double[] limitableKw, fixedKw, pvKw, surplusKw, plannedKw, batteryKw;
    private readonly Expected[] ahead;

    // What the connection's limits leave to all stores together, and to the batteries.
    private readonly Bounds[] roomKw, batteryRoomKw;
    private DateTime solvedFrom;
    private long startedAt;

    /// <summary>The stopwatch times each solve, and ends one that outlasts <paramref name="budget"/>.</summary>
    public Coordinator(SiteConfig site, IStore[] stores, IPlant[] plants, TimeProvider stopwatch, TimeSpan? budget, IAgents? agents)
    {
        control = site.Control;
        this.site = site;
        this.stores = stores;
        this.plants = plants;
        this.stopwatch = stopwatch;
        this.agents = agents;
        int longest = control.LongestHorizon;
        problem = new(longest, stores.Concat<IUnit>(plants).Select(unit => unit.Resource)) { IntervalS = control.Interval.TotalSeconds };
        solver = new(problem)
        {
            ToleranceKw = ToleranceKw,
            MaxIterations = MaxIterations,
            OutOfTime = budget is null ? null : () => stopwatch.GetElapsedTime(startedAt) > budget || agents?.HasMiss == true,
        };
        limitableKw = new double[longest];
        fixedKw = new double[longest];
        pvKw = new double[longest];
        surplusKw = new double[longest];
        plannedKw = new double[longest];
        batteryKw = new double[longest];
        ahead = new Expected[longest];
        Intent = new(longest);
        roomKw = new Bounds[longest];
        batteryRoomKw = new Bounds[longest];
        loadShares = new([.. stores.OfType<LoadUnit>()], longest);
        lending = new([.. stores.OfType<BatteryUnit>()], [.. stores.OfType<LoadUnit>()], longest);
        returns = new([.. stores.OfType<BatteryUnit>()], longest);
        transfers = new(stores);
        hedge = site.CurtailsUnderDoubt ? new(site) : null;
    }

    /// <summary>Which of the site file's limits their contacts put in force.</summary>
    public ulong Contacts { get; set; }

    public Intent Intent { get; }

    public Coordination Last { get; private set; }

    /// <summary>The deviation from the plan that the answer holds for the running interval.</summary>
    public double DeviationKw { get; private set; }

    /// <summary>Whether the answer can be delivered only if batteries charge each other.</summary>
    public bool NeedsTransfers { get; private set; }

    /// <summary>Takes a poll, which stands for the time since the one before.</summary>
    public void Observe(DateTime now, double loadKw, double pvAvailableKw) =>
        hedge?.Doubt.Diary.Add(now - control.Poll, loadKw, pvAvailableKw);

    public void Coordinate(DateTime start, double planKw, Schedule schedule, LoadOutlook load)
    {
        Horizon horizon;
        SolveResult result;
        // When an agent misses a deadline, the others solve again without it.
        do
        {
            horizon = Outline(start, planKw, schedule, load);
            startedAt = stopwatch.GetTimestamp();
            result = Solve(start);
        }
        while (agents?.TakeMiss() == true);
        TimeSpan took = stopwatch.GetElapsedTime(startedAt);
        Adopt();
        Expect(horizon);
        if (hedge is not null && limitableKw[0] > 0 && IsSunForecast(horizon, schedule))
            CurtailUnderDoubt(hedge, horizon, schedule);
        Intent.Write(horizon, batteryKw);
        NeedsTransfers = transfers.AreNeeded(horizon);
        Last = new(Last.Number + 1, result, took, Shortfall.Foresee(horizon, ahead, BatteryPowerKw()), FirstSlowRecovery());
    }

    private SolveResult Solve(DateTime start)
    {
        double elapsed = (start - solvedFrom) / control.Interval;
        bool canStartWarm = elapsed is >= 0 and <= WarmStartIntervals && Last.Result.Status == SolveStatus.Solved;
        SolveResult result = canStartWarm ? solver.SolveShifted((int)elapsed) : solver.Solve();
        solvedFrom = start;
        return result;
    }

    /// <summary>Without a forecast the sun is taken to fade, which would leave none to curtail later, and so curtail too soon.</summary>
    private bool IsSunForecast(Horizon horizon, Schedule schedule)
    {
        for (int p = 0; p < plants.Length; p++)
        {
            if (schedule.PvOf(p).Mean(horizon.Start, horizon.StartOf(1)) is not null)
                return true;
        }
        return false;
    }

    /// <summary>The solve has shared the work among the stores on one forecast. How much sun to curtail now is decided on many.</summary>
    private void CurtailUnderDoubt(Hedge by, Horizon horizon, Schedule schedule)
    {
        by.Doubt.Diary.Open(horizon.Start, schedule.Past);
        double keptShare = 1 - (by.CurtailedKw(horizon, ahead, BatteryPowerKw()) / limitableKw[0]);
        foreach (IPlant plant in plants)
            plant.Adopt(-keptShare * ((PvPlant)plant.Resource).AvailableKw[0], noiseKw: ToleranceKw);
    }

    /// <summary>Sums the answer up for the batteries together.</summary>
    private void Expect(Horizon horizon)
    {
        for (int j = 0; j < horizon.Count; j++)
        {
            double leftKw = problem.TargetKw[j];
            Bounds roomKwh = default;
            batteryKw[j] = 0;
            foreach (IStore store in stores)
            {
                if (store is BatteryUnit battery)
                    roomKwh += battery.Outlined.RoomKwh(j);
                else
                    leftKw -= store.Resource.PowerKw[j];
                batteryKw[j] += store.Entry.Role == Role.Battery ? store.Resource.PowerKw[j] : 0;
            }
            double loadKw = plannedKw[j] - problem.TargetKw[j] + fixedKw[j];
            ahead[j] = new(leftKw, loadKw, limitableKw[j], roomKwh);
        }
    }

    private Bounds BatteryPowerKw()
    {
        Bounds powerKw = default;
        foreach (IStore store in stores)
            powerKw += store is BatteryUnit battery ? battery.PowerKw : default;
        return powerKw;
    }

    private SlowRecovery? FirstSlowRecovery()
    {
        foreach (IStore store in stores)
        {
            if (store is BatteryUnit { Outlined.UnreachableAt: { } at })
                return new(store.Entry.Name, at);
        }
        return null;
    }

    private void Adopt()
    {
        // The stores' tiny weights put a tiny price on power, and the curtailment that answers it is not meant.
        double wearKw = 0;
        foreach (IStore store in stores)
        {
            store.Adopt(store.Resource.PowerKw[0], 0);
            double factor = store.Entry is AgentEntry ? IAgents.HalfDecade : 1;
            wearKw = Math.Max(wearKw, store.Resource.Weight * store.Resource.PowerKw[0] * factor);
        }
        foreach (IPlant plant in plants)
            plant.Adopt(plant.Resource.PowerKw[0], noiseKw: (2 * ToleranceKw) + wearKw);
        DeviationKw = Math.Abs(problem.DeviationKw[0]) > Shortfall.LeastKw ? problem.DeviationKw[0] : 0;
    }

    /// <summary>Makes the plan the target, for as many intervals as it is known.</summary>
    private Horizon ReadPlan(DateTime start, double planKw, Schedule schedule)
    {
        problem.Horizon = problem.MaxIntervals;
        var horizon = new Horizon(start, control.Interval, 1);
        Span<double> targetKw = problem.TargetKw;
        targetKw[0] = planKw;
        int hint = -1;
        for (int j = 1; j < targetKw.Length; j++)
        {
            if (schedule.Plan.Mean(horizon.StartOf(j), horizon.StartOf(j + 1), ref hint) is not { } laterKw)
                break;
            targetKw[j] = laterKw;
            horizon = horizon with { Count = j + 1 };
        }
        problem.Horizon = horizon.Count;
        return horizon;
    }

    private Horizon Outline(DateTime start, double planKw, Schedule schedule, LoadOutlook load)
    {
        Horizon horizon = ReadPlan(start, planKw, schedule);

        Array.Clear(limitableKw);
        Array.Clear(fixedKw);
        foreach (IPlant plant in plants)
            plant.Announce(horizon);
        for (int p = 0; p < plants.Length; p++)
            plants[p].Outline(horizon, schedule.PvOf(p), limitableKw, fixedKw);
        for (int j = 0; j < horizon.Count; j++)
            pvKw[j] = limitableKw[j] + fixedKw[j];
        problem.TargetKw.CopyTo(plannedKw);
        load.SubtractFrom(problem.TargetKw, horizon, schedule, pvKw);
        for (int j = 0; j < horizon.Count; j++)
            problem.TargetKw[j] += fixedKw[j];
        KeepToConnection(horizon, load);
        foreach (IStore store in stores)
        {
            if (store is BatteryUnit battery)
                battery.Outlined.IsRoomForecast = load.UnfadedKw(0) is null;
        }
        ShareRoom(horizon);

        double sizes = 0;
        foreach (IStore store in stores)
            sizes += store.IsPresent ? store.Size : 0;
        foreach (IStore store in stores)
        {
            ReadOnlySpan<Bounds> itsRoomKw = store is LoadUnit flexible ? loadShares.Of(flexible) : batteryRoomKw;
            // An agent refuses a question whose PV is negative.
            double[] itsPvKw = store is BatteryUnit ? surplusKw : limitableKw;
            store.Outline(horizon, problem.TargetKw, itsPvKw, itsRoomKw, store.IsPresent ? store.Size / sizes : 0);
        }
        return horizon;
    }

    /// <summary>Holds the plan within the connection's limits, and notes the room that those leave to the stores.</summary>
    private void KeepToConnection(Horizon horizon, LoadOutlook load)
    {
        for (int j = 0; j < horizon.Count; j++)
        {
            double fixedDrawKw = plannedKw[j] - problem.TargetKw[j];
            Bounds gridKw =
                site.GridKwAhead(horizon.Start, horizon.StartOf(j), horizon.StartOf(j + 1), fixedDrawKw - limitableKw[j], Contacts);
            roomKw[j] = new(gridKw.Min - fixedDrawKw, gridKw.Max - fixedDrawKw + limitableKw[j]);
            problem.TargetKw[j] -= gridKw.Excess(plannedKw[j]);
            bool isExcessLikely = gridKw != site.GridKw || j * horizon.Interval < GuessedExcess;
            batteryRoomKw[j] = PreparedRoomKw(roomKw[j], load.UnfadedKw(j), isExcessLikely);
        }
    }

    /// <summary>The room for which the batteries prepare. Without a forecast, the load may stay as far off plan as it is.</summary>
    private static Bounds PreparedRoomKw(Bounds expectedKw, double? unfadedKw, bool isExcessLikely)
    {
        if (unfadedKw is not { } moreLoadKw)
            return expectedKw;
        return isExcessLikely ? (expectedKw - moreLoadKw).Within(expectedKw) : expectedKw.Including(0);
    }

    private void ShareRoom(Horizon horizon)
    {
        lending.Observe(horizon, problem.TargetKw, limitableKw);
        loadShares.Share(horizon, roomKw, returns.RoomLeft(horizon, roomKw), lending);
        for (int j = 0; j < horizon.Count; j++)
        {
            double neededKw = loadShares.NeededKw(j);
            double mostKw = batteryRoomKw[j].Max - neededKw;
            batteryRoomKw[j] = new(Math.Min(batteryRoomKw[j].Min, mostKw), mostKw);
            surplusKw[j] = limitableKw[j] - neededKw;
        }
    }
}
