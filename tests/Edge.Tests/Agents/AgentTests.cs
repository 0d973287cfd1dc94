using System.Text.Json;

namespace Edge.Tests.Agents;

/// <summary>
/// A coordinator with a full battery, and an agent with the PV plant, over TLS and the example's ACL. The plan can be met only by
/// limiting the plant's 8 kW to 1 kW. The devices are pymodbus's, and everything is measured on their side.
/// </summary>
[Collection(nameof(RealTime))]
public sealed class AgentTests : LiveTest
{
    private const double LeaseS = 2;

    private readonly Broker broker;
    private readonly Child devices;

    public AgentTests()
    {
        int port = FreePort();
        broker = Own(new Broker(Folder, FreePort()));
        string[] parts = SunSpecDevices(port).Split("[[pv]]");
        Write("site.toml", SiteText($"{parts[0]}[[pv]]\nname = \"roof\"\nagent = true\n{broker.Section("coordinator")}"));
        Write("agent.toml",
            SiteText($"[[pv]]{parts[1]}\n{broker.Section("roof")}", stateDir: "agent").Replace("[plan]\nfile = \"plan.csv\"", ""));
        devices = StartPymodbusDevices(port);
        devices.Tell("soc 90");
        devices.Tell("load 101");
    }

    private double LimitKw => Seen(devices, "limit").LastOrDefault((0, 13)).Item2;

    private JsonElement AgentStatus => Edge("status", "--json", "--site", In("agent.toml")).Json;

    [Fact]
    public void The_plan_is_held_by_remote_curtailment_with_the_broker_started_last()
    {
        StartAgent();
        StartEdge("run", "--site", SitePath);
        AwaitState("degraded");
        broker.Start();
        Child overheard = broker.Subscribe("coordinator", "edge/bench/from/#");
        AwaitCurtailment();

        double from = Wait.UnixNow;
        double[] ErrorsKw() => [.. Seen(devices, "interval").Where(i => i.Time >= from).Select(i => Math.Abs(i.Value - 100))];
        Wait.Until(() => ErrorsKw().Length >= 3, "three intervals", 50);
        Assert.InRange(ErrorsKw().Max().Noted("largest interval error, kW"), 0, 2);
        Assert.Equal("solved", Status.GetProperty("solve").GetProperty("status").GetString());
        Assert.Equal(
            ["available_kw", "boot", "can_limit", "draw_kw", "following", "interval_s", "kind", "number", "power_kw", "ready",
                "round", "session",
                "solve", "v", "weight", "widened"],
            new[] { "state", "answer" }.SelectMany(kind => Broker.Payloads(overheard, $"edge/bench/from/roof/{kind}"))
                .SelectMany(payload => JsonDocument.Parse(payload).RootElement.EnumerateObject().Select(member => member.Name))
                .Distinct().Order());
    }

    [Fact]
    public void Whichever_process_is_killed_in_a_round_the_plant_falls_back_within_its_lease_and_all_recovers()
    {
        (Child mosquitto, Child coordinator, Child agent) = (broker.Start(), StartEdge("run", "--site", SitePath), StartAgent());
        double FallsBackAfterKilling(Child victim, Action? then = null)
        {
            AwaitCurtailment();
            // A round begins with each interval. With the agent held for a moment, that round is still open at the kill.
            Wait.Until(() => Wait.UnixNow % 10 is > 9.8 and < 9.9, "an interval's end");
            agent.Signal("STOP");
            Wait.Until(() => Wait.UnixNow % 10 is > 0.15 and < 5, "the round");
            double from = Wait.UnixNow;
            victim.Signal("KILL");
            agent.Signal("CONT");
            then?.Invoke();
            Wait.Until(() => LimitKw == 13, "the fallback");
            return Seen(devices, "limit")[^1].Time - from;
        }

        Assert.InRange(FallsBackAfterKilling(mosquitto).Noted("after the broker's death, s"), 0, LeaseS);
        AwaitState("degraded");
        devices.Tell("load 130");
        Wait.Until(() => BatteryKw(devices) < -15, "local control without the broker");
        devices.Tell("load 101");
        devices.Tell("soc 90");
        broker.Start();

        Assert.InRange(FallsBackAfterKilling(coordinator).Noted("after the coordinator's death, s"), 0, LeaseS);
        StartEdge("run", "--site", SitePath);

        // As the agent's unit does in ExecStopPost.
        Assert.InRange(FallsBackAfterKilling(agent, () => StartEdge("failsafe", "--site", In("agent.toml"))).Noted(
            "after the agent's death, s"), 0, LeaseS);
        AwaitState("degraded");
        StartAgent();
        AwaitCurtailment();
        AwaitState("automatic");
    }

    [Fact]
    public void A_hold_keeps_the_cap_of_an_agent_that_is_left_out_for_a_late_answer()
    {
        File.WriteAllText(SitePath, File.ReadAllText(SitePath).Replace("[mqtt]", "[mqtt]\nround_timeout_s = 0.3"));
        broker.Start();
        StartEdge("run", "--site", SitePath);
        Child agent = StartAgent();
        AwaitCurtailment();
        Edge("mode", "hold", "--site", SitePath);
        AwaitState("hold");
        double from = Wait.UnixNow;

        // A round begins with each interval. The pause outlasts its deadline, but not the lease.
        Wait.Until(() => Wait.UnixNow % 10 is > 9.8 and < 9.9, "an interval's end");
        agent.Signal("STOP");
        Wait.Until(() => Wait.UnixNow % 10 is > 0.7 and < 5, "the round's deadline");
        agent.Signal("CONT");
        Wait.Until(() => $"{Status}".Contains("missed a round"), "the agent to be left out");
        Wait.Until(() => !$"{Status}".Contains("missed a round"), "the agent to rejoin", 30);
        Assert.DoesNotContain(Seen(devices, "limit"), limit => limit.Time >= from && limit.Value >= 3);
    }

    [Fact]
    public void The_setpoints_count_each_new_hold()
    {
        broker.Start();
        StartEdge("run", "--site", SitePath);
        StartAgent();
        Child overheard = broker.Subscribe("roof", "edge/bench/to/roof/setpoint");
        int[] Counts() => [.. Broker.Payloads(overheard, "edge/bench/to/roof/setpoint")
            .Select(payload => JsonDocument.Parse(payload).RootElement)
            .Where(setpoint => setpoint.TryGetProperty("rest", out JsonElement rest) && rest.GetBoolean())
            .Select(setpoint => setpoint.GetProperty("halts").GetInt32())];
        foreach (int count in new[] { 1, 2 })
        {
            AwaitState("automatic");
            Edge("mode", "hold", "--site", SitePath);
            Wait.Until(() => Counts().Count(each => each == count) > 3, "the hold's setpoints");
            Edge("mode", "auto", "--site", SitePath);
        }
        Assert.Equal([1, 2], Counts().Distinct());
    }

    [Fact]
    public void Only_the_coordinator_can_move_a_setpoint_and_bad_payloads_are_dropped_and_counted()
    {
        const string Topic = "edge/bench/to/roof/setpoint";
        broker.Start();
        Child agent = StartAgent(), states = broker.Subscribe("coordinator", "edge/bench/from/roof/state");
        string Setpoint(string powerKw = "3", int version = 1, int age = 0)
        {
            JsonElement state = JsonDocument.Parse(Broker.Payloads(states, "edge/bench/from/roof/state")[^1]).RootElement;
            return $$"""
                {"v": {{version}}, "boot": "{{state.GetProperty("boot")}}", "state": {{state.GetProperty("number").GetInt64() - age}}, "number": 1,
                 "time": "{{DateTime.UtcNow.Iso()}}", "active": true, "power_kw": {{powerKw}}}
                """;
        }
        long Dropped() => AgentStatus.GetProperty("mqtt").GetProperty("dropped").GetInt64();
        Wait.Until(() => states.Lines.Count(line => line.Contains("\"ready\":true")) > 30, "a ready agent");

        Assert.NotEqual(0, broker.Publish("coordinator", Topic, Setpoint(), password: "wrong"));
        broker.Publish("garage", Topic, Setpoint());
        broker.Publish("roof", Topic, Setpoint());
        Assert.Equal(0, Dropped());
        Func<string>[] bad =
        [
            () => "{", () => "null", () => Setpoint("NaN"), () => Setpoint("\"NaN\""), () => Setpoint("1e999"), () => Setpoint(version: 2),
            () => Setpoint(age: 28), () => Setpoint(age: -500), () => Setpoint().Replace("\"boot\": \"", "\"boot\": \"x"),
            () => Setpoint() + new string(' ', 1_000_000),
        ];
        Array.ForEach(bad, payload => broker.Publish("coordinator", Topic, payload()));
        Wait.Until(() => Dropped() == bad.Length, "each to be counted");
        Assert.Empty(Seen(devices, "limit"));

        // The same message does move it when it is sound and the coordinator's, but only for its lease, and only once.
        string sound = Setpoint();
        broker.Publish("coordinator", Topic, sound);
        Wait.Until(() => Seen(devices, "limit").Length == 2, "the limit, and the lease's end");
        Assert.Equal(bad.Length, Dropped());
        broker.Publish("coordinator", Topic, sound);
        Wait.Until(() => Dropped() == bad.Length + 1, "the repeat to be counted");
        Assert.Equal([3, 13], Seen(devices, "limit").Select(limit => Math.Round(limit.Value, 1)));
        Assert.DoesNotContain(Broker.Password("roof"), agent.Errors + AgentStatus);
    }

    [Fact]
    public void A_wrong_password_and_an_unknown_certificate_are_named()
    {
        broker.Start();
        bool Says(string text) =>
            AgentStatus.TryGetProperty("mqtt", out JsonElement mqtt) && $"{mqtt.GetProperty("trouble")}".Contains(text);
        Write("roof.credentials", "roof\nnot-this-one\n");
        Child agent = StartAgent();
        Wait.Until(() => Says("Check credentials_file"), "the refusal");
        Assert.DoesNotContain("not-this-one", agent.Errors);
        broker.Section("roof");
        Wait.Until(() => AgentStatus.GetProperty("mqtt").GetProperty("trouble").ValueKind == JsonValueKind.Null,
            "the mended file to be read");
        agent.Dispose();

        broker.WriteCertificate("broker");
        StartAgent();
        Wait.Until(() => Says("certificate"), "the distrust");
    }

    private Child StartAgent() => StartEdge("agent", "--site", In("agent.toml"));

    private void AwaitCurtailment() => Wait.Until(() => LimitKw < 3, "curtailment", 40);
}
