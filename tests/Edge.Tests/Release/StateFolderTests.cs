using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Edge.Tests.Release;

/// <summary>Today's binary on <c>format-1/state</c>, which release 0.1.0 wrote. See <c>format-1/make.sh</c>.</summary>
[Collection(nameof(RealTime))]
public sealed partial class StateFolderTests : BlackBox
{
    private const string StoredPort = "15920";

    private static readonly string[] Tables = ["intervals", "ticks", "events", "plans", "fallbacks"];

    private readonly int port = FreePort();
    private readonly DateTime windowEnd = DateTime.UtcNow.Date.AddMinutes((int)DateTime.UtcNow.TimeOfDay.TotalMinutes + 5);
    private readonly JsonNode memory;

    public StateFolderTests()
    {
        CopyIn("format-1");
        memory = JsonNode.Parse(Read("state/memory.json"))!;
        // The load needs just what the folder says that it has had.
        Write("site.toml", Read("site.toml").Replace("PORT", $"{port}").Replace("ENERGY", $"{Delivery["energy_kwh"]}")
            .Replace("OPENS", $"{windowEnd.AddHours(-1):HH:mm}").Replace("CLOSES", $"{windowEnd:HH:mm}"));
    }

    private JsonNode Delivery => memory["deliveries"]![0]!;

    [Fact]
    public void Every_row_and_column_of_the_history_is_exported_and_its_day_has_a_report()
    {
        AssertHistoryIsWhole();
        string day = Read("exported/intervals.csv").Split('\n')[1][.."yyyy-MM-dd".Length];
        Expect(0, $"report --site site.toml --day {day} --out report.html");
        Assert.Contains("runaway", Read("report.html"));
    }

    [Fact]
    public void A_run_keeps_the_latch_the_plan_the_energy_of_the_load_and_the_history()
    {
        MoveToThePresent();
        // The twin differs only in that the folder knows nothing of it.
        string site = Read("site.toml");
        string load = site[site.IndexOf("[[load]]", StringComparison.Ordinal)..];
        Write("site.toml", site + load.Replace("charger", "twin").Replace("unit=4", "unit=5"));
        Emulate("--site", "site.toml");
        Child controller = StartEdge("run", "--site", "site.toml");

        Assert.Contains("bess", AwaitState("stopped").GetProperty("reason").GetString());
        Expect(1, "mode auto --site site.toml");
        Expect(0, "mode acknowledge --site site.toml");
        // There is no plan file, so this is the stored plan.
        Assert.Equal(100, AwaitState("automatic").GetProperty("plan_kw").GetDouble());

        JsonElement status = default;
        Wait.Until(() =>
        {
            status = Run("status --json --site site.toml").Json;
            return PowerKw(status, "twin") > 1;
        }, "the load that is still owed energy to draw", PatienceS);
        Assert.True(PowerKw(status, "charger") == 0, $"The stored energy of the load no longer counts: {status}");

        controller.Signal("TERM");
        Assert.Equal(0, controller.Finish().Exit);
        AssertHistoryIsWhole();
    }

    [Fact]
    public void Failsafe_stops_the_battery_and_limits_the_pv_from_the_last_good_site_alone()
    {
        UseOurPort();
        Write("plan.csv", PresentPlan(100));
        // Another controller, which knows neither the folder nor the PV's fallback, sets the devices running and dies.
        Write("elsewhere.toml", Read("site.toml").Replace("\"state\"", "\"elsewhere\"").Replace("fallback_kw = 2", ""));
        Emulate("--site", "elsewhere.toml");
        Child controller = StartEdge("run", "--site", "elsewhere.toml");
        AwaitState("automatic", "elsewhere.toml");
        Expect(0, "mode manual --power-kw 50 --site elsewhere.toml");
        Wait.Until(() => BatteryKw() > 40 && PvKw() > 3, "the battery and the PV to run", PatienceS);
        controller.Signal("KILL");
        controller.Finish();
        File.Move(In("battery.toml"), In("moved.toml"));
        Write("site.toml", "[[broken");
        Assert.True(BatteryKw("moved.toml") > 40, "the battery must still be running for this to prove anything");

        Expect(0, "failsafe --site site.toml --state-dir state");

        Wait.Until(() => BatteryKw("moved.toml") == 0, "the battery to rest", PatienceS);
        Wait.Until(() => Math.Abs(PvKw() - 2) < 0.2, "the PV to be at its fallback of 2 kW", PatienceS);
    }

    [Fact]
    public void Failsafe_exits_with_1_when_it_cannot_reach_the_devices()
    {
        UseOurPort();
        Expect(1, "failsafe --site absent.toml --state-dir state");
    }

    private void AssertHistoryIsWhole()
    {
        foreach (string table in Tables)
        {
            string[][] stored = Cells(Read($"exported/{table}.csv"));
            string[][] now = Cells(Expect(0, $"export --site site.toml --what {table}"));
            Assert.True(stored.Length > 1, $"the fixture has no {table}");
            string[] lostColumns = [.. stored[0].Except(now[0])];
            Assert.True(lostColumns.Length == 0, $"The export of {table} has lost the columns: {string.Join(", ", lostColumns)}");

            int[] places = [.. stored[0].Select(column => Array.IndexOf(now[0], column))];
            List<string> rows = [.. now.Select(row => string.Join(',', places.Select(place => row[place])))];
            foreach (string row in stored.Select(row => string.Join(',', row)))
                Assert.True(rows.Remove(row), $"The export of {table} has lost the row: {row}");
        }
    }

    /// <summary>Changes dates and nothing else, as if the folder had been written yesterday and the load's window were open.</summary>
    private void MoveToThePresent()
    {
        TimeSpan shift = DateTime.UtcNow.Date.AddDays(-1) - memory["time"]!.GetValue<DateTime>().Date;
        string Shifted(string text) => Day().Replace(text, day => $"{DateTime.Parse(day.Value) + shift:yyyy-MM-dd}");
        Write("state/last-good-plan.csv", Shifted(Read("state/last-good-plan.csv")));
        Write("state/memory.json", Shifted(Read("state/memory.json")).Replace(Shifted($"{Delivery["due"]}"), $"{windowEnd:s}Z"));
    }

    private void UseOurPort()
    {
        Write("state/last-good-site.json", Read("state/last-good-site.json").Replace(StoredPort, $"{port}"));
        foreach (string map in Directory.GetFiles(In("state/sunspec")))
            File.Move(map, In($"state/sunspec/{Path.GetFileName(map).Replace(StoredPort, $"{port}")}"));
    }

    private double BatteryKw(string profile = "battery.toml") => ProbedKw(unit: 2, profile);

    private double PvKw() => ProbedKw(unit: 3, "sunspec");

    private double ProbedKw(int unit, string profile) =>
        (double)JsonNode.Parse(Expect(0, $"probe modbus-tcp://127.0.0.1:{port}?unit={unit} --profile {profile} --json"))!
            ["devices"]![0]!["power_kw"]!;

    private static double? PowerKw(JsonElement status, string name) =>
        (double?)JsonNode.Parse($"{status}")!["devices"]?.AsArray().Single(device => $"{device!["name"]}" == name)!["power_kw"];

    private static string[][] Cells(string csv) =>
        [.. csv.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => CommaOutsideQuotes().Split(line))];

    [GeneratedRegex(""",(?=(?:[^"]*"[^"]*")*[^"]*$)""")]
    private static partial Regex CommaOutsideQuotes();

    [GeneratedRegex(@"\d{4}-\d\d-\d\d")]
    private static partial Regex Day();
}
