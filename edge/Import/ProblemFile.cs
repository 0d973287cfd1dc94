using Edge.Hardware.Files;
using Edge.Solver;

namespace Edge.Import;

/// <summary>Reads a coordination problem from JSON.</summary>
internal static class ProblemFile
{
    // These bound the memory that a problem can ask for.
    private const int MaxMegabytes = 50, MaxIntervals = 200_000, MaxResources = 1000, MaxValues = 2_000_000;

    // Beyond these the solver's sums would lose their precision.
    private const double MaxKw = 1e7, MaxWeight = 1e9, MinWeight = 1e-9;

    public static CoordinationProblem Read(string path)
    {
        JsonInput root = JsonInput.Parse(TextFile.Read(path, MaxMegabytes), path);
        root.RejectMembersBut("interval_s", "deviation_weight", "target_kw", "batteries", "pvs", "loads");
        int intervals = root["target_kw"].Items(MaxIntervals).Length;
        if (intervals == 0)
            throw root["target_kw"].Error("missing or empty. Give the plan minus the load for each interval.");

        int room = Math.Min(MaxResources, MaxValues / intervals);
        Resource[] resources =
        [
            .. root["batteries"].Items(room).Select(battery => ReadBattery(battery, intervals)),
            .. root["pvs"].Items(room).Select(plant => ReadPlant(plant, intervals)),
            .. root["loads"].Items(room).Select(load => ReadLoad(load, intervals)),
        ];
        var problem = new CoordinationProblem(intervals, resources)
        {
            IntervalS = root["interval_s"].Number(0.001, 86_400),
            DeviationWeight = root["deviation_weight"].Number(MinWeight, MaxWeight, byDefault: 1000),
        };
        Fill(problem.TargetKw, root["target_kw"], -MaxKw, MaxKw);
        return problem;
    }

    private static Battery ReadBattery(JsonInput json, int intervals)
    {
        json.RejectMembersBut("capacity_kwh", "soc_pct", "charge_kw", "discharge_kw", "wear_weight", "soc_min_pct", "soc_max_pct", "name");
        var battery = new Battery(intervals)
        {
            CapacityKwh = json["capacity_kwh"].Number(0.001, 1e8),
            SocPct = json["soc_pct"].Number(0, 100),
            ChargeKw = json["charge_kw"].Number(0, MaxKw),
            DischargeKw = json["discharge_kw"].Number(0, MaxKw),
            WearWeight = json["wear_weight"].Number(0, MaxWeight, byDefault: 0),
        };
        Fill(battery.SocMinPct, json["soc_min_pct"], 0, 100);
        Fill(battery.SocMaxPct, json["soc_max_pct"], 0, 100);
        for (int j = 0; j < intervals; j++)
        {
            if (battery.SocMinPct[j] > battery.SocMaxPct[j])
                throw json["soc_min_pct"].Error($"item {j} is above that of soc_max_pct. Correct one of them.");
        }
        return battery;
    }

    private static PvPlant ReadPlant(JsonInput json, int intervals)
    {
        json.RejectMembersBut("curtail_weight", "available_kw", "name");
        var plant = new PvPlant(intervals) { CurtailWeight = json["curtail_weight"].Number(MinWeight, MaxWeight, byDefault: 1) };
        Fill(plant.AvailableKw, json["available_kw"], 0, MaxKw);
        return plant;
    }

    /// <summary>Its window is from one interval's index until another's, that one not included.</summary>
    private static FlexibleLoad ReadLoad(JsonInput json, int intervals)
    {
        json.RejectMembersBut("min_kw", "max_kw", "from", "until", "energy_kwh", "evenness_weight", "name");
        var load = new FlexibleLoad(intervals);
        load.EvennessWeight = json["evenness_weight"].Number(0, MaxWeight, byDefault: load.EvennessWeight);
        int from = (int)json["from"].Number(0, intervals - 1, byDefault: 0);
        int until = (int)json["until"].Number(from + 1, intervals, byDefault: intervals);
        load.MaxKw[from..until].Fill(json["max_kw"].Number(0, MaxKw));
        load.MinKw[from..until].Fill(json["min_kw"].Number(0, load.MaxKw[from], byDefault: 0));
        load.DueKwh[until - 1] = json["energy_kwh"].Number(1e-6, 1e9);
        return load;
    }

    private static void Fill(Span<double> values, JsonInput list, double min, double max)
    {
        JsonInput[] items = list.Items(MaxIntervals);
        if (items.Length != values.Length)
            throw list.Error($"has {items.Length} items, but target_kw has {values.Length}. Give one for each interval.");
        for (int j = 0; j < items.Length; j++)
            values[j] = items[j].Number(min, max);
    }
}
