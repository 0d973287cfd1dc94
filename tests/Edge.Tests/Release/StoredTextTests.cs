using System.Text.Json;
using System.Text.Json.Nodes;

namespace Edge.Tests.Release;

/// <summary>
/// Stored text that release 0.1.0 made from the names of its own types and members, which a rename or a move would change unnoticed.
/// </summary>
public sealed class StoredTextTests : BlackBox
{
    private const int FileKw = 50, LaterKw = 100;

    private const string NoKeys = "";

    private const string NoKeysAsStored =
        "Column = , Unit = , Zone = , Stamp = , DateOrder = , Decimal = , Energy = , Block = ";

    private const string EveryKey = """
        column = "power_kw"
        unit = "kW"
        timezone = "UTC"
        stamp = "start"
        date_order = "year-first"
        decimal = "point"
        energy = "interval"
        block = 1
        """;

    private const string EveryKeyAsStored =
        "Column = power_kw, Unit = Unit { Name = kW, Factor = 1, IsEnergy = False, Zero = 0 }, Zone = (UTC) Coordinated Universal Time, "
        + "Stamp = Start, DateOrder = YearFirst, Decimal = Point, Energy = Interval, Block = 1";

    public StoredTextTests()
    {
        Directory.CreateDirectory(In("state"));
        Write("plan.csv", PresentPlan(FileKw));
    }

    [Theory]
    [InlineData("EmergencyStop", null, "the emergency stop was pressed")]
    [InlineData("MeterReversed", null, "the meter moves against the battery")]
    [InlineData("BatteryReversed", "bess", "bess does the opposite of its setpoint")]
    public void A_latched_stop_comes_back_with_its_cause(string cause, string? device, string reason)
    {
        var memory = new JsonObject { ["version"] = 1, ["latched"] = cause, ["latched_device"] = device, ["held"] = false };
        Write("state/memory.json", memory.ToJsonString());

        JsonElement status = StatusAfterStart(NoKeys);

        Assert.Equal("stopped", status.GetProperty("state").GetString());
        Assert.Contains(reason, status.GetProperty("reason").GetString());
    }

    [Theory]
    [InlineData(NoKeys, NoKeysAsStored)]
    [InlineData(EveryKey, EveryKeyAsStored)]
    public void A_plan_file_that_was_taken_before_an_upgrade_does_not_undo_a_later_plan(string keys, string keysAsStored)
    {
        StoreAsTaken(keysAsStored);
        Assert.Equal(LaterKw, StatusAfterStart(keys).GetProperty("plan_kw").GetDouble());
    }

    [Fact]
    public void A_plan_file_that_was_written_since_it_was_taken_replaces_the_later_plan()
    {
        StoreAsTaken(NoKeysAsStored);
        File.SetLastWriteTimeUtc(In("plan.csv"), DateTime.UtcNow.AddMinutes(-1));
        Assert.Equal(FileKw, StatusAfterStart(NoKeys).GetProperty("plan_kw").GetDouble());
    }

    /// <summary>As release 0.1.0 leaves the folder when it has taken the plan file, and then a later plan from elsewhere.</summary>
    private void StoreAsTaken(string keysAsStored)
    {
        var file = new FileInfo(In("plan.csv"));
        Write("state/taken-plan-file.txt",
            $"{file.LastWriteTimeUtc.Ticks} {file.Length} SeriesSource {{ Path = {file.FullName}, "
            + $"Options = ReadOptions {{ {keysAsStored}, Section = plan }}, "
            + $"Blame = System.Func`2[System.String,Edge.Hardware.Files.InputException], Found = {file.FullName} }}");
        DateTime today = DateTime.UtcNow.Date;
        Write("state/last-good-plan.csv", $"{today:s}Z,{today.AddDays(2):s}Z,{LaterKw}\n");
    }

    /// <summary>Neither the broker nor the devices are there: what the folder holds shows without them.</summary>
    private JsonElement StatusAfterStart(string planKeys)
    {
        int devicePort = FreePort();
        Write("site.toml", $"""
            [service]
            state_dir = "state"
            [mqtt]
            broker = "mqtt://127.0.0.1:{FreePort()}"
            accept_plans = true
            [plan]
            file = "plan.csv"
            {planKeys}
            [meter]
            profile = "sunspec"
            link = "modbus-tcp://127.0.0.1:{devicePort}?unit=1"
            {EmulatedSite.Battery("bess", devicePort, unit: 2)}
            """);
        Child controller = StartEdge("run", "--site", "site.toml");
        Wait.Until(() => File.Exists(In("state/edge.sock")) || controller.HasExited, "the control socket", PatienceS);
        Assert.False(controller.HasExited, controller.Errors);

        JsonElement status = default;
        Wait.Until(() =>
        {
            status = Run("status --json --site site.toml").Json;
            return status.TryGetProperty("plan_kw", out JsonElement planKw) && planKw.ValueKind == JsonValueKind.Number;
        }, "a status with a plan", PatienceS);
        return status;
    }
}
