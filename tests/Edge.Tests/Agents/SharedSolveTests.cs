using System.Text.Json;
using Edge.Agents;
using Edge.Import;

namespace Edge.Tests.Agents;

/// <summary>A problem solved with each resource in a process of its own.</summary>
[Collection(nameof(RealTime))]
public sealed class SharedSolveTests : Scratch
{
    private readonly int port = FreePort();

    [Theory]
    [InlineData("two-batteries")]
    [InlineData("ten-and-ten")]
    public void Agents_reach_the_answer_of_one_process(string name) => AssertSameAnswer(Need.Shared($"solver/{name}.json"));

    [Fact]
    public void So_do_a_flexible_load_and_an_agent_in_another_language()
    {
        string path = Write("problem.json", """
            {"interval_s": 3600, "target_kw": [0, 5, -2, 0], "pvs": [{"curtail_weight": 2, "available_kw": [30, 20, 10, 0]}],
             "batteries": [{"capacity_kwh": 50, "soc_pct": 70, "charge_kw": 9, "discharge_kw": 9,
                            "soc_min_pct": [10, 10, 10, 10], "soc_max_pct": [90, 90, 90, 90]}],
             "loads": [{"max_kw": 11, "from": 1, "energy_kwh": 20}]}
            """);
        Assert.Equal(20, Numbers(AssertSameAnswer(path, inPython: "pv0").GetProperty("load_kw")).Sum(), 1e-4);
    }

    private JsonElement AssertSameAnswer(string path, string? inPython = null)
    {
        string broker = $"mqtt://127.0.0.1:{port}";
        Start(Need.Tool("mosquitto"), "-c",
            Write("broker.conf", $"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n"));
        Wait.ForPort(port);
        foreach (string name in ProblemAgents.Named(ProblemFile.Read(path)).Keys)
        {
            _ = name == inPython ? Start(Need.Python, Path.Combine(Need.Repository, "examples/agent.py"), path, $"{port}")
                : StartEdge("agent", "--problem", path, "--resource", name, "--broker", broker);
        }
        Outcome outcome = StartEdge("solve", path, "--broker", broker).Finish();
        Assert.True(outcome.Exit == 0, outcome.Error);
        (JsonElement apart, JsonElement together) = (outcome.Json, Edge("solve", path).Json);
        Assert.InRange(new[] { "battery_kw", "pv_kw", "load_kw", "deviation_kw" }
            .SelectMany(key => Numbers(apart.GetProperty(key)).Zip(Numbers(together.GetProperty(key)), (a, b) => Math.Abs(a - b)))
            .Max().Noted("largest difference, kW"), 0, 0.05);
        return apart;
    }

    private static IEnumerable<double> Numbers(JsonElement json) =>
        json.ValueKind == JsonValueKind.Array ? json.EnumerateArray().SelectMany(Numbers) : [json.GetDouble()];
}
