using System.Net;
using System.Net.Sockets;
using System.Text.RegularExpressions;

namespace Edge.Tests.Web;

[Collection(nameof(RealTime))]
public sealed class LivePageTests : LiveTest
{
    private readonly int port = FreePort();

    private string Address => $"http://127.0.0.1:{port}";

    [Fact]
    public void Chromium_shows_the_site_then_a_fault_with_its_mend_and_names_stay_text()
    {
        Child devices = StartPymodbusSite();
        Write("site.toml", Served().Replace("interval_s = 10", "interval_s = 2").Replace("\"roof\"", "'<img src=x>'"));
        StartController();
        Wait.Until(() => Edge("export", "--site", SitePath).Out.Split('\n').Length > 3, "two intervals");
        string dom = Dom("");
        Assert.Contains("<span>&lt;img src=x&gt; (PV)</span>", dom);
        Assert.Contains("class=\"green dashed\" d=\"M", dom);
        Assert.Equal(4, Regex.Count(dom, "<svg width"));
        Assert.Contains("Days, with energies", Dom($"#{DateTime.UtcNow:yyyy-MM}"));

        devices.Dispose();
        AwaitState("fallback");
        Assert.Matches("<b>fallback</b><p>meter: [^<]*</p><p class=\"mend\">Check the ", Dom(""));
    }

    [Fact]
    public async Task Greedy_clients_do_not_hold_up_control_and_a_foreign_name_is_refused()
    {
        StartPymodbusSite();
        Write("site.toml", Served());
        StartController();
        using var http = new HttpClient { BaseAddress = new(Address) };
        CancellationToken token = TestContext.Current.CancellationToken;
        for (int i = 0; i < 10; i++)
            Own(new TcpClient("127.0.0.1", port)).GetStream().Write("GET / HT"u8);
        Task asking = Task.WhenAll(Enumerable.Range(0, 16).Select(_ => http.GetStringAsync("/period", token)));
        while (!asking.IsCompleted)
            Assert.Equal("automatic", State);
        await asking;
        Assert.Equal(HttpStatusCode.BadRequest, (await http.GetAsync("/period?at=2027-13", token)).StatusCode);
        http.DefaultRequestHeaders.Host = "elsewhere.example";
        Assert.Equal(HttpStatusCode.MisdirectedRequest, (await http.GetAsync("/status", token)).StatusCode);
    }

    [Fact]
    public void A_broken_part_shows_in_every_outlet_and_goes_again()
    {
        using var broker = new Broker(Folder, FreePort());
        Child mosquitto = broker.Start();
        StartPymodbusSite();
        Write("site.toml", Served().Replace("interval_s = 10", "interval_s = 1") + broker.Section("coordinator")
            + "[forecast]\nfile = \"forecast.csv\"\n[weather]\nfile = \"weather.csv\"\n[prices]\nfile = \"prices.csv\"\n[tariff]\n");
        Write("forecast.csv", PlanText(130).Replace("power_kw", "load_kw"));
        Write("weather.csv", PlanText(500).Replace("power_kw", "ghi_w_m2"));
        Write("prices.csv", PlanText(0.1).Replace("power_kw", "price_per_kwh"));
        Child controller = StartController();
        Child dashboard = broker.Subscribe("dashboard", "edge/bench/state");
        using var http = new HttpClient { BaseAddress = new(Address) };
        string Get(string route) => http.GetStringAsync(route).GetAwaiter().GetResult();

        void Expect(string name, bool stands)
        {
            bool Shows(string text, string sign) => text.Contains(sign) == stands;
            string member = $"\"name\":\"{name}\"";
            Wait.Until(() => Shows(Status.ToString(), member) && Shows(Get("/status"), member) && Shows(Get("/metrics"), $"name=\"{name}\"")
                && (name == "broker" || Shows(Broker.Payloads(dashboard, "edge/bench/state").LastOrDefault(""), member))
                && controller.Errors.Split('\n').LastOrDefault(line => line.Contains($"[{name}]"))?.Contains("cleared") == !stands
                && Shows(Edge("doctor", "--site", SitePath).Out, $"[{name}]"), $"{name} to be {stands}");
        }

        foreach ((string name, string file) in (List<(string, string)>)
            [("plan_file", "plan.csv"), ("forecast_file", "forecast.csv"), ("weather", "weather.csv"), ("price_file", "prices.csv")])
        {
            string good = File.ReadAllText(In(file));
            Write(file, "rubbish");
            Expect(name, stands: true);
            Write(file, good);
            Expect(name, stands: false);
        }
        File.Delete(In("state/history.db"));
        Directory.CreateDirectory(In("state/history.db"));
        Expect("history", stands: true);
        Directory.Delete(In("state/history.db"));
        Expect("history", stands: false);
        mosquitto.Dispose();
        Expect("broker", stands: true);
        broker.Start();
        Expect("broker", stands: false);
    }

    private string Served() => File.ReadAllText(SitePath).Replace("[service]", $"[service]\nhttp_port = {port}");

    /// <summary>Without the page's own script. A request to another host would be refused by its policy, on the console.</summary>
    private string Dom(string fragment)
    {
        Outcome browser = Browse($"{Address}/{fragment}", "--virtual-time-budget=1500");
        Assert.DoesNotContain("CONSOLE", browser.Error);
        string dom = browser.Out[..browser.Out.IndexOf("<script>", StringComparison.Ordinal)];
        Assert.DoesNotContain("NaN", dom);
        Assert.DoesNotContain("<img", dom);
        return dom;
    }
}
