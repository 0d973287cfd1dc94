using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the site file's <c>[simulation]</c>.</summary>
internal static class SimulationSection
{
    private const double MaxDelayS = 120;

    /// <summary>The site must have its entries, since a resource may be named.</summary>
    public static SimulationSettings Read(TomlTable section, SeriesSource? measured, SiteConfig site)
    {
        var defaults = new SimulationSettings();
        return new()
        {
            Measured = measured,
            InitialSocPct = section.Number("initial_soc_pct", 0, 100) ?? defaults.InitialSocPct,
            Batteries = Quirks(section, "battery_"),
            Plants = Quirks(section, "pv_"),
            Loads = Quirks(section, "load_"),
            ByName = ByName(section, site),
            MeterLag = section.Seconds("meter_lag_s", 0, MaxDelayS) ?? defaults.MeterLag,
            MeterAverage = section.Seconds("meter_average_s", 0, MaxDelayS) ?? defaults.MeterAverage,
            MeterRefresh = section.Seconds("meter_refresh_s", 0, MaxDelayS) ?? defaults.MeterRefresh,
            MeterNoiseKw = section.Number("meter_noise_kw", 0, SiteConfig.MaxKw) ?? defaults.MeterNoiseKw,
            MeterRatio = section.Number("meter_ratio", -1000, 1000),
            Seed = (int)(section.Integer("seed", 0, int.MaxValue) ?? defaults.Seed),
            ResistanceFactor = section.Number("resistance_factor", 0.1, 10) ?? defaults.ResistanceFactor,
        };
    }

    private static Dictionary<string, Quirks> ByName(TomlTable section, SiteConfig site)
    {
        string[] names = [.. site.Entries.Where(entry => entry.DrawSign != 0).Select(entry => entry.Name)];
        var byName = new Dictionary<string, Quirks>();
        foreach (TomlTable keys in section.Tables("resource"))
        {
            string name = keys.Text("name") ?? throw keys.Missing("name", $"\"{names.FirstOrDefault("bess")}\"");
            if (!names.Contains(name))
            {
                string mend = names.Length == 0 ? "Add it, or remove this section." : Spelling.Mend(name, names);
                throw keys.Error("name", $"no battery, PV plant or load is called {InputException.Quote(name)}. {mend}");
            }
            if (!byName.TryAdd(name, Quirks(keys, prefix: "")))
                throw keys.Error("name", $"{name} has such a section already. Join the two.");
        }
        return byName;
    }

    private static Quirks Quirks(TomlTable keys, string prefix) => new()
    {
        Delay = keys.Seconds($"{prefix}delay_s", 0, MaxDelayS),
        RampKwPerS = keys.Number($"{prefix}ramp_kw_per_s", 0.001, SiteConfig.MaxKw),
        DeadBandKw = keys.Number($"{prefix}dead_band_kw", 0, SiteConfig.MaxKw),
        ReachPct = keys.Number($"{prefix}reach_pct", 0, 100),
        Lag = keys.Seconds($"{prefix}lag_s", 0, MaxDelayS),
    };
}
