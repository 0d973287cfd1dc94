using System.Net.Sockets;
using System.Text;

namespace Edge.Tests.Service;

/// <summary>The binary against devices served by pymodbus. Everything is measured on the devices' side.</summary>
[Collection(nameof(RealTime))]
public sealed class LiveControlTests : LiveTest
{
    [Fact]
    public void It_holds_every_interval_through_load_steps_and_takes_up_a_new_plan()
    {
        Child devices = StartPymodbusSite();
        devices.Tell("steps 50");
        double started = Wait.UnixNow;
        StartController();
        Wait.Until(() => BatteryKw(devices) != 0, "a setpoint");
        double inControl = Seen(devices, "battery")[0].Time;
        Assert.InRange((inControl - started).Noted("to the first setpoint, s"), 0, 3);
        Assert.Equal((15, 0), (Seen(devices, "revert")[0].Value, Seen(devices, "revert_to")[0].Value));

        double[] Intervals(double from) => [.. Seen(devices, "interval").Where(i => i.Time >= from).Select(i => i.Value)];
        Wait.Until(() => Intervals(inControl).Length >= 3, "three intervals", 50);
        WritePlan(70);
        Wait.Until(() => Intervals(inControl).Length >= 5, "two more", 30);

        // S8: the interval in which the plan changed keeps its target.
        double[] errorsKw = [.. Intervals(inControl).Take(5).Zip([100, 100, 100, 100, 70], (gridKw, planKw) => Math.Abs(gridKw - planKw))];
        Assert.InRange(errorsKw.Max().Noted("largest interval error, kW"), 0, 1);
    }

    [Fact]
    public void The_battery_is_at_its_fallback_soon_after_each_failure_and_control_resumes()
    {
        Child devices = StartPymodbusSite();
        double StopsAfter(Action failure)
        {
            Wait.Until(() => BatteryKw(devices) < -5, "a discharging battery");
            double from = Wait.UnixNow;
            failure();
            Wait.Until(() => BatteryKw(devices) == 0, "the fallback");
            return Seen(devices, "battery")[^1].Time - from;
        }
        Outcome Failsafe() => StartEdge("failsafe", "--site", SitePath, "--state-dir", In("state")).Finish();

        Child controller = StartController();
        Assert.InRange(StopsAfter(() => devices.Tell("meter dead")).Noted("after the meter's death, with stale_s = 1, s"), 0.9, 3);
        Assert.StartsWith("meter: ", Status.GetProperty("reason").GetString());
        devices.Tell("meter alive");

        Assert.InRange(
            StopsAfter(() => Assert.Contains("running controller", Failsafe().Out)).Noted("after failsafe, controller running, s"), 0, 1);
        File.AppendAllText(SitePath, "\n# An edit, so that the reload starts everything anew.\n");
        Assert.Equal(0, Edge("reload", "--site", SitePath).Exit);
        Thread.Sleep(1500);
        Assert.Equal(("hold", 0), (State, BatteryKw(devices)));
        Assert.Equal(0, Edge("mode", "auto", "--site", SitePath).Exit);

        Assert.InRange(StopsAfter(() => controller.Signal("TERM")).Noted("after SIGTERM, s"), 0, 1);
        Assert.Equal(0, controller.Finish().Exit);

        controller = StartController();
        Wait.Until(() => BatteryKw(devices) < -5, "a discharging battery");
        controller.Signal("STOP");
        Assert.InRange(StopsAfter(() => Assert.Contains("anyway", Failsafe().Error)).Noted("after failsafe, controller frozen, s"), 0, 1);
        controller.Signal("KILL");

        controller = StartController();
        Wait.Until(() => BatteryKw(devices) < -5, "a discharging battery");
        controller.Signal("KILL");
        controller.Finish();
        Write("site.toml", "[[battery");
        File.Delete(In("plan.csv"));
        Assert.InRange(
            StopsAfter(() => Assert.Contains("last good site file", Failsafe().Error)).Noted("after failsafe, site file broken, s"), 0, 1);
    }

    [Fact]
    public void After_a_crash_the_intervals_energy_is_recovered_from_the_meters_counter()
    {
        Child devices = StartPymodbusSite(), controller = StartController();
        Wait.Until(() => File.Exists(In("state/memory.json")) && Wait.UnixNow % 10 is > 1 and < 2
            && File.ReadAllText(In("state/memory.json"))
                .Contains($"\"interval_start\":\"{DateTime.UtcNow.Floor(TimeSpan.FromSeconds(10)).Iso()}"), "a trusted counter", 40);
        double interval = Math.Floor(Wait.UnixNow / 10) * 10;
        controller.Signal("KILL");
        StartEdge("failsafe", "--site", SitePath).Finish();
        Thread.Sleep(2000);
        controller = StartController();
        Wait.Until(() => Seen(devices, "interval").Any(i => i.Time == interval), "the interval's end");
        Assert.Equal(100, Seen(devices, "interval").Single(i => i.Time == interval).Value.Noted("that interval's mean, kW"), 1.0);
        Assert.Contains("recovered from the meter's counter", controller.Errors);
    }

    [Theory]
    [InlineData("KILL", "At the fallback")]
    [InlineData("TERM", "nothing was written")]
    public void An_edit_to_a_dry_run_does_not_leave_the_battery_of_a_live_one_running(string signal, string expected)
    {
        Child devices = StartPymodbusSite("dry_run = false"), controller = StartController();
        Wait.Until(() => BatteryKw(devices) < -5, "a discharging battery");
        Write("site.toml", File.ReadAllText(SitePath).Replace("dry_run = false", "dry_run = true"));
        controller.Signal(signal);
        controller.Finish();
        Outcome plain = StartEdge("failsafe", "--site", SitePath).Finish();
        Assert.Contains("nothing was written", plain.Out);
        Assert.Equal((signal == "KILL", signal == "KILL"), (plain.Error.Contains("--after-run"), BatteryKw(devices) < -5));
        Assert.Contains(expected, StartEdge("failsafe", "--after-run", "--site", SitePath).Finish().Out);
        Wait.Until(() => BatteryKw(devices) == 0, "the fallback", 2);
    }

    [Fact]
    public void A_dry_run_computes_and_writes_nothing()
    {
        Child devices = StartPymodbusSite("dry_run = true"), controller = StartEdge("run", "--site", SitePath);
        AwaitState("dry-run");
        Thread.Sleep(2500);
        Assert.Equal(-22, Status.GetProperty("devices")[1].GetProperty("setpoint_kw").GetDouble(), 5.0);
        controller.Signal("TERM");
        Assert.Equal(0, controller.Finish().Exit);
        Assert.Equal(0, StartEdge("failsafe", "--site", SitePath).Finish().Exit);
        Assert.DoesNotContain(devices.Lines, line => !line.StartsWith("interval", StringComparison.Ordinal));
    }

    [Fact]
    public void A_second_controller_is_refused_and_the_operator_is_obeyed_across_a_restart()
    {
        Child devices = StartPymodbusSite(), controller = StartController();
        Outcome second = StartEdge("run", "--site", SitePath).Finish();
        Assert.Equal(1, second.Exit);
        Assert.Contains("another controller is running", second.Error);

        Assert.Contains("rated for 300", Edge("mode", "manual", "--power-kw", "301", "--site", SitePath).Error);
        Assert.Equal(0, Edge("mode", "manual", "--power-kw", "40", "--for-s", "1", "--site", SitePath).Exit);
        Wait.Until(() => BatteryKw(devices) == 40, "the manual power");
        AwaitState("automatic");

        Edge("mode", "hold", "--site", SitePath);
        controller.Signal("TERM");
        controller.Finish();
        StartEdge("run", "--site", SitePath);
        AwaitState("hold");
        Assert.Equal((1, 0), (Edge("status", "--site", SitePath).Exit, BatteryKw(devices)));
    }

    [Fact]
    public void A_bad_plan_or_site_file_never_replaces_a_good_one_and_a_good_one_is_reloaded()
    {
        StartPymodbusSite();
        Child controller = StartController();
        string site = File.ReadAllText(SitePath);
        Write("plan.csv", "time,power_kw\n2027-03-01T00:00:00Z,much\n");
        Write("site.toml", site.Replace("peak_kw", "peek_kw"));
        controller.Signal("HUP");
        Wait.Until(() => controller.Errors.Contains("plan.csv:2") && controller.Errors.Contains("Did you mean peak_kw"), "both refusals");
        WritePlan(100_000);
        Wait.Until(() => controller.Errors.Contains("Check its unit"), "the refusal of a plan in W");
        Assert.Equal(("automatic", 100), (State, Status.GetProperty("plan_kw").GetDouble()));

        Write("site.toml", site.Replace("\"bench\"", "\"renamed\""));
        controller.Signal("HUP");
        Wait.Until(() => Status.TryGetProperty("site", out var name) && name.ValueEquals("renamed") && State == "automatic",
            "the new site file");
        Assert.Equal(100, Status.GetProperty("plan_kw").GetDouble());
    }

    [Fact]
    public void The_watchdog_is_fed_and_the_socket_is_for_the_group_only()
    {
        StartPymodbusSite();
        using var systemd = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified) { ReceiveTimeout = 5000 };
        systemd.Bind(new UnixDomainSocketEndPoint(In("notify")));
        Own(new Child(Child.EdgeBinary, ["run", "--site", SitePath], Folder, ("NOTIFY_SOCKET", In("notify"))));
        byte[] buffer = new byte[200];
        string[] messages = [.. Enumerable.Range(0, 4).Select(_ => Encoding.UTF8.GetString(buffer, 0, systemd.Receive(buffer)))];
        Assert.Equal(["READY=1", "WATCHDOG=1", "WATCHDOG=1", "WATCHDOG=1"], messages.Order());
        Assert.Equal((UnixFileMode)0b110_110_000, File.GetUnixFileMode(In("state/edge.sock")));
    }
}
