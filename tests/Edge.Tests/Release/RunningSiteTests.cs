using System.Net;
using System.Text.RegularExpressions;

namespace Edge.Tests.Release;

/// <summary>What a running controller shows to scripts, dashboards and operators.</summary>
[Collection(nameof(RealTime))]
public sealed partial class RunningSiteTests : IClassFixture<EmulatedSite>
{
    private const string Site = $"--site {EmulatedSite.SiteFile}";

    private readonly EmulatedSite site;

    public RunningSiteTests(EmulatedSite site)
    {
        this.site = site;
        site.AwaitState("automatic", EmulatedSite.SiteFile);
    }

    [Fact]
    public void The_status_keeps_its_fields() => Promised.ComeToBeAmong("status.txt", () =>
    [
        .. Shape.OfJson("running", site.Run($"status --json {Site}").Out),
        .. Shape.OfJson("unreachable", site.Run("status --json --state-dir .").Out),
    ]);

    [Fact]
    public void The_metrics_keep_their_names_types_and_labels() =>
        Promised.ComeToBeAmong("metrics.txt", () => Get("/metrics").Body.Split('\n').SelectMany(NamesInMetric));

    [Fact]
    public void The_routes_keep_their_status_and_content_type() => Promised.ComeToBeAmong("routes.txt", () =>
        Promised.Names("routes.txt").Select(line => line.Split(' ')[0]).Select(route => (Route: route, Reply: Get(route)))
            .Select(asked => $"{asked.Route} {(int)asked.Reply.Status} {asked.Reply.Type}"));

    [Fact]
    public void A_probe_keeps_its_fields() => Promised.AreAmong("probe.txt",
        Shape.OfJson("probe", site.Expect(0, $"probe modbus-tcp://127.0.0.1:{site.DevicePort}?unit=2 --json")));

    [Fact]
    public void The_plan_that_the_emulator_writes_keeps_its_columns() =>
        Promised.AreAmong("emulate.txt", Shape.OfCsv("plan.csv", site.DemoPlan));

    [Fact]
    public void A_second_controller_in_the_same_folder_exits_with_1() => site.Expect(1, $"run {Site}");

    [Fact]
    public void Orders_exit_with_0_and_status_and_health_tell_whether_it_is_in_control()
    {
        site.Expect(0, $"status {Site}");
        site.Expect(0, $"reload {Site}");
        try
        {
            site.Expect(0, $"mode manual --power-kw 5 --for-s 600 {Site}");
            site.AwaitState("manual", EmulatedSite.SiteFile);
            site.Expect(0, $"mode hold {Site}");
            site.AwaitState("hold", EmulatedSite.SiteFile);
            site.Expect(1, $"status {Site}");
            Assert.Equal(HttpStatusCode.ServiceUnavailable, Get("/healthz").Status);
        }
        finally
        {
            site.Expect(0, $"mode auto {Site}");
        }
    }

    /// <summary>A type's line gives <c>edge_state gauge</c>. A sample gives <c>edge_state{site}</c>, and that with its value.</summary>
    private static IEnumerable<string> NamesInMetric(string line)
    {
        if (line.StartsWith("# TYPE ", StringComparison.Ordinal))
            return [line["# TYPE ".Length..]];
        string metric = line.Split('{')[0];
        return Label().Matches(line).SelectMany(label => new[] { $"{metric}{{{label.Groups[1]}}}", $"{metric}{{{label}}}" });
    }

    private (HttpStatusCode Status, string? Type, string Body) Get(string route)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var request = new HttpRequestMessage(HttpMethod.Get, $"http://127.0.0.1:{site.HttpPort}{route}");
        using HttpResponseMessage response = client.Send(request);
        using var body = new StreamReader(response.Content.ReadAsStream());
        return (response.StatusCode, response.Content.Headers.ContentType?.MediaType, body.ReadToEnd());
    }

    [GeneratedRegex("(\\w+)=\"[^\"]*\"")]
    private static partial Regex Label();
}
