using Edge.StateFiles;

namespace Edge.Tests.Agents;

/// <summary>A coordinator with only a meter, and an agent with the battery and a flexible load.</summary>
[Collection(nameof(RealTime))]
public sealed class RemoteStoreTests : LiveTest
{
    [Fact]
    public void The_battery_holds_the_plan_the_load_keeps_its_pace_and_a_hold_outlasts_the_coordinator()
    {
        (int port, int loadPort) = (FreePort(), FreePort());
        var broker = Own(new Broker(Folder, FreePort()));
        File.AppendAllText(In("edge.acl"), "\nuser bess\ntopic read edge/bench/to/chargers/#\ntopic write edge/bench/from/chargers/#\n");
        string[] parts = SunSpecDevices(port).Split(["[[battery]]", "[[pv]]"], StringSplitOptions.None);
        // The emulated load is not behind this meter. With no delays declared, its start would be awaited for 20 s, or two intervals.
        Write("site.toml", SiteText($"""
            {parts[0]}
            delay_s = 0.2

            [[battery]]
            name = "bess"
            agent = true
            delay_s = 0.5

            [[load]]
            name = "chargers"
            agent = true
            delay_s = 0.5
            {broker.Section("coordinator")}
            """));
        // The load needs at least 2 kW for all of its window, which is open.
        Write("agent.toml", SiteText($"""
            [[battery]]{parts[1]}
            fallback_kw = 7

            [[load]]
            name = "chargers"
            min_kw = 2
            max_kw = 22
            energy_kwh = 30
            from = "{DateTime.UtcNow.AddHours(-1):HH:mm}"
            until = "{DateTime.UtcNow.AddHours(3):HH:mm}"
            profile = "example-load"
            link = "modbus-tcp://127.0.0.1:{loadPort}"
            {broker.Section("bess")}
            """, stateDir: "agent").Replace("[plan]\nfile = \"plan.csv\"", ""));
        Child devices = StartPymodbusDevices(port);
        StartEdge("emulate", "--link", $"modbus-tcp://127.0.0.1:{loadPort}", "--profile", "example-load", "--power-kw", "0");
        broker.Start();
        StartEdge("agent", "--site", In("agent.toml"));
        Wait.Until(() => BatteryKw(devices) == 7, "the fallback power");

        Child coordinator = StartController();
        double from = Wait.UnixNow;
        double[] ErrorsKw() => [.. Seen(devices, "interval").Where(i => i.Time >= from).Select(i => Math.Abs(i.Value - 100))];
        Wait.Until(() => ErrorsKw().Length >= 2, "two intervals", 40);
        Assert.InRange(ErrorsKw().Max().Noted("largest interval error, kW"), 0, 1);
        Assert.Equal("solved", Status.GetProperty("solve").GetProperty("status").GetString());
        Assert.InRange(Status.GetProperty("devices")[2].GetProperty("power_kw").GetDouble().Noted("the load, kW"), 2, 22);
        Assert.True(MemoryFile.Load(In("agent/memory.json")).Deliveries is [{ Name: "chargers", EnergyKwh: > 0 }]);

        Edge("mode", "hold", "--site", SitePath);
        Wait.Until(() => BatteryKw(devices) == 0, "rest", 2);
        coordinator.Dispose();
        Thread.Sleep(3000);
        Assert.Equal(0, BatteryKw(devices));
    }

    // Half a point is 2.8 kWh, which is only a few kW if it must last for the rest of the hour.
    [Fact]
    public void A_battery_near_its_floor_still_defends_the_connection()
    {
        int port = FreePort();
        var broker = Own(new Broker(Folder, FreePort()));
        string[] parts = SunSpecDevices(port).Split(["[[battery]]", "[[pv]]"], StringSplitOptions.None);
        Write("site.toml", Hourly(SiteText($"""
            {parts[0]}
            delay_s = 0.2

            [[battery]]
            name = "bess"
            agent = true
            delay_s = 0.5
            {broker.Section("coordinator")}
            """)).Replace("[site]", "[site]\nimport_limit_kw = 150"));
        Write("agent.toml", Hourly(SiteText($"""
            [[battery]]{parts[1]}
            delay_s = 0.2
            {broker.Section("bess")}
            """, stateDir: "agent")).Replace("[plan]\nfile = \"plan.csv\"", ""));
        Child devices = StartPymodbusDevices(port);
        devices.Tell("soc 10.5");
        broker.Start();
        StartEdge("agent", "--site", In("agent.toml"));
        StartController();

        devices.Tell("load 258");
        Wait.Until(() => BatteryKw(devices) <= -99, "the 100 kW that the connection needs", 20);
    }

    private static string Hourly(string siteText) => siteText.Replace("interval_s = 10", "interval_s = 3600");
}
