using System.Text.Json;
using Edge.Alarming;
using Edge.Diagnostics;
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
}
