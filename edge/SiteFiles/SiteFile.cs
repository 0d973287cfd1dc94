using System.Net;
using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Hardware.Lines;
using Edge.Hardware.Profiles;
using Edge.Import;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads and checks a site file. The keys asked for here and in <see cref="EntryReader"/> are its whole schema.</summary>
internal static class SiteFile
{
    private const double MaxKw = SiteConfig.MaxKw;

    public static SiteConfig Load(string path) => Load(path, TextFile.Read);

    /// <summary>The site file, its profiles and their DBC files are all opened through <paramref name="read"/>.</summary>
    public static SiteConfig Load(string path, Func<string, int, string> read)
    {
        TomlTable root = TomlFile.Parse(read(path, TomlFile.MaxMegabytes), path), site = root.Table("site");
        TimeZoneInfo? zone = Zone(site);
        Location? place = Place(site);
        ControlSettings control = Control(root.Table("control"));
        var config = new SiteConfig
        {
            File = path,
            Name = site.Text("name") ?? "site",
            StatedZone = zone,
            Place = place,
            Planner = PlannerSection.Read(root.Table("planner"), Source(root, "planner", "history", zone)),
            Weather = WeatherSection.Read(root.Table("weather"), Source(root, "weather", "file", zone), place),
            GridKw = new(-site.Number("export_limit_kw", 0, MaxKw) ?? double.NegativeInfinity,
                site.Number("import_limit_kw", 0, MaxKw) ?? double.PositiveInfinity),
            Control = control,
            Safety = Safety(root.Table("safety"), control),
            StateDir = root.Table("service").Path("state_dir") ?? SiteConfig.DefaultStateDir,
            Http = Http(root.Table("service")),
            History = History(root.Table("history")),
            Plan = Source(root, "plan", "file", zone),
            Forecast = Source(root, "forecast", "file", zone),
            Mqtt = MqttSection.Read(root, control),
            Gpio = Gpio(root.Table("gpio")),
            Simulation = Simulation(root.Table("simulation")) with { Measured = Source(root, "simulation", "measured", zone) },
        };
        // A misspelt timezone must be named as that, not as the errors that follow from it.
        site.RejectUnknownKeys();
        config = new EntryReader(config, read).AddEntries(root);
        root.RejectUnknownKeys();
        return config;
    }

    /// <summary>The service's folder, from a site file that may be broken elsewhere. Null if the file cannot be read at all.</summary>
    public static string? FindStateDir(string path)
    {
        try
        {
            string? line = TextFile.Read(path, TomlFile.MaxMegabytes).Split('\n').FirstOrDefault(line =>
                line.TrimStart().StartsWith("state_dir", StringComparison.Ordinal));
            return (line is null ? TomlFile.Read(path).Table("service") : TomlFile.Parse(line, path)).Path("state_dir")
                ?? SiteConfig.DefaultStateDir;
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static TimeZoneInfo? Zone(TomlTable section) => section.Text("timezone") is not { } name ? null
        : Utc.FindZone(name) ?? throw section.Error("timezone", $"{InputException.Quote(name)} is not known. {Utc.ZoneMend}");

    private static Location? Place(TomlTable site) =>
        (site.Number("latitude", -90, 90), site.Number("longitude", -180, 180), site.Number("altitude_m", -500, 9000) ?? 0) switch
        {
            (null, null, _) => null,
            ({ } latitude, { } longitude, double altitudeM) => new(latitude, longitude, altitudeM),
            (var latitude, _, _) => throw site.Missing(latitude is null ? "latitude" : "longitude", "46.52"),
        };

    private static ControlSettings Control(TomlTable section)
    {
        var defaults = new ControlSettings();
        var control = new ControlSettings
        {
            Poll = section.Seconds("poll_s", 0.02, 60) ?? defaults.Poll,
            Tick = section.Seconds("tick_s", 0.02, 3600) ?? defaults.Tick,
            Interval = section.Seconds("interval_s", 1, 3600) ?? defaults.Interval,
            DryRun = section.Flag("dry_run") ?? false,
            Predictor = section.Choice<Predictor>("predictor") ?? defaults.Predictor,
            Shortfall = section.Choice<ShortfallPolicy>("shortfall") ?? defaults.Shortfall,
        };
        if (control.Tick < control.Poll)
            throw section.Error(
                section.Has("tick_s") ? "tick_s" : "poll_s", "a tick cannot be shorter than a poll. Raise tick_s or lower poll_s.");
        if (control.Interval.Ticks % control.Tick.Ticks != 0)
            throw section.Error(section.Has("tick_s") ? "tick_s" : "interval_s",
                "an interval must be a whole number of ticks. Change tick_s or interval_s.");
        return TimeSpan.TicksPerDay % control.Interval.Ticks == 0 ? control
            : throw section.Error("interval_s", "a day must be a whole number of intervals. Use 60, 300 or 900, say.");
    }

    private static SafetySettings Safety(TomlTable section, ControlSettings control)
    {
        var defaults = new SafetySettings();
        double pollS = control.Poll.TotalSeconds;
        return new()
        {
            Stale = section.Seconds("stale_s", pollS, 600) ?? TimeSpan.FromSeconds(Math.Max(defaults.Stale.TotalSeconds, 2 * pollS)),
            Resume = section.Seconds("resume_s", 0, 3600) ?? defaults.Resume,
            Revert = section.Seconds("revert_s", 2 * pollS, 1000)
                ?? TimeSpan.FromSeconds(Math.Max(defaults.Revert.TotalSeconds, 3 * pollS)),
        };
    }

    private static IPEndPoint? Http(TomlTable section)
    {
        IPAddress address = section.Text("http_address") is not { } text ? IPAddress.Loopback
            : IPAddress.TryParse(text, out IPAddress? parsed) && text.AsSpan().ContainsAny('.', ':') ? parsed
            : throw section.Error("http_address", "must be one of this computer's IP addresses, or 0.0.0.0 for all.");
        return section.Integer("http_port", 1, 65535) is { } port ? new(address, (int)port) : null;
    }

    private static HistorySettings History(TomlTable section)
    {
        var defaults = new HistorySettings();
        return new((int?)section.Integer("retention_days", 1, 36_500) ?? defaults.RetentionDays,
            (int?)section.Integer("tick_days", 0, 366) ?? defaults.TickDays);
    }

    private static GpioSettings Gpio(TomlTable section)
    {
        var used = new HashSet<long>();
        int? Line(string key) => section.Integer(key, 0, 1023) is not { } line ? null
            : used.Add(line) ? (int)line : throw section.Error(key, $"line {line} has another job already. Use another.");
        return new((int?)section.Integer("chip", 0, 1023), Line("enable_pin"), section.Flag("enable_toggles") ?? false, Line("stop_pin"),
            Line("led_pin"))
        {
            StopPullUp = section.Flag("stop_pull_up") ?? true,
        };
    }

    private static SimulationSettings Simulation(TomlTable section)
    {
        var defaults = new SimulationSettings();
        return new()
        {
            InitialSocPct = section.Number("initial_soc_pct", 0, 100) ?? defaults.InitialSocPct,
            BatteryDelay = section.Seconds("battery_delay_s", 0, 120),
            BatteryRampKwPerS = section.Number("battery_ramp_kw_per_s", 0.001, MaxKw),
            MeterLag = section.Seconds("meter_lag_s", 0, 120) ?? defaults.MeterLag,
            MeterNoiseKw = section.Number("meter_noise_kw", 0, MaxKw) ?? 0,
            Seed = (int)(section.Integer("seed", 0, int.MaxValue) ?? defaults.Seed),
            ResistanceFactor = section.Number("resistance_factor", 0.1, 10) ?? 1,
        };
    }

    private static SeriesSource? Source(TomlTable root, string name, string key, TimeZoneInfo? siteZone)
    {
        TomlTable section = root.Table(name);
        string? path = section.Path(key);
        var options = new ReadOptions
        {
            Section = name,
            Column = section.Text("column"),
            Unit = section.Text("unit") is not { } unit ? null : Unit.Parse(unit) ?? throw section.Error("unit", $"not known. {Unit.Mend}"),
            Zone = Zone(section) ?? siteZone,
            Stamp = section.Choice<StampAt>("stamp"),
            DateOrder = section.Choice<DateOrder>("date_order"),
            Decimal = section.Choice<DecimalMark>("decimal"),
            Energy = section.Choice<EnergyAs>("energy"),
            Block = (int?)section.Integer("block", 1, 1000),
        };
        return path is null ? null : new(path, options, problem => section.Error(key, problem));
    }
}
