using System.Text.Json;
using System.Text.Json.Nodes;
using Edge.Alarming;
using Edge.Diagnostics;
using Edge.Guarding;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Edge.Tests.Diagnostics;

public sealed class DiagnosticsTests : Scratch
{
    private static readonly SiteConfig Site = new() { Batteries = [Story.Bess], Plants = [new("roof", 13)] };

    [Fact]
    public void The_journal_is_silent_while_all_is_well_and_sums_up_a_device_that_flaps()
    {
        var events = new List<Event>();
        var journal = new Journal(new(), events.Add);
        for (int second = 0; second < 3600; second++)
            journal.Observe(Frames.At(Site, Story.Start.AddSeconds(second)));
        Assert.Equal("automatic: following the plan", Assert.Single(events).Text);

        for (int second = 3600; second < 3 * 3600; second++)
            journal.Observe(Frames.At(Site, Story.Start.AddSeconds(second)) is var frame && second < 7200 && second % 10 < 5
                ? frame.InFallback()
                : frame);
        Assert.Equal((LogLevel.Error, "fallback: meter: no answer"), (events[1].Level, events[1].Text));
        Assert.InRange(events.Count, 8, 15);
        Assert.EndsWith("Last: automatic: following the plan", events[^1].Text);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(40)]
    public void The_live_screen_fits_80_by_24_and_has_no_colour_unless_asked(int plants)
    {
        SiteConfig site = Site with
        {
            Name = new('n', 100),
            Plants = [.. Enumerable.Range(0, plants).Select(p => new PvEntry(new string('p', 50) + p, 13))],
        };
        var clock = new FakeTimeProvider(Story.Start);
        var board = new StatusBoard(new(), clock);
        for (int second = 0; second < 900; second++)
            board.Show(
                Frames.At(site, Story.Start.AddSeconds(second), second % 70).InFallback(new('x', 150)) with { Uptime = clock.Uptime() });
        List<string> Lines(bool colour) =>
            new StatusScreen(JsonDocument.Parse(board.ToJson()).RootElement, new(80, colour)).Lines(withTrends: true, height: 24);

        Assert.InRange(Lines(false).Count, 15, 24);
        Assert.All(Lines(false), line => Assert.True(line.Length <= 80 && !line.Contains('\e'), line));
        Assert.Equal(plants == 1, Lines(false).Any(line => line.Contains('█')));
        Assert.Contains("\e[1;31mFALLBACK", Lines(true)[1]);

        clock.Advance(TimeSpan.FromSeconds(5));
        Assert.StartsWith("STALLED", Lines(false)[0]);
    }

    [Fact]
    public void Status_gives_what_was_proposed_what_was_sent_and_the_limit()
    {
        JsonNode status = StatusWith(new(-720, -150.5, Limit.ExportLimit));
        JsonNode battery = status["devices"]![1]!;
        Assert.Equal((-720, -150.5, "export_limit"),
            ((double)battery["proposed_kw"]!, (double)battery["setpoint_kw"]!, (string?)battery["bound_by"]));
        Assert.Contains("\"bound_by\":null", status["devices"]![2]!.ToJsonString());
        Assert.Matches(@"\nbess +10\.0 +-720\.0 +-150\.5 +50\.0  ok\n  bound by the site's export limit\nroof .*ok$", Screen(status));
    }

    [Fact]
    public void Every_limit_has_words_of_its_own_that_fit_80_columns()
    {
        string[] lines = [.. Enum.GetValues<Limit>().Where(limit => limit != Limit.None)
            .Select(limit => Screen(StatusWith(new(2, 1, limit))).Split('\n')[^2])];
        Assert.Distinct(lines);
        Assert.All(lines, line => Assert.Matches(@"^  bound by \w+ [^…]{1,65}$", line));
    }

    [Fact]
    public void The_screen_shows_the_status_of_a_release_that_gives_no_proposals()
    {
        JsonNode status = StatusWith(new(30, 20, Limit.Rating));
        foreach (JsonNode? device in status["devices"]!.AsArray())
            Assert.True(device!.AsObject().Remove("proposed_kw") && device.AsObject().Remove("bound_by"));
        Assert.Matches(@"\nbess +10\.0 +- +20\.0 +50\.0  ok\nroof", Screen(status));
    }

    [Fact]
    public void Without_a_controller_status_exits_1_and_its_json_still_has_its_fields()
    {
        Outcome outcome = Edge("status", "--json", "--state-dir", Folder);
        Assert.Equal((1, "unreachable", JsonValueKind.Null),
            (outcome.Exit, outcome.Json.GetProperty("state").GetString(), outcome.Json.GetProperty("grid_kw").ValueKind));
    }

    [Fact]
    public void Doctor_gives_each_failure_its_mend()
    {
        Write("plan.csv", "time,power_kw\n2020-01-01T00:00Z,1\n");
        Outcome outcome = Edge("doctor", "--site", Write("site.toml", $"""
            service.state_dir = "state"
            plan.file = "plan.csv"
            meter.profile = "sdm630"
            meter.link = "modbus-rtu://{In("no-port")}"
            """));
        string text = string.Join(' ', outcome.Out.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries));
        Assert.Equal(1, outcome.Exit);
        Assert.All(["OK site file", "Plug the adapter in", "FAIL meter cannot open",
            "FAIL plan it does not cover the present. Supply a new one", "WARN enable line"],
            expected => Assert.Contains(expected, text));
    }

    private static JsonNode StatusWith(Decision ofBattery)
    {
        var clock = new FakeTimeProvider(Story.Start);
        var board = new StatusBoard(new(), clock);
        board.Show(Frames.At(Site, Story.Start).With(1, ofBattery) with { Uptime = clock.Uptime() });
        return JsonNode.Parse(board.ToJson())!;
    }

    private static string Screen(JsonNode status) => string.Join('\n',
        new StatusScreen(JsonDocument.Parse(status.ToJsonString()).RootElement, new(80, false)).Lines(withTrends: false, height: 24));
}
