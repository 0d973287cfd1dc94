using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;
using Edge.Series;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the meter and the resources of a site file.</summary>
internal sealed class EntryReader(SiteConfig site, Func<string, int, string> read)
{
    // Both are far beyond any real site, and keep a mistake from filling memory or a screen.
    private const int MaxEntries = 200, MaxNameLength = 100;
    private const double MaxKw = SiteConfig.MaxKw;

    // Anything slower cannot hold a 5-minute interval.
    private const double MaxDelayS = 120;

    // The site's own load is unknown, so without max_kw the meter is believed up to a generous multiple of the ratings.
    private const double LeastMeterMaxKw = 1000, MeterMaxPerRating = 4;

    // It must also be believed well past a limit of the connection, or nothing would defend that.
    private const double MeterMaxPerLimit = 2;

    // A small battery recovers with a part of its rating only, which leaves the rest for tracking.
    private const double RecoveryShareOfRating = 0.25;

    private readonly List<AgentEntry> agents = [];
    private readonly HashSet<string> names = ["meter"];
    private readonly List<(string Name, Role Role, Link Link)> links = [];

    public SiteConfig AddEntries(TomlTable root)
    {
        BatteryEntry[] batteries = [.. Local(root, "battery", Role.Battery).Select(Battery)];
        PvEntry[] plants = [.. Local(root, "pv", Role.Pv).Select(Plant)];
        LoadEntry[] loads = [.. Local(root, "load", Role.Load).Select(Load)];
        double ratingsKw = batteries.Sum(b => b.PowerKw) + plants.Sum(p => p.PeakKw) + loads.Sum(load => load.PowerKw.Max);
        TomlTable meter = root.Table("meter");
        double maxKw = meter.Number("max_kw", 0.1, 1e9) ?? UsualMeterMaxKw(ratingsKw);
        SiteConfig whole = site with
        {
            Meter = new(maxKw)
            {
                Device = Device(meter, "meter", Role.Meter, maxKw, null),
                IsWired = IsWired(meter),
                Delay = meter.Seconds("delay_s", 0, MaxDelayS),
            },
            Batteries = batteries,
            Plants = plants,
            Loads = loads,
            Agents = agents,
        };
        return whole.WithUnwatchedCaps();
    }

    private double UsualMeterMaxKw(double ratingsKw)
    {
        double[] limitsKw = [-site.GridKw.Min, site.GridKw.Max];
        double limitKw = limitsKw.Where(double.IsFinite).DefaultIfEmpty().Max();
        return Math.Max(LeastMeterMaxKw, Math.Max(MeterMaxPerRating * ratingsKw, MeterMaxPerLimit * limitKw));
    }

    /// <summary>The sections of one kind that are on this host. The others are noted as agents'.</summary>
    private IEnumerable<TomlTable> Local(TomlTable root, string key, Role role)
    {
        foreach (TomlTable keys in root.Tables(key))
        {
            if (keys.Flag("agent") != true)
            {
                yield return keys;
                continue;
            }
            if (site.Mqtt is null)
                throw keys.Error("agent", "needs a broker. Add [mqtt], with broker = \"mqtt://127.0.0.1:1883\".");
            AgentEntry agent = WithResponse(new AgentEntry(Name(keys), role), keys);
            bool hasCosts = role == Role.Battery && site.Tariff is not null;
            agents.Add(hasCosts ? agent with { Costs = (Efficiency(keys), WearPerKwh(keys)) } : agent);
        }
    }

    private LoadEntry Load(TomlTable keys)
    {
        string name = Name(keys);
        double maxKw = keys.Number("max_kw", 0.01, MaxKw) ?? throw keys.Missing("max_kw", "22");
        double minKw = keys.Number("min_kw", 0, maxKw) ?? 0;
        double energyKwh = keys.Number("energy_kwh", 0.001, 1e7) ?? throw keys.Missing("energy_kwh", "60");
        TimeOnly from = WindowKeys.TimeOfDay(keys, "from"), until = WindowKeys.TimeOfDay(keys, "until");
        double? fallbackKw = Fallback(keys, 0, maxKw, byDefault: null);
        var load = new LoadEntry(name, new(minKw, maxKw), energyKwh, from, until)
        {
            // A charger that is offered less than its minimum may draw the minimum.
            FallbackKw = fallbackKw < minKw ? 0 : fallbackKw,
            HasStatedFallback = keys.Has("fallback_kw"),
        };
        double hours = load.From == load.Until ? TimeSpan.HoursPerDay : (load.Until - load.From).TotalHours;
        if (load.PowerKw.Excess(energyKwh / hours) != 0)
            throw keys.Error("energy_kwh",
                $"the window takes {minKw * hours:0.###} to {maxKw * hours:0.###} kWh. Change the energy, the power or the window.");
        return WithResponse(load, keys) with { Device = Device(keys, name, Role.Load, maxKw, load.RestKw), IsWired = IsWired(keys) };
    }

    private static T WithResponse<T>(T entry, TomlTable keys) where T : Entry => entry with
    {
        Delay = keys.Seconds("delay_s", 0, MaxDelayS),
        RampKwPerS = keys.Number("ramp_kw_per_s", 0.001, MaxKw),
        DeadBandKw = keys.Number("dead_band_kw", 0, MaxKw),
    };

    private BatteryEntry Battery(TomlTable keys)
    {
        string name = Name(keys);
        double capacityKwh = keys.Number("capacity_kwh", 0.01, 1e7) ?? throw keys.Missing("capacity_kwh", "560");
        double powerKw = keys.Number("power_kw", 0.01, MaxKw) ?? throw keys.Missing("power_kw", "720");
        var battery = new BatteryEntry(name, capacityKwh, powerKw);
        Bounds soc =
            new(keys.Number("soc_min_pct", 0, 100) ?? battery.SocPct.Min, keys.Number("soc_max_pct", 0, 100) ?? battery.SocPct.Max);
        if (soc.Max is > 0 and <= 1)
            throw keys.Error("soc_max_pct", $"is in percent. Write {100 * soc.Max:0.#} for {100 * soc.Max:0.#} %.");
        if (soc.Min >= soc.Max)
            throw keys.Error(keys.Has("soc_min_pct") ? "soc_min_pct" : "soc_max_pct",
                $"soc_min_pct ({soc.Min}) must be below soc_max_pct ({soc.Max}). Correct one.");
        battery = WithResponse(battery, keys) with
        {
            SocPct = soc,
            SocLimits = [.. keys.Tables("soc_limits").Select(limit => Limit(limit, soc))],
            Efficiency = Efficiency(keys),
            WearPerKwh = WearPerKwh(keys),
            RecoveryKw = keys.Number("recovery_kw", 0, MaxKw) ?? Math.Min(battery.RecoveryKw, RecoveryShareOfRating * powerKw),
            CeilingMarginPct = keys.Number("ceiling_margin_pct", 0, 100),
            FallbackKw = Fallback(keys, -battery.PowerKw, battery.PowerKw, byDefault: 0),
            Circuit = keys.Has("circuit") ? Circuit(keys.Table("circuit")) : null,
            InitialSocPct = keys.Number("initial_soc_pct", 0, 100),
            Bms = Companion(keys, "bms", battery.Name, Role.Bms, battery.PowerKw),
        };
        Func<DeviceSpec> device = Device(keys, battery.Name, Role.Battery, battery.PowerKw, battery.RestKw);
        return battery with { Device = () => NeedingBms(device(), battery, keys), IsWired = IsWired(keys) };
    }

    private static double Efficiency(TomlTable keys) => keys.Number("efficiency_pct", 50, 100) / 100 ?? BatteryEntry.UsualEfficiency;

    private static double WearPerKwh(TomlTable keys) => keys.Number("wear_per_kwh", 0, TariffSection.MaxPerKwh) ?? 0;

    private PvEntry Plant(TomlTable keys)
    {
        string name = Name(keys);
        double peakKw = keys.Number("peak_kw", 0.01, MaxKw) ?? throw keys.Missing("peak_kw", "13");
        var plant = new PvEntry(name, peakKw);
        plant = WithResponse(plant, keys) with
        {
            HasStatedFallback = keys.Has("fallback_kw"),
            FallbackKw = Fallback(keys, 0, plant.PeakKw, byDefault: null),
            Array = PvArray(keys, plant.Array),
            Curtailable = keys.Flag("curtailable") ?? true,
            Sensor = Companion(keys, "irradiance", plant.Name, Role.Sensor, plant.PeakKw),
        };
        return plant with { Device = Device(keys, plant.Name, Role.Pv, plant.PeakKw, plant.RestKw), IsWired = IsWired(keys) };
    }

    private PvArray PvArray(TomlTable keys, PvArray defaults)
    {
        double towardsEquatorDeg = site.Place?.LatitudeDeg < 0 ? 0 : 180;
        var array = defaults with
        {
            Place = site.Place,
            TiltDeg = keys.Number("tilt_deg", 0, 90) ?? 0,
            AzimuthDeg = keys.Number("azimuth_deg", 0, 360) ?? towardsEquatorDeg,
            InverterKw = keys.Number("inverter_kw", 0.01, MaxKw) ?? defaults.InverterKw,
            InverterEfficiency = keys.Number("inverter_efficiency_pct", 50, 100) / 100 ?? defaults.InverterEfficiency,
            Module = keys.Has("module") ? Module(keys.Table("module")) : null,
        };
        if (array is { TiltDeg: > 0, Place: null })
            throw keys.Error("tilt_deg", "needs latitude and longitude under [site]. Add them.");
        return array;
    }

    private static Lazy<PvModule> Module(TomlTable keys)
    {
        if (keys.Path("table") is { } table)
        {
            string name = keys.Text("name") ?? throw keys.Missing("name", "\"Canadian Solar CS6P-250P\"");
            return new(() => ModuleTable.Read(table, name));
        }
        double[] values = [.. ModuleTable.Parameters.Select(heading => ModuleParameter(keys, heading.ToLowerInvariant()))];
        double noctC = keys.Number("t_noct", ModuleTable.PlausibleNoctC.Min, ModuleTable.PlausibleNoctC.Max) ?? PvModule.DefaultNoctC;
        PvModule module = ModuleTable.Of(values, noctC) ?? throw keys.Error("a_ref", "these parameters make no module. Check them.");
        return new(module);
    }

    private static double ModuleParameter(TomlTable keys, string key)
    {
        // Only the temperature coefficient can be negative.
        double min = key == "alpha_sc" ? -1 : 0;
        return keys.Number(key, min, 1e7) ?? throw keys.Missing(key, "its value in the CEC table");
    }

    private string Name(TomlTable keys)
    {
        string name = keys.Text("name") ?? throw keys.Missing("name", "\"bess\"");
        if (name.Length > MaxNameLength)
            throw keys.Error("name", $"longer than {MaxNameLength} characters. Shorten it.");
        if (names.Contains(name))
            throw keys.Error("name", $"{InputException.Quote(name)} is taken. Give each its own name.");
        names.Add(name);
        int resourcesWithoutMeter = names.Count - 1;
        if (resourcesWithoutMeter > MaxEntries)
            throw keys.Error("name", $"a site can have at most {MaxEntries} resources.");
        return name;
    }

    private static bool IsWired(TomlTable keys) => keys.Has("profile") || keys.Has("link");

    private static double? Fallback(TomlTable keys, double min, double max, double? byDefault)
    {
        if (!keys.IsText("fallback_kw"))
            return keys.Number("fallback_kw", min, max) ?? byDefault;
        if (keys.Text("fallback_kw") != "release")
            throw keys.Error("fallback_kw", "must be a number without quotes, or \"release\".");
        return null;
    }

    private SocLimit Limit(TomlTable keys, Bounds own)
    {
        DateTime from = WindowKeys.Moment(keys, "from", site.StatedZone) ?? DateTime.MinValue;
        DateTime until = WindowKeys.Moment(keys, "until", site.StatedZone) ?? DateTime.MaxValue;
        var limit = new SocLimit(from, until, keys.Number("min_pct", 0, 100), keys.Number("max_pct", 0, 100));
        keys.RejectUnknownKeys();
        if (limit.Objection(own) is var (key, problem))
            throw keys.Error(key, problem);
        return limit;
    }

    private static Circuit Circuit(TomlTable keys)
    {
        double Needed(string key, double min, double max, string example) => keys.Number(key, min, max) ?? throw keys.Missing(key, example);
        double openV = Needed("a_v", 1, 1e4, "607.1");
        double openVPerSoc = Needed("b_v", 0, 1e4, "203.2");
        double seriesOhm = Needed("rs_ohm", 1e-6, 100, "0.018");
        // A branch without resistance holds no voltage, so any capacitance will do for it.
        double r1Ohm = keys.Number("r1_ohm", 0, 100) ?? 0;
        double c1Farad = keys.Has("r1_ohm") ? Needed("c1_f", 1e-3, 1e9, "3177") : 1;
        double r2Ohm = keys.Number("r2_ohm", 0, 100) ?? 0;
        double c2Farad = keys.Has("r2_ohm") ? Needed("c2_f", 1e-3, 1e9, "1e6") : 1;
        double minV = keys.Number("min_v", 1, 1e4) ?? double.NegativeInfinity;
        double maxV = keys.Number("max_v", 1, 1e4) ?? double.PositiveInfinity;
        double maxA = keys.Number("max_a", 0.1, 1e6) ?? double.PositiveInfinity;
        if (minV >= maxV)
            throw keys.Error("min_v", "must be below max_v. Correct one.");
        return new(openV, openVPerSoc, seriesOhm, r1Ohm, c1Farad, r2Ohm, c2Farad) { VoltageV = new(minV, maxV), MaxCurrentA = maxA };
    }

    private CompanionEntry? Companion(TomlTable owner, string key, string ownerName, Role role, double ratedKw)
    {
        if (!owner.Has(key))
            return null;
        TomlTable keys = owner.Table(key);
        string name = $"{ownerName}.{key}";
        return new(name, role, role == Role.Bms && keys.Flag("keep_alive") == true)
        {
            Device = Device(keys, name, role, ratedKw, null),
            IsWired = true,
        };
    }

    private Func<DeviceSpec> Device(TomlTable keys, string name, Role role, double ratedKw, double? restKw)
    {
        string folder = Path.GetDirectoryName(keys.File) ?? "";
        string? profileName = keys.Text("profile");
        Link? link = ReadLink(keys, name, role, folder);
        bool? invert = keys.Flag("invert");
        WordOrder? wordOrder = keys.Choice<WordOrder>("word_order");
        long? flashWrites = IsResource(role) ? keys.Integer("flash_writes_per_day", 4, 100_000) : null;
        var device = new Lazy<DeviceSpec>(LoadSpec);
        return () => device.Value;

        DeviceSpec LoadSpec()
        {
            if (profileName is null)
                throw keys.Missing("profile", "\"sunspec\"");
            Profile profile = ProfileFile.Find(profileName, folder, read) ?? throw keys.Error("profile", ProfileFile.NotFound(profileName));
            if (link is null)
                throw keys.Missing("link", "\"modbus-tcp://192.0.2.10:502?unit=1\"");
            var spec = new DeviceSpec(role, profile, link)
            {
                RatedKw = ratedKw,
                RestKw = restKw,
                Invert = invert ?? false,
                WordOrder = wordOrder,
                Revert = site.Safety.Revert,
            };
            if (profile.Role is { } profileRole && profileRole != role)
                throw keys.Error("profile", $"is for a {Names<Role>.Of(profileRole)}, not a {Names<Role>.Of(role)}. Choose another.");
            if (profile.Bus != link.Bus)
                throw keys.Error("link", $"this profile needs a link of the {Names<BusKind>.Of(profile.Bus)} kind. Correct one of them.");
            if (spec.Objection is { } objection)
                throw keys.Error("link", objection);
            return spec with { FlashWritesPerDay = (int?)flashWrites ?? spec.FlashWritesPerDay };
        }
    }

    private static bool IsResource(Role role) => role is Role.Battery or Role.Pv or Role.Load;

    private Link? ReadLink(TomlTable keys, string name, Role role, string folder)
    {
        Link link;
        try
        {
            if (keys.Text("link") is not { } text)
                return null;
            link = Link.Parse(text, folder);
        }
        catch (FormatException e)
        {
            throw keys.Error("link", e.Message);
        }
        foreach (var other in links.Where(other => other.Link.Endpoint == link.Endpoint))
        {
            if (other.Link.Scheme != link.Scheme || other.Link.Line != link.Line)
                throw keys.Error("link", $"shares {link.Endpoint} with {other.Name}, but not its settings. Make them the same.");
            bool isSameUnit = link.Bus == BusKind.Modbus && other.Link.Unit == link.Unit;
            if (other.Role == role && IsResource(role) && isSameUnit)
                throw keys.Error("link", $"is the same device as {other.Name}. Give each its own unit.");
        }
        links.Add((name, role, link));
        return link;
    }

    private static DeviceSpec NeedingBms(DeviceSpec spec, BatteryEntry battery, TomlTable keys)
    {
        if (battery.Bms is not null || spec.Profile == Profile.SunSpec)
            return spec;
        bool passesOnBmsLimits = spec.Profile.Writes.Any(write => write.Source >= Source.ChargeLimitA);
        if (!spec.Profile.Measures(Quantity.SocPct) || passesOnBmsLimits)
            throw keys.Error(
                "profile", "this converter needs a BMS for its SOC and limits. Add bms = { profile = \"...\", link = \"...\" }.");
        return spec;
    }
}
