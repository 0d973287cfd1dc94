using System.Net;
using System.Net.Sockets;

namespace Edge.Tests.Service;

/// <summary>What goes wrong around the controller while nobody is there.</summary>
[Collection(nameof(RealTime))]
public sealed class UnattendedTests : LiveTest
{
    private string Alarms => Status.GetProperty("alarms").ToString();

    [Fact]
    public void Under_systemd_a_spoilt_site_file_gives_way_to_the_last_good_one()
    {
        StartPymodbusSite();
        Child controller = StartController();
        controller.Signal("TERM");
        controller.Finish();
        string good = File.ReadAllText(SitePath);
        Write("site.toml", good.Replace("peak_kw", "peek_kw"));
        Assert.Equal(2, StartEdge("run", "--site", SitePath).Finish().Exit);

        Start(Need.Tool("socat"), "-u", $"unix-recv:{In("notify")}", "/dev/null");
        Wait.Until(() => File.Exists(In("notify")), "the socket that stands for systemd");
        Own(new Child(Child.EdgeBinary, ["run", "--site", SitePath], Folder, ("NOTIFY_SOCKET", In("notify"))));
        AwaitState("automatic");
        Assert.Contains("The last good site file is in force", Alarms);
        Assert.Contains("alarm", Edge("doctor", "--site", SitePath).Out);
    }

    [Fact]
    public async Task A_port_that_comes_free_is_served_and_a_plan_that_is_cut_off_is_not_taken()
    {
        using var other = new TcpListener(IPAddress.Loopback, FreePort());
        other.Start();
        int port = ((IPEndPoint)other.LocalEndpoint).Port;
        StartPymodbusSite();
        Write("site.toml", File.ReadAllText(SitePath).Replace("[service]", $"[service]\nhttp_port = {port}"));
        StartController();
        Assert.Contains("cannot listen", Alarms);
        other.Stop();
        Wait.Until(() => !Alarms.Contains("cannot listen"), "the alarm to end");
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        Assert.Contains("automatic", await client.GetStringAsync($"http://127.0.0.1:{port}/status", TestContext.Current.CancellationToken));

        Write("plan.csv", string.Join('\n', PlanText(100).Split('\n')[..3])[..^2]);
        Wait.Until(() => Alarms.Contains("cut off"), "the doubt");
    }
}
