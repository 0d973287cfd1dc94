using System.Net;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Pricing;
using Edge.Series;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads and checks a site file. The keys asked for here and in <see cref="EntryReader"/> are its whole schema.</summary>
internal static class SiteFile
{
    private const double MaxKw = SiteConfig.MaxKw;

    // With a slow poll, one missed reading must not be stale, and one missed write must not run the device's timer out.
    private const double DefaultStalePolls = 2, LeastRevertPolls = 2, DefaultRevertPolls = 3;

    public static SiteConfig Load(string path) => Load(path, TextFile.Read);

    /// <summary>The site file, its profiles and their DBC files are all opened through <paramref name="read"/>.</summary>
    public static SiteConfig Load(string path, Func<string, int, string> read)
    {
        TomlTable root = TomlFile.Parse(read(path, TomlFile.MaxMegabytes), path);
        TomlTable site = root.Table("site");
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
            Tariff = TariffSection.Read(root, zone is not null, control),
        };
        // A misspelt timezone must be named as that, not as the errors that follow from it.
        site.RejectUnknownKeys();
        config = new EntryReader(config, read).AddEntries(root);
        SeriesSource? measured = Source(root, "simulation", "measured", zone);
        config = config with
        {
            Simulation = SimulationSection.Read(root.Table("simulation"), measured, config),
            Prices = TariffSection.Prices(root, Source(root, "prices", "file", zone), root.Has("prices"), config),
            Limits = LimitSection.Read(root, config),
        };
        root.RejectUnknownKeys();
        return config;
    }

    /// <summary>The service's folder, from a site file that may be broken elsewhere. Null if the file cannot be read at all.</summary>
    public static string? FindStateDir(string path)
    {
        try
        {
            string[] lines = TextFile.Read(path, TomlFile.MaxMegabytes).Split('\n');
            string? line = lines.FirstOrDefault(each => each.TrimStart().StartsWith("state_dir", StringComparison.Ordinal));
            TomlTable keys = line is null ? TomlFile.Read(path).Table("service") : TomlFile.Parse(line, path);
            return keys.Path("state_dir") ?? SiteConfig.DefaultStateDir;
        }
        catch (InputException)
        {
            return null;
        }
    }

    private static TimeZoneInfo? Zone(TomlTable section)
    {
        if (section.Text("timezone") is not { } name)
            return null;
        return Utc.FindZone(name) ?? throw section.Error("timezone", $"{InputException.Quote(name)} is not known. {Utc.ZoneMend}");
    }

    private static Unit? UnitOf(TomlTable section, bool isPrice)
    {
        if (section.Text("unit") is not { } name)
            return null;
        if (isPrice)
            return PriceFile.UnitIn(name) ?? throw section.Error("unit", $"not known. {PriceFile.UnitMend}");
        return Unit.Parse(name) ?? throw section.Error("unit", $"not known. {Unit.Mend}");
    }

    private static Location? Place(TomlTable site)
    {
        double? latitudeDeg = site.Number("latitude", -90, 90);
        double? longitudeDeg = site.Number("longitude", -180, 180);
        double altitudeM = site.Number("altitude_m", -500, 9000) ?? 0;
        if (latitudeDeg is null && longitudeDeg is null)
            return null;
        if (latitudeDeg is null)
            throw site.Missing("latitude", "46.52");
        if (longitudeDeg is null)
            throw site.Missing("longitude", "46.52");
        return new(latitudeDeg.Value, longitudeDeg.Value, altitudeM);
    }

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
            OffPlanCost = section.Number("off_plan_cost", 1, 1e6) ?? defaults.OffPlanCost,
            Shortfall = section.Choice<ShortfallPolicy>("shortfall") ?? defaults.Shortfall,
        };
        if (control.Tick < control.Poll)
            throw section.Error(
                section.Has("tick_s") ? "tick_s" : "poll_s", "a tick cannot be shorter than a poll. Raise tick_s or lower poll_s.");
        if (control.Interval.Ticks % control.Tick.Ticks != 0)
            throw section.Error(section.Has("tick_s") ? "tick_s" : "interval_s",
                "an interval must be a whole number of ticks. Change tick_s or interval_s.");
        if (TimeSpan.TicksPerDay % control.Interval.Ticks != 0)
            throw section.Error("interval_s", "a day must be a whole number of intervals. Use 60, 300 or 900, say.");
        return control;
    }

    private static SafetySettings Safety(TomlTable section, ControlSettings control)
    {
        var defaults = new SafetySettings();
        double pollS = control.Poll.TotalSeconds;
        double defaultStaleS = Math.Max(defaults.Stale.TotalSeconds, DefaultStalePolls * pollS);
        double defaultRevertS = Math.Max(defaults.Revert.TotalSeconds, DefaultRevertPolls * pollS);
        return new()
        {
            Stale = section.Seconds("stale_s", pollS, 600) ?? TimeSpan.FromSeconds(defaultStaleS),
            Resume = section.Seconds("resume_s", 0, 3600) ?? defaults.Resume,
            Revert = section.Seconds("revert_s", LeastRevertPolls * pollS, 1000) ?? TimeSpan.FromSeconds(defaultRevertS),
        };
    }

    private static IPEndPoint? Http(TomlTable section)
    {
        IPAddress address = HttpAddress(section);
        return section.Integer("http_port", 1, 65535) is { } port ? new(address, (int)port) : null;
    }

    private static IPAddress HttpAddress(TomlTable section)
    {
        if (section.Text("http_address") is not { } text)
            return IPAddress.Loopback;
        // A bare number, such as a port, would parse as an address too.
        if (!IPAddress.TryParse(text, out IPAddress? address) || !text.AsSpan().ContainsAny('.', ':'))
            throw section.Error("http_address", "must be one of this computer's IP addresses, or 0.0.0.0 for all.");
        return address;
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
        int? Line(string key)
        {
            if (section.Integer(key, 0, 1023) is not { } line)
                return null;
            if (used.Contains(line))
                throw section.Error(key, $"line {line} has another job already. Use another.");
            used.Add(line);
            return (int)line;
        }
        return new()
        {
            Chip = (int?)section.Integer("chip", 0, 1023),
            Enable = Line("enable_pin"),
            EnableToggles = section.Flag("enable_toggles") ?? false,
            EmergencyStop = Line("stop_pin"),
            Led = Line("led_pin"),
            StopPullUp = section.Flag("stop_pull_up") ?? true,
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
            Unit = UnitOf(section, isPrice: name == "prices"),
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
