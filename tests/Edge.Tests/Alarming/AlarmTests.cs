using System.IO.Compression;
using System.Text.Json;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Diagnostics;
using Edge.Reporting;
using Edge.StateFiles;
using Edge.Web;

namespace Edge.Tests.Alarming;

public sealed class AlarmTests : Scratch
{
    private static readonly SiteConfig Site = new() { Batteries = [Story.Bess] };

    [Fact]
    public void The_manual_has_each_alarm_with_its_mend()
    {
        IEnumerable<(string, string)> rows = File.ReadLines(Path.Combine(Need.Repository, "docs/monitoring.md"))
            .SkipWhile(line => line != "## Alarms").Where(line => line.StartsWith("| `", StringComparison.Ordinal))
            .Select(line => line.Split('|', StringSplitOptions.TrimEntries)).Select(cells => (cells[1], cells[3]));
        Assert.Equal(Enum.GetValues<AlarmKind>().Select(kind => new Alarm(kind, "")).Select(a => ($"`{a.Name}`", $"{a.Mend}.")), rows);
    }

    [Fact]
    public void Each_kind_comes_and_goes_in_every_outlet()
    {
        foreach (AlarmKind kind in Enum.GetValues<AlarmKind>())
        {
            (var alarms, List<string> events, Frame frame) = (new Alarms(), [], Frames.At(Site, Story.Start));
            var journal = new Journal(alarms, entry => events.Add(entry.Text));
            string name = new Alarm(kind, "").Name;
            string[] Outlets() =>
            [
                Json.Object(json => SiteJson.Write(json, frame, alarms.At(frame))), Metrics.Of(frame, true, alarms.At(frame)),
                LivePage.Html(frame, alarms.At(frame)),
            ];
            string[] signs = [$"\"name\":\"{name}\"", $"name=\"{name}\"", "<li>it &lt;broke&gt;"];
            alarms.Set(kind, "it <broke>");
            journal.Observe(frame);
            Assert.All(signs.Zip(Outlets()), each => Assert.Contains(each.First, each.Second));
            Assert.Equal($"it <broke> [{name}]", events[^1]);
            alarms.Set(kind, null);
            Assert.All(signs.Zip(Outlets()), each => Assert.DoesNotContain(each.First, each.Second));
        }
    }

    [Fact]
    public void A_full_disk_is_said_in_plain_words()
    {
        var alarms = new Alarms();
        alarms.Guard(AlarmKind.StateFolder, () => File.WriteAllText("/dev/full", "x"));
        Assert.Equal("state folder: the disk is full", Assert.Single(alarms.At(Frames.At(Site, Story.Start))).Text);
    }

    [Fact]
    public void Energy_is_counted_by_direction_and_a_crash_never_turns_it_back()
    {
        var counter = new EnergyCounter(In("energy.json"));
        for (int second = 0; second <= 3700; second++)
        {
            if (counter.Add(Frames.At(Site, Story.Start.AddSeconds(second), gridKw: second <= 1800 ? 100 : -40)))
                counter.Store();
        }
        Assert.Equal([50, 20, 10, 0, 0], counter.Shown.ByFlow().Select(each => Math.Round(each.Kwh, 6)));
        Assert.Equal(counter.Shown, new EnergyCounter(In("energy.json")).Shown);
    }

    [Theory]
    [InlineData("api_key = \"hush-1\" # was hush-2\n")]
    [InlineData("api_key = \"\"\"\nhush-1\"\"\"\n# api_key = 'hush-2'\n")]
    [InlineData("api_key = hush-1\n[mqtt]\npassword = 'hush-2'\nbroker = \"mqtt://me:hush-3@127.0.0.1\"\n")]
    [InlineData("api_key_file = \"hush-1\"\n")]
    public void A_bundle_holds_no_secret(string lines)
    {
        string site = Write("site.toml", "[site]\nname = \"Hall #2\"\nlatitude = 1\nlongitude = 1\n[service]\nstate_dir = \"state\"\n"
            + $"[weather]\nurl = \"http://127.0.0.1:1/\"\n{lines}");
        Edge("doctor", "--site", site, "--bundle", In("support.zip"));
        using ZipArchive zip = ZipFile.OpenRead(In("support.zip"));
        string all = string.Concat(zip.Entries.Select(entry => new StreamReader(entry.Open()).ReadToEnd()));
        Assert.Contains("name = \"Hall #2\"", all);
        Assert.DoesNotContain("hush", all);
    }

    [Fact]
    [Trait("Needs", "Promtool")]
    public void The_shipped_rules_fire_for_a_stopped_site_and_for_a_lasting_alarm()
    {
        static object Firing(string at, string alert, object labels, string summary) => new
        {
            eval_time = at,
            alertname = alert,
            exp_alerts = new[] { new { exp_labels = labels, exp_annotations = new { summary } } },
        };
        string[] series =
            ["edge_in_control{site='a'} 0x20", "edge_state{site='a',state='stopped'} 1x20", "edge_alarm{site='a',name='disk'} 1x20"];
        object[] checks =
        [
            Firing("1m", "EdgeStopped", new { site = "a", state = "stopped", severity = "critical" },
                "a is stopped, and waits for a person"),
            Firing("16m", "EdgeAlarm", new { site = "a", name = "disk", severity = "warning" }, "a has the alarm disk"),
            new { eval_time = "16m", alertname = "EdgeOutOfControl" },
        ];
        var input = series.Select(line => new { series = line.Split(' ')[0], values = line.Split(' ')[1] });
        Write("test.yml", JsonSerializer.Serialize(new
        {
            rule_files = new[] { Path.Combine(Need.Repository, "examples/prometheus/edge-rules.yml") },
            tests = new[] { new { interval = "1m", input_series = input, alert_rule_test = checks } },
        }));
        Outcome promtool = Start(Need.Tool("promtool"), "test", "rules", "test.yml").Finish();
        Assert.True(promtool.Exit == 0, promtool.Out + promtool.Error);
    }
}
