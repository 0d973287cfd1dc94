using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Links;
using Edge.Hardware.Profiles;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.SiteFiles;

/// <summary>Reads the meter and the resources of a site file.</summary>
internal sealed class EntryReader(SiteConfig site, Func<string, int, string> read)
{
    private const int MaxEntries = 200;
    private const double MaxKw = SiteConfig.MaxKw;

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
        double maxKw = meter.Number("max_kw", 0.1, 1e9) ?? Math.Max(1000, 4 * ratingsKw);
        return site with
        {
            Meter = new(maxKw) { Device = Device(meter, "meter", Role.Meter, maxKw, null), IsWired = IsWired(meter) },
            Batteries = batteries,
            Plants = plants,
            Loads = loads,
            Agents = agents,
        };
    }

    /// <summary>The sections of one kind that are on this host. The others are noted as agents'.</summary>
    private IEnumerable<TomlTable> Local(TomlTable root, string key, Role role)
    {
        foreach (TomlTable keys in root.Tables(key))
        {
            if (keys.Flag("agent") != true)
                yield return keys;
            else
                agents.Add(site.Mqtt is not null
                    ? new(Name(keys), role)
                    : throw keys.Error("agent", "needs a broker. Add [mqtt], with broker = \"mqtt://127.0.0.1:1883\"."));
        }
    }

    private LoadEntry Load(TomlTable keys)
    {
        TimeOnly Clock(string key) =>
            TimeOnly.TryParseExact(keys.Text(key) ?? throw keys.Missing(key, "\"06:00\""), "H:mm", out TimeOnly time) ? time
            : throw keys.Error(key, "must be a local time of day, such as \"06:00\".");
        (string name, double maxKw) = (Name(keys), keys.Number("max_kw", 0.01, MaxKw) ?? throw keys.Missing("max_kw", "22"));
        var load = new LoadEntry(name, new(keys.Number("min_kw", 0, maxKw) ?? 0, maxKw),
            keys.Number("energy_kwh", 0.001, 1e7) ?? throw keys.Missing("energy_kwh", "60"), Clock("from"), Clock("until"))
        {
            FallbackKw = Fallback(keys, 0, maxKw, byDefault: null),
        };
        double hours = load.From == load.Until ? 24 : (load.Until - load.From).TotalHours;
        return load.PowerKw.Excess(load.EnergyKwh / hours) != 0
            ? throw keys.Error(
                "energy_kwh", $"the window takes {load.PowerKw.Min * hours:0.###} to {maxKw * hours:0.###} kWh. "
                    + "Change the energy, the power or the window.")
            : load with { Device = Device(keys, name, Role.Load, maxKw, load.RestKw), IsWired = IsWired(keys) };
    }

    private BatteryEntry Battery(TomlTable keys)
    {
        var battery = new BatteryEntry(
            Name(keys),
            keys.Number("capacity_kwh", 0.01, 1e7) ?? throw keys.Missing("capacity_kwh", "560"),
            keys.Number("power_kw", 0.01, MaxKw) ?? throw keys.Missing("power_kw", "720"));
        Bounds soc =
            new(keys.Number("soc_min_pct", 0, 100) ?? battery.SocPct.Min, keys.Number("soc_max_pct", 0, 100) ?? battery.SocPct.Max);
        if (soc.Max is > 0 and <= 1)
            throw keys.Error("soc_max_pct", $"is in percent. Write {100 * soc.Max:0.#} for {100 * soc.Max:0.#} %.");
        if (soc.Min >= soc.Max)
            throw keys.Error(keys.Has("soc_min_pct") ? "soc_min_pct" : "soc_max_pct",
                $"soc_min_pct ({soc.Min}) must be below soc_max_pct ({soc.Max}). Correct one.");
        battery = battery with
        {
            SocPct = soc,
            SocLimits = [.. keys.Tables("soc_limits").Select(limit => Limit(limit, soc))],
            Efficiency = keys.Number("efficiency_pct", 50, 100) / 100 ?? battery.Efficiency,
            RecoveryKw = keys.Number("recovery_kw", 0, MaxKw) ?? Math.Min(battery.RecoveryKw, battery.PowerKw / 4),
            CeilingMarginPct = keys.Number("ceiling_margin_pct", 0, 100) ?? battery.CeilingMarginPct,
            FallbackKw = Fallback(keys, -battery.PowerKw, battery.PowerKw, byDefault: 0),
            RampKwPerS = keys.Number("ramp_kw_per_s", 0.001, MaxKw),
            Delay = keys.Seconds("delay_s", 0, 120),
            Circuit = keys.Has("circuit") ? Circuit(keys.Table("circuit")) : null,
            InitialSocPct = keys.Number("initial_soc_pct", 0, 100),
            Bms = Companion(keys, "bms", battery.Name, Role.Bms, battery.PowerKw),
        };
        Func<DeviceSpec> device = Device(keys, battery.Name, Role.Battery, battery.PowerKw, battery.RestKw);
        return battery with { Device = () => NeedingBms(device(), battery, keys), IsWired = IsWired(keys) };
    }

    private PvEntry Plant(TomlTable keys)
    {
        var plant = new PvEntry(Name(keys), keys.Number("peak_kw", 0.01, MaxKw) ?? throw keys.Missing("peak_kw", "13"));
        plant = plant with
        {
            FallbackKw = Fallback(keys, 0, plant.PeakKw, byDefault: null),
            Array = PvArray(keys, plant.Array),
            Curtailable = keys.Flag("curtailable") ?? true,
            Sensor = Companion(keys, "irradiance", plant.Name, Role.Sensor, plant.PeakKw),
        };
        return plant with { Device = Device(keys, plant.Name, Role.Pv, plant.PeakKw, plant.RestKw), IsWired = IsWired(keys) };
    }

    private PvArray PvArray(TomlTable keys, PvArray defaults)
    {
        var array = defaults with
        {
            Place = site.Place,
            TiltDeg = keys.Number("tilt_deg", 0, 90) ?? 0,
            AzimuthDeg = keys.Number("azimuth_deg", 0, 360) ?? (site.Place?.LatitudeDeg < 0 ? 0 : 180),
            InverterKw = keys.Number("inverter_kw", 0.01, MaxKw) ?? defaults.InverterKw,
            InverterEfficiency = keys.Number("inverter_efficiency_pct", 50, 100) / 100 ?? defaults.InverterEfficiency,
            Module = keys.Has("module") ? Module(keys.Table("module")) : null,
        };
        return array is { TiltDeg: > 0, Place: null }
            ? throw keys.Error("tilt_deg", "needs latitude and longitude under [site]. Add them.")
            : array;
    }

    private static Lazy<PvModule> Module(TomlTable keys)
    {
        if (keys.Path("table") is { } table)
            return keys.Text("name") is { } name
                ? new(() => ModuleTable.Read(table, name))
                : throw keys.Missing("name", "\"Canadian Solar CS6P-250P\"");
        double[] values = [.. ModuleTable.Parameters.Select(name => name.ToLowerInvariant())
            .Select(key => keys.Number(key, key == "alpha_sc" ? -1 : 0, 1e7) ?? throw keys.Missing(key, "its value in the CEC table"))];
        double noctC = keys.Number("t_noct", ModuleTable.PlausibleNoctC.Min, ModuleTable.PlausibleNoctC.Max) ?? PvModule.DefaultNoctC;
        return new(ModuleTable.Of(values, noctC)
            ?? throw keys.Error("a_ref", "these parameters make no module. Check them."));
    }

    private string Name(TomlTable keys)
    {
        string name = keys.Text("name") ?? throw keys.Missing("name", "\"bess\"");
        return name.Length > 100 ? throw keys.Error("name", "longer than 100 characters. Shorten it.")
            : !names.Add(name) ? throw keys.Error("name", $"{InputException.Quote(name)} is taken. Give each its own name.")
            : names.Count > MaxEntries + 1 ? throw keys.Error("name", $"a site can have at most {MaxEntries} resources.")
            : name;
    }

    private static bool IsWired(TomlTable keys) => keys.Has("profile") || keys.Has("link");

    private static double? Fallback(TomlTable keys, double min, double max, double? byDefault) =>
        !keys.IsText("fallback_kw") ? keys.Number("fallback_kw", min, max) ?? byDefault
        : keys.Text("fallback_kw") == "release" ? null
        : throw keys.Error("fallback_kw", "must be a number without quotes, or \"release\".");

    private SocLimit Limit(TomlTable keys, Bounds own)
    {
        DateTime? Moment(string key) => keys.Time(key) is not { } time ? null
            : time.Kind == DateTimeKind.Utc ? time
            : site.StatedZone is { } zone && time.Year is > 1970 and < 2200 ? Utc.FromLocal(time, zone)
            : throw keys.Error(key, "has no offset. End it in Z for UTC, or set timezone under [site].");
        var limit = new SocLimit(Moment("from") ?? DateTime.MinValue, Moment("until") ?? DateTime.MaxValue, keys.Number("min_pct", 0, 100),
            keys.Number("max_pct", 0, 100));
        keys.RejectUnknownKeys();
        return limit.Objection(own) is var (key, problem) ? throw keys.Error(key, problem) : limit;
    }

    private static Circuit Circuit(TomlTable keys)
    {
        double Needed(string key, double min, double max, string example) => keys.Number(key, min, max) ?? throw keys.Missing(key, example);
        var circuit = new Circuit(
            Needed("a_v", 1, 1e4, "607.1"), Needed("b_v", 0, 1e4, "203.2"), Needed("rs_ohm", 1e-6, 100, "0.018"),
            keys.Number("r1_ohm", 0, 100) ?? 0, keys.Has("r1_ohm") ? Needed("c1_f", 1e-3, 1e9, "3177") : 1,
            keys.Number("r2_ohm", 0, 100) ?? 0, keys.Has("r2_ohm") ? Needed("c2_f", 1e-3, 1e9, "1e6") : 1)
        {
            VoltageV =
                new(keys.Number("min_v", 1, 1e4) ?? double.NegativeInfinity, keys.Number("max_v", 1, 1e4) ?? double.PositiveInfinity),
            MaxCurrentA = keys.Number("max_a", 0.1, 1e6) ?? double.PositiveInfinity,
        };
        return circuit.VoltageV.Min < circuit.VoltageV.Max ? circuit : throw keys.Error("min_v", "must be below max_v. Correct one.");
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
        (bool? invert, WordOrder? wordOrder) = (keys.Flag("invert"), keys.Choice<WordOrder>("word_order"));
        long? flashWrites = role is Role.Battery or Role.Pv or Role.Load ? keys.Integer("flash_writes_per_day", 4, 100_000) : null;
        var device = new Lazy<DeviceSpec>(() =>
        {
            Profile profile = ProfileFile.Find(profileName ?? throw keys.Missing("profile", "\"sunspec\""), folder, read)
                ?? throw keys.Error("profile", ProfileFile.NotFound(profileName));
            var spec = new DeviceSpec(role, profile, link ?? throw keys.Missing("link", "\"modbus-tcp://192.0.2.10:502?unit=1\""))
            {
                RatedKw = ratedKw,
                RestKw = restKw,
                Invert = invert ?? false,
                WordOrder = wordOrder,
                Revert = site.Safety.Revert,
            };
            return (profile.Role ?? role) != role ? throw keys.Error(
                "profile", $"is for a {Names<Role>.Of(profile.Role!.Value)}, not a {Names<Role>.Of(role)}. Choose another.")
                : profile.Bus != link.Bus ? throw keys.Error(
                    "link", $"this profile needs a link of the {Names<BusKind>.Of(profile.Bus)} kind. Correct one of them.")
                : spec with { FlashWritesPerDay = (int?)flashWrites ?? spec.FlashWritesPerDay };
        });
        return () => device.Value;
    }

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
            if (other.Role == role && role is Role.Battery or Role.Pv or Role.Load && link.Bus == BusKind.Modbus
                && other.Link.Unit == link.Unit)
                throw keys.Error("link", $"is the same device as {other.Name}. Give each its own unit.");
        }
        links.Add((name, role, link));
        return link;
    }

    private static DeviceSpec NeedingBms(DeviceSpec spec, BatteryEntry battery, TomlTable keys) =>
        battery.Bms is null && spec.Profile != Profile.SunSpec
        && (!spec.Profile.Measures(Quantity.SocPct) || spec.Profile.Writes.Any(write => write.Source >= Source.ChargeLimitA))
            ? throw keys.Error(
                "profile", "this converter needs a BMS for its SOC and limits. Add bms = { profile = \"...\", link = \"...\" }.")
            : spec;
}
