using System.Net;
using System.Net.NetworkInformation;

namespace Edge.Tests.History;

[Collection(nameof(RealTime))]
public sealed class DurabilityTests : LiveTest
{
    [Fact]
    public void A_hundred_kills_around_the_moment_of_writing_lose_no_finished_interval()
    {
        // Ten sites side by side, each with intervals of one second, are each killed ten times.
        int[] ports = [.. Enumerable.Range(0, 10).Select(_ => FreePort())];
        WritePlan(100);
        string[] sites = [.. ports.Select(port =>
            Write($"{port}.toml", SiteText(SunSpecDevices(port), stateDir: $"{port}").Replace("interval_s = 10", "interval_s = 1")))];
        Array.ForEach(sites, site => StartEdge("emulate", "--site", site));
        (var random, var due) = (new Random(1), new List<(string Site, DateTime Start)>());
        for (int round = 0; round < 10; round++)
        {
            Child[] controllers = [.. sites.Select(site => StartEdge("run", "--site", site))];
            Wait.Until(() => sites.All(site => Edge("status", "--site", site).Exit == 0), "control", 60);
            DateTime finished = DateTime.UtcNow.Ceiling(TimeSpan.FromSeconds(1));
            Thread.Sleep(finished.AddSeconds(2) - DateTime.UtcNow);
            foreach (Child controller in controllers.OrderBy(_ => random.Next()))
            {
                Thread.Sleep(random.Next(4));
                controller.Dispose();
            }
            due.AddRange(sites.Select(site => (site, finished)));
        }
        foreach (IGrouping<string, (string Site, DateTime Start)> site in due.GroupBy(entry => entry.Site))
        {
            string stored = Edge("export", "--site", site.Key).Out;
            Assert.All(site, entry => Assert.Contains(entry.Start.Iso(), stored));
        }
        Assert.Empty(Directory.GetFiles(Folder, "*corrupt*", SearchOption.AllDirectories));
    }

    [Theory]
    [InlineData("size=64k", "full")]
    [InlineData("ro", "read-only")]
    public void A_disk_that_is_full_or_read_only_never_stops_control(string mountOptions, string what)
    {
        Need.Root("mounting a small disk");
        Child devices = StartPymodbusSite();
        Write("site.toml", File.ReadAllText(SitePath).Replace("interval_s = 10", "interval_s = 2"));
        Directory.CreateDirectory(In("state"));
        // The mount exists only in the controller's own namespace, and ends with it.
        Child controller = Start(Need.Tool("unshare"), "--mount", "sh", "-c",
            $"mount -t tmpfs -o {mountOptions} none state && (head -c 1M /dev/zero >state/filler 2>/dev/null; true) && exec \"$0\" run "
                + "--site site.toml", Child.EdgeBinary);
        Wait.Until(() => controller.Errors.Contains("history:"), $"the alarm about a {what} disk");
        devices.Tell("load 180");
        Wait.Until(() => Math.Abs(BatteryKw(devices) + 72) < 1, "control going on");
        controller.Signal("TERM");
        Assert.Equal((0, 0), (controller.Finish().Exit, BatteryKw(devices)));
    }

    [Fact]
    public async Task Http_is_read_only_on_loopback_and_its_metrics_pass_promtool()
    {
        int port = FreePort();
        StartPymodbusSite();
        Write("site.toml",
            File.ReadAllText(SitePath).Replace("[service]", $"[service]\nhttp_port = {port}").Replace("interval_s = 10", "interval_s = 1")
            .Replace("\"bench\"", "'<i>\"a\\b\"'"));
        StartController();
        Assert.Equal(IPAddress.Loopback,
            Assert.Single(IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners(), at => at.Port == port).Address);

        using var http = new HttpClient { BaseAddress = new($"http://127.0.0.1:{port}") };
        CancellationToken token = TestContext.Current.CancellationToken;
        string metrics = await http.GetStringAsync("/metrics", token);
        Assert.Contains("""edge_plan_watts{site="<i>\"a\\b\""} 100000""", metrics);
        Write("metrics.txt", metrics);
        Outcome promtool = Start("sh", "-c", $"{Need.Tool("promtool")} check metrics <metrics.txt").Finish();
        Assert.True(promtool.Exit == 0, promtool.Error);

        await Task.Delay(2500, token);
        Assert.Contains("<h1>&lt;i&gt;", await http.GetStringAsync("/", token));
        Assert.Equal(HttpStatusCode.OK, (await http.GetAsync("/healthz", token)).StatusCode);
        Assert.Equal(HttpStatusCode.MethodNotAllowed, (await http.PostAsync("/healthz", null, token)).StatusCode);
        Edge("mode", "hold", "--site", SitePath);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await http.GetAsync("/healthz", token)).StatusCode);
    }
}
