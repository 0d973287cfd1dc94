namespace Edge.Tests.Release;

/// <summary>One run of the controller on emulated devices, which the tests of a class share.</summary>
public sealed class EmulatedSite : BlackBox
{
    /// <summary>Given no site file, <c>edge emulate</c> takes this one, and writes a plan beside it.</summary>
    internal const string SiteFile = "edge-demo/site.toml";

    public EmulatedSite()
    {
        Directory.CreateDirectory(In("edge-demo"));
        // No broker listens there, but the section makes the status and the metrics speak of MQTT.
        Write(SiteFile, $"""
            {Head(FreePort())}
            [service]
            state_dir = "state"
            http_port = {HttpPort}
            {MeterAndPlan(DevicePort)}
            {Resources(DevicePort)}
            """);
        Emulate();
        StartEdge("run", "--site", SiteFile);
    }

    internal int DevicePort { get; } = FreePort();

    internal int HttpPort { get; } = FreePort();

    internal string DemoPlan => Read("edge-demo/plan.csv");

    /// <summary>It ends in <c>[mqtt]</c>, so that more keys may follow.</summary>
    internal static string Head(int brokerPort) => $"""
        [site]
        name = "pinned"
        [control]
        poll_s = 0.25
        tick_s = 1
        interval_s = 2
        [safety]
        resume_s = 0
        [mqtt]
        broker = "mqtt://127.0.0.1:{brokerPort}"
        """;

    internal static string MeterAndPlan(int port) => $"""
        [plan]
        file = "plan.csv"
        [meter]
        profile = "sunspec"
        link = "modbus-tcp://127.0.0.1:{port}?unit=1"
        """;

    internal static string Resources(int port) => $"""
        {Battery("bess", port, unit: 2)}
        [[pv]]
        name = "roof"
        peak_kw = 13
        profile = "sunspec"
        link = "modbus-tcp://127.0.0.1:{port}?unit=3"
        """;

    internal static string Battery(string name, int port, int unit) => $"""
        [[battery]]
        name = "{name}"
        capacity_kwh = 560
        power_kw = 300
        profile = "sunspec"
        link = "modbus-tcp://127.0.0.1:{port}?unit={unit}"
        """;
}
