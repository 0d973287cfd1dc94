using System.Net;
using Edge.Hardware.Files;
using Edge.Series;

namespace Edge.Site;

internal sealed record HistorySettings(int RetentionDays = 400, int TickDays = 7);

/// <summary>A site file, checked. Sections that only some commands need are null when they are not there.</summary>
internal sealed record SiteConfig
{
    public const string DefaultPath = "/etc/edge/site.toml", DefaultStateDir = "/var/lib/edge";

    /// <summary>A gigawatt: no power that a site states or an agent reports is believed beyond it.</summary>
    public const double MaxKw = 1e6;

    // A setpoint outlasts two missed polls, and with a fast poll a short pause of the computer too.
    private const int LeasePolls = 3;
    private static readonly TimeSpan LeastLease = TimeSpan.FromSeconds(1);

    // A date outside these years is a slip of the pen.
    private const int FirstYear = 1971, LastYear = 2199;

    public string File { get; init; } = "site.toml";

    public string Name { get; init; } = "site";

    /// <summary>Null if the site file names none. A local time in a file is then refused, not guessed at.</summary>
    public TimeZoneInfo? StatedZone { get; init; }

    public TimeZoneInfo Zone => StatedZone ?? TimeZoneInfo.Utc;

    public Location? Place { get; init; }

    public PlannerSettings Planner { get; init; } = new();

    public WeatherSettings Weather { get; init; } = new();

    /// <summary>What the grid connection may carry: minus the export limit, to the import limit.</summary>
    public Bounds GridKw { get; init; } = Bounds.All;

    public MovingLimits Limits { get; init; } = new([], TimeZoneInfo.Utc);

    public Tariff? Tariff { get; init; }

    /// <summary>Null where the fees are the whole tariff.</summary>
    public PriceSettings? Prices { get; init; }

    public ControlSettings Control { get; init; } = new();

    public SafetySettings Safety { get; init; } = new();

    public string StateDir { get; init; } = DefaultStateDir;

    /// <summary>Where to serve HTTP, if at all.</summary>
    public IPEndPoint? Http { get; init; }

    public HistorySettings History { get; init; } = new();

    /// <summary>A host with a broker, but with no meter and no plan, is told its power by another.</summary>
    public bool IsAgent => Mqtt is not null && !Meter.IsWired && !HasPlans && Tariff is null;

    public bool RunsForBill => Tariff is not null && !HasPlans;

    public bool HasPlans => Plan is not null || GetsPlansElsewhere;

    /// <summary>Whether plans can come without the plan file being there.</summary>
    public bool GetsPlansElsewhere => Planner.Auto || Mqtt?.AcceptPlans == true;

    public SeriesSource? Plan { get; init; }

    public SeriesSource? Forecast { get; init; }

    public MeterEntry Meter { get; init; } = new();

    public IReadOnlyList<BatteryEntry> Batteries { get; init; } = [];

    public IReadOnlyList<PvEntry> Plants { get; init; } = [];

    public IReadOnlyList<LoadEntry> Loads { get; init; } = [];

    public IReadOnlyList<AgentEntry> Agents { get; init; } = [];

    public MqttSettings? Mqtt { get; init; }

    public GpioSettings Gpio { get; init; } = new();

    public SimulationSettings Simulation { get; init; } = new();

    /// <summary>Everything that is read or commanded. An entry's place here is its slot in snapshots and setpoints.</summary>
    public IReadOnlyList<Entry> Entries =>
    [
        Meter, .. Batteries, .. Plants, .. Loads, .. Agents,
        .. Batteries.Select(battery => battery.Bms).OfType<Entry>(), .. Plants.Select(plant => plant.Sensor).OfType<Entry>(),
    ];

    /// <summary>Whether an entry is a device on one of this host's buses.</summary>
    public bool IsOnBus(Entry entry) => entry is not AgentEntry && !(entry is MeterEntry && IsAgent);

    /// <summary>How long a setpoint holds unless it is renewed.</summary>
    public TimeSpan Lease => new(Math.Max(LeastLease.Ticks, LeasePolls * Control.Poll.Ticks));

    public static bool IsPlausibleYear(int year) => year is >= FirstYear and <= LastYear;

    /// <summary>The longest that any resource may take to carry out a setpoint and report it.</summary>
    public TimeSpan LongestResourceDelay =>
        Entries.Where(entry => entry.DrawSign != 0).Select(entry => entry.LongestDelay).DefaultIfEmpty().Max();

    /// <summary>What energy costs over a span within one step of the prices. The site must have a tariff.</summary>
    public Rates RatesOver(TimeSeries prices, DateTime from, DateTime to)
    {
        (double perKwh, bool isEstimated) = Prices?.At(prices, from, to) ?? (0, false);
        return Tariff!.RatesAt(from.ToLocal(Zone), perKwh) with { IsEstimated = isEstimated };
    }

    /// <summary>The connection's limits over a span that is still to come, while the site's load less PV is this much.</summary>
    public Bounds GridKwAhead(DateTime now, DateTime from, DateTime until, double netKw, ulong contacts = 0) =>
        Limits.Ahead(now, from, until, contacts).At(netKw).Within(GridKw);

    public int SlotOf(Entry entry) => Entries.TakeWhile(other => !ReferenceEquals(other, entry)).Count();

    /// <summary>
    /// Whether scenarios decide how much sun to curtail. They need the resources' models, which agents keep to themselves. A stated
    /// margin, or the paper's predictor, asks for the solve's own answer.
    /// </summary>
    public bool CurtailsUnderDoubt => !RunsForBill && Agents.Count == 0 && Control.Predictor != Predictor.Persistent
        && Plants.Any(plant => plant.Curtailable) && Batteries.Count > 0 && Batteries.All(battery => battery.CeilingMarginPct is null);

    /// <summary>For reckoning the SOC of all batteries together.</summary>
    public BatteryEntry BatteriesAsOne()
    {
        double capacityKwh = Batteries.Sum(battery => battery.CapacityKwh);
        return new("", capacityKwh, 0) { Efficiency = Batteries.Sum(battery => battery.Efficiency * battery.CapacityKwh) / capacityKwh };
    }

    /// <summary>Why a plan cannot be meant, if it cannot: one in W would run the batteries flat out.</summary>
    public string? ObjectionTo(TimeSeries plan)
    {
        foreach (SeriesRow row in plan.Rows)
        {
            if (Math.Abs(row.Value) > Meter.PlausibleKw)
                return $"the plan has {row.Value:0} kW at {row.Start.Iso()}, beyond the meter's max_kw of {Meter.PlausibleKw:0}. "
                    + "Check its unit, or raise max_kw.";
        }
        return null;
    }

    /// <summary>What may cost a site with a tariff money.</summary>
    public IEnumerable<string> WearWarnings()
    {
        foreach (BatteryEntry battery in Batteries.Where(battery => battery.WearPerKwh == 0))
            yield return $"{battery.Name} has no wear_per_kwh, so it will cycle for any gain that covers its losses.";
        if (Batteries.DistinctBy(battery => battery.WearPerKwh).Count() > 1)
            yield return "the batteries differ in wear_per_kwh. They are run and billed as one, at the mean, so a dear one is not spared.";
    }

    public InputException Lacks(string section, string example) => new($"{File}: this command needs [{section}]. Add it, with {example}.");
}

/// <summary>GPIO lines by their number on the chip, which on a Raspberry Pi is the BCM number.</summary>
internal sealed record GpioSettings(int? Chip = null, int? Enable = null, bool EnableToggles = false, int? EmergencyStop = null,
    int? Led = null)
{
    /// <summary>False where the stop circuit has a pull-up resistor of its own.</summary>
    public bool StopPullUp { get; init; } = true;
}
