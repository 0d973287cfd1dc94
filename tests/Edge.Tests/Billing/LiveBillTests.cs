using System.Text.Json;

namespace Edge.Tests.Billing;

/// <summary>The binary for the bill, against pymodbus, a price service on loopback and Mosquitto. The load less PV is 122 kW.</summary>
[Collection(nameof(RealTime))]
public sealed class LiveBillTests : LiveTest
{
    private readonly Broker broker;
    private readonly WebService prices;

    public LiveBillTests()
    {
        broker = Own(new Broker(Folder, FreePort()));
        prices = Own(new WebService(FreePort()));
    }

    private JsonElement Bill => Status.GetProperty("bill");

    [Fact]
    public void It_charges_while_energy_is_cheap_obeys_a_limit_and_gives_when_it_is_dear()
    {
        prices.Answer = (200, Prices(nowPerMwh: 10, laterPerMwh: 400));
        (Child devices, Child controller) = StartSite("");
        Wait.Until(() => BatteryKw(devices) > 100, "charging");
        Wait.Until(() => Bill.GetProperty("motive").GetString() == "charging-cheaply", "its reason");
        Assert.Equal(0.11, Bill.GetProperty("import_per_kwh").GetDouble());
        Assert.Contains("energy is worth more later", Edge("status", "--site", SitePath).Out);

        broker.Publish("scheduler", "edge/bench/set/limits", """{"limits": [{"name": "congestion", "import_kw": 150}]}""");
        Wait.Until(() => Math.Abs(BatteryKw(devices) - 28) < 1, "the limit");
        controller.Signal("TERM");
        controller.Finish();
        Assert.Contains("limit congestion is in force: import 150 kW", Edge("export", "--site", SitePath, "--what", "events").Out);

        StartController();
        Wait.Until(() => Status.GetProperty("mqtt").GetProperty("trouble").ValueKind == JsonValueKind.Null, "the broker");
        Wait.Until(() => BatteryKw(devices) > 0, "charging at the stored prices");
        Assert.Equal(150, Status.GetProperty("limit").GetProperty("import_kw").GetDouble());
        Assert.InRange(BatteryKw(devices), 0, 29);
        Assert.Single(prices.Requests);

        // With no history the load may yet pass the limit, and energy is kept for that at any price.
        broker.Publish("scheduler", "edge/bench/set/limits", """{"limits": []}""");
        broker.Publish("scheduler", "edge/bench/set/prices", Prices(nowPerMwh: 900, laterPerMwh: 10));
        Wait.Until(() => BatteryKw(devices) < -100, "discharging");
    }

    [Fact]
    public void Without_a_price_it_says_so_and_holds_the_peak_through_a_death_in_mid_quarter()
    {
        const int NeededS = 45;
        Wait.Until(() => DateTime.UtcNow.Floor(Tariff.Quarter) == DateTime.UtcNow.AddSeconds(NeededS).Floor(Tariff.Quarter), "time", 60);
        (Child devices, Child controller) = StartSite("peak_per_kw = 10\npaid_peak_kw = 110");
        Wait.Until(() => Status.GetProperty("alarms").ToString().Contains("price is not known"), "the alarm");
        Wait.Until(() => BatteryKw(devices) < -11, "shaving");
        Wait.Until(() => File.ReadAllText(In("state/memory.json")).Contains("Kwh", StringComparison.OrdinalIgnoreCase), "the account");
        double beforeKw = BatteryKw(devices);
        controller.Signal("KILL");
        controller.Finish();
        Assert.Equal(0, StartEdge("failsafe", "--site", SitePath, "--state-dir", In("state")).Finish().Exit);
        Wait.Until(() => BatteryKw(devices) == 0, "the rest");
        StartController();
        Wait.Until(() => BatteryKw(devices) < -11 && BatteryKw(devices) <= beforeKw + 1, "shaving that makes up for the pause");
        Wait.Until(() => Bill.GetProperty("motive").GetString() == "shaving-peak", "its reason");
    }

    /// <summary>As Energy-Charts sends them. The present price lasts at least a quarter hour more.</summary>
    private static string Prices(double nowPerMwh, double laterPerMwh)
    {
        long now = new DateTimeOffset(DateTime.UtcNow.Floor(Tariff.Quarter)).ToUnixTimeSeconds();
        int[] quarters = [.. Enumerable.Range(0, 200)];
        return $$"""{"unix_seconds": [{{string.Join(',', quarters.Select(j => now + (900 * j)))}}],""" + "\n"
            + $$""" "price": [{{string.Join(',', quarters.Select(j => j < 2 ? nowPerMwh : laterPerMwh))}}]}""";
    }

    private (Child Devices, Child Controller) StartSite(string tariff)
    {
        int port = FreePort();
        broker.Start();
        string sections = $"[tariff]\nimport_fee_per_kwh = 0.1\n{tariff}\n"
            + $"[prices]\nservice = \"energy-charts\"\nzone = \"DE-LU\"\nurl = \"{prices.Address}\"";
        string mqtt = broker.Section("coordinator", "accept_prices = true\naccept_limits = true");
        Write("site.toml", SiteText(SunSpecDevices(port) + mqtt).Replace("[plan]\nfile = \"plan.csv\"", sections));
        Child devices = StartPymodbusDevices(port);
        Child controller = StartController();
        Wait.Until(() => Status.GetProperty("mqtt").GetProperty("trouble").ValueKind == JsonValueKind.Null, "the broker");
        return (devices, controller);
    }
}
