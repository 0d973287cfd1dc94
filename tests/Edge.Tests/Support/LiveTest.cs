using System.Text.Json;

namespace Edge.Tests.Support;

/// <summary>A test that runs the binary as a site's controller, at a poll of 0.1 s, a tick of 1 s and an interval of 10 s.</summary>
public abstract class LiveTest : Scratch
{
    protected string SitePath => In("site.toml");

    protected JsonElement Status => Edge("status", "--json", "--site", SitePath).Json;

    protected string? State => Status.GetProperty("state").GetString();

    protected static string SiteText(string devices, string control = "", string stateDir = "state") => $"""
        [site]
        name = "bench"

        [control]
        poll_s = 0.1
        tick_s = 1
        interval_s = 10
        {control}

        [safety]
        stale_s = 1
        resume_s = 1

        [service]
        state_dir = "{stateDir}"

        [plan]
        file = "plan.csv"

        {devices}
        """;

    protected static string SunSpecDevices(int port) => $"""
        [meter]
        profile = "sunspec"
        link = "modbus-tcp://127.0.0.1:{port}?unit=1"

        [[battery]]
        name = "bess"
        capacity_kwh = 560
        power_kw = 300
        profile = "sunspec"
        link = "modbus-tcp://127.0.0.1:{port}?unit=2"

        [[pv]]
        name = "roof"
        peak_kw = 13
        profile = "sunspec"
        link = "modbus-tcp://127.0.0.1:{port}?unit=3"
        """;

    protected static string PlanText(double powerKw) => "time,power_kw\n" + string.Concat(
        Enumerable.Range(-1, 4).Select(hour => $"{DateTime.UtcNow.Floor(TimeSpan.FromHours(1)).AddHours(hour).Iso()},{powerKw}\n"));

    protected void WritePlan(double powerKw) => Write("plan.csv", PlanText(powerKw));

    internal Child StartController()
    {
        Child controller = StartEdge("run", "--site", SitePath);
        AwaitState("automatic");
        return controller;
    }

    protected double AwaitState(string state) => Wait.Until(() => State == state, $"the state {state}");

    /// <summary>Starts devices that we did not write, with a load of 130 kW, 8 kW of sun and a plan of 100 kW.</summary>
    internal Child StartPymodbusSite(string control = "")
    {
        int port = FreePort();
        Write("site.toml", SiteText(SunSpecDevices(port), control));
        return StartPymodbusDevices(port);
    }

    internal Child StartPymodbusDevices(int port)
    {
        Child devices = StartPeer("sunspec_site.py", Need.Shared("devices/sunspec"), $"{port}", "10");
        WritePlan(100);
        Wait.ForPort(port);
        return devices;
    }

    internal static (double Time, double Value)[] Seen(Child devices, string kind) =>
        [.. devices.Lines.Select(line => line.Split(' ')).Where(words => words[0] == kind)
            .Select(words => (double.Parse(words[1]), double.Parse(words[2])))];

    internal static double BatteryKw(Child devices) => Seen(devices, "battery").LastOrDefault().Value;
}
