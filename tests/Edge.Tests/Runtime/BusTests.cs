using System.Collections.Concurrent;
using System.Net.NetworkInformation;
using Edge.Cycles;
using Edge.Runtime;
using Edge.Safety;
using Edge.Simulation;
using Edge.SiteFiles;

namespace Edge.Tests.Runtime;

/// <summary>Whole sites on serial lines and CAN, against our own emulator. Powers are measured at the emulated plant.</summary>
[Collection(nameof(RealTime))]
public sealed class BusTests : LiveTest
{
    private readonly ConcurrentDictionary<DateTime, double> gridKw = [];

    [Fact]
    public void The_plan_is_held_with_meter_and_battery_on_one_rtu_line_and_pv_on_can()
    {
        // The battery is full, and its BMS on CAN says so, so only curtailing over CAN can hold the plan.
        (string rs485, string can) = (PtyPair("rs485").Near, PtyPair("can").Near);
        Write("site.toml", SiteText($$"""
            [meter]
            profile = "sdm630"
            link = "modbus-rtu://{{rs485}}?baud=115200&unit=1"

            [[battery]]
            name = "bess"
            capacity_kwh = 30
            power_kw = 12
            profile = "sma-sunny-island"
            link = "modbus-rtu://{{rs485}}?baud=115200&unit=3"
            bms = { profile = "pylontech-bms", link = "slcan://{{can}}" }

            [[pv]]
            name = "roof"
            peak_kw = 13
            profile = "example-can-pv"
            link = "slcan://{{can}}"

            [simulation]
            initial_soc_pct = 90
            """));
        WritePlan(20);
        Bench bench = StartBench(time => (time.Second % 20 is >= 3 and < 13 ? 24 : 34, 10));
        StartController();
        DateTime from = DateTime.UtcNow.Ceiling(TimeSpan.FromSeconds(10));
        double lowestPvKw = 10, lowestBatteryKw = 0;
        DateTime next = from.AddSeconds(30);
        DateTime[] polled = [];
        Wait.Until(() =>
        {
            (lowestPvKw, lowestBatteryKw) = (Math.Min(lowestPvKw, bench.Plant.PvKw), Math.Min(lowestBatteryKw, bench.Plant.BatteryKw));
            if (gridKw.ContainsKey(next))
                (polled, next) = (PolledIntervals(from), next.AddSeconds(10));
            return polled.Length >= 3;
        }, "three intervals that were polled throughout", 120);
        Assert.InRange(polled.Max(start => Math.Abs(gridKw[start] - 20)).Noted("largest interval error, kW"), 0, 1);
        Assert.True(lowestPvKw < 6 && lowestBatteryKw < -1);
    }

    [Fact]
    public void D7_a_dead_unit_does_not_stall_the_others_on_its_line_and_D3_control_starts_without_it()
    {
        string line = $"modbus-rtu://{PtyPair().Near}?baud=115200&timeout_ms=200&";
        string devices = SunSpecDevices(1).Replace("modbus-tcp://127.0.0.1:1?", line);
        Write("site.toml", SiteText(devices));
        WritePlan(100);
        StartBench(_ => (130, 0));
        Write("site.toml", SiteText(devices.Replace("unit=3", "unit=9")));
        StartController();
        Thread.Sleep(5000);
        double[] requests =
            [.. Status.GetProperty("devices").EnumerateArray().Select(device => device.GetProperty("requests").GetDouble())];
        Assert.Equal("automatic", State);
        Assert.True(requests[0] > 25 && requests[2] is >= 2 and <= 8, string.Join(' ', requests));
    }

    [Fact]
    public void D9_units_at_one_endpoint_share_one_connection_and_doctor_opens_no_other()
    {
        int port = FreePort();
        Write("site.toml", SiteText(SunSpecDevices(port)));
        WritePlan(100);
        StartBench(_ => (130, 8));
        StartController();
        Assert.Contains("through the running controller", Edge("doctor", "--site", SitePath).Out);
        // A closed connection would linger in the table too.
        Assert.Single(IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpConnections(),
            connection => connection.RemoteEndPoint.Port == port);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_control_step_that_hangs_or_throws_ends_in_fallback_and_control_comes_back(bool hangs)
    {
        (Bench bench, SiteConfig site, Schedule schedule) = StartDischargingSite();
        using var healthy = new ManualResetEventSlim(true);
        Frame? latest = null;
        ControlStep Troubled()
        {
            var controller = new Controller(site, TimeProvider.System);
            return (snapshot, now, sentKw) =>
                healthy.Wait(hangs ? -1 : 0) ? controller.Step(snapshot, now, sentKw) : throw new InvalidOperationException("a bug");
        }
        using var loop = new SupervisorLoop(site, new(), new(site.Entries, site.Safety, TimeProvider.System), () => schedule, Troubled,
            new(frame => latest = frame, () => { }), TimeProvider.System);

        Wait.Until(() => bench.Plant.BatteryKw < -20, "control");
        healthy.Reset();
        Assert.InRange(Wait.Until(() => bench.Plant.BatteryKw == 0, "the fallback"), 0, 2);
        Assert.Equal(hangs ? Cause.ControlStalled : Cause.ControlFailed, latest!.Verdict.Cause);
        healthy.Set();
        Wait.Until(() => bench.Plant.BatteryKw < -20, "control again");
    }

    [Fact]
    public void When_the_supervisor_itself_hangs_the_bus_ends_the_lease_and_the_watchdog_starves()
    {
        (Bench bench, SiteConfig site, Schedule schedule) = StartDischargingSite();
        using var healthy = new ManualResetEventSlim(true);
        int feeds = 0;
        using var loop = new SupervisorLoop(site, new(), new(site.Entries, site.Safety, TimeProvider.System), () => schedule,
            () => new Controller(site, TimeProvider.System).Step, new(_ => healthy.Wait(), () => feeds++), TimeProvider.System);

        Wait.Until(() => bench.Plant.BatteryKw < -20, "control");
        healthy.Reset();
        Thread.Sleep(300);
        int fed = feeds;
        Assert.InRange(Wait.Until(() => bench.Plant.BatteryKw == 0, "the fallback"), 0.3, 2);
        Assert.True(fed > 0 && feeds == fed);
        healthy.Set();
    }

    private (Bench Bench, SiteConfig Site, Schedule Schedule) StartDischargingSite()
    {
        SiteConfig site = SiteFile.Load(Write("site.toml", SiteText(SunSpecDevices(FreePort()))));
        WritePlan(100);
        return (StartBench(_ => (130, 0)), site, Schedule.Empty with { Plan = SiteSeries.ReadPlan(site.Plan!, _ => { }) });
    }

    private Bench StartBench(Func<DateTime, (double LoadKw, double PvAvailableKw)> world)
    {
        var bench = new Bench(SiteFile.Load(SitePath), world,
            link => link with { Address = link.Port > 0 ? link.Address : link.Address[..^1] + "b" }, TimeProvider.System);
        bench.Stepped = (end, step) =>
        {
            DateTime interval = (end - step).Floor(TimeSpan.FromSeconds(10));
            gridKw[interval] = gridKw.GetValueOrDefault(interval) + (bench.Plant.GridKw * step.TotalSeconds / 10);
        };
        var stop = new CancellationTokenSource();
        Own(new Stopper(stop, bench.Start(stop.Token)));
        return bench;
    }

    private sealed class Stopper(CancellationTokenSource stop, Task serving) : IDisposable
    {
        public void Dispose()
        {
            stop.Cancel();
            serving.Wait();
        }
    }

    /// <summary>A busy computer can hold the controller up for a second, which no control can make good in so short an interval.</summary>
    private DateTime[] PolledIntervals(DateTime from) => [.. Edge("export", "--site", SitePath).Out.Split('\n').Skip(1)
        .Select(line => line.Split(','))
        .Where(cells => cells is [_, _, not "", ..])
        .Select(cells => DateTimeOffset.Parse(cells[0]).UtcDateTime)
        .Where(start => start >= from && gridKw.ContainsKey(start))];
}
