using System.Text.Json;

namespace Edge.Tests.Mqtt;

/// <summary>What other programs see of a site, and what they may send to it.</summary>
[Collection(nameof(RealTime))]
public sealed class IntegrationTests : LiveTest
{
    private readonly Broker broker;

    public IntegrationTests() => broker = Own(new Broker(Folder, FreePort()));

    [Fact]
    public void Each_sensor_that_is_announced_to_home_assistant_is_in_the_state_and_a_death_shows()
    {
        (_, Child controller, Child seen) = StartSite("home_assistant = true");
        Wait.Until(() => Broker.Payloads(seen, "edge/bench/state").Any(state => state.Contains("automatic")), "the state");
        JsonElement state = Parse(Broker.Payloads(seen, "edge/bench/state")[^1]);
        JsonElement[] sensors = [.. seen.Lines.Where(line => line.StartsWith("homeassistant/", StringComparison.Ordinal))
            .Select(line => Parse(line.Split(' ', 2)[1]))];
        Assert.Equal(15, sensors.Length);
        Assert.Equal(5, sensors.Count(sensor =>
            sensor.TryGetProperty("state_class", out JsonElement kind) && $"{kind}" == "total_increasing"));
        JsonElement ValueOf(JsonElement sensor) => $"{sensor.GetProperty("value_template")}".Split(' ')[1].Split('.')[1..]
            .Aggregate(state, (parent, name) => parent.GetProperty(name));
        Assert.All(sensors, sensor => Assert.NotEqual(JsonValueKind.Null, ValueOf(sensor).ValueKind));

        Assert.Contains("accept_plans = true", Send("plan", PlanText(70), accepted: false));
        controller.Signal("KILL");
        Wait.Until(() => Broker.Payloads(seen, "edge/bench/availability") is ["online", "offline"], "the will");
    }

    [Fact]
    public void Plans_and_soc_limits_are_checked_answered_and_kept_across_a_restart()
    {
        (Child devices, Child controller, _) = StartSite("accept_plans = true\naccept_soc_limits = true");
        Assert.Contains("plan:2", Send("plan", "time,power_kw\n2027-03-01T00:00:00Z,much\n", accepted: false));
        Assert.Contains("larger than the limit", Send("plan", new('x', 1_000_001), accepted: false));
        Assert.Contains("limits[0].max_pct", Send("soc_limits", """{"battery": "bess", "limits": [{"max_pct": 99}]}""", accepted: false));
        Assert.Contains("Did you mean bess", Send("soc_limits", """{"battery": "bes", "limits": []}""", accepted: false));

        // The new plan would have the battery discharge, and the new floor is above its SOC.
        Send("plan", PlanText(110), accepted: true);
        Send("soc_limits", """{"battery": "bess", "limits": [{"min_pct": 60}]}""", accepted: true);
        bool BothHold() => Status.GetProperty("plan_kw").ToString() == "110" && BatteryKw(devices) > 0;
        Wait.Until(BothHold, "both to hold");

        controller.Signal("TERM");
        controller.Finish();
        broker.Publish("scheduler", "edge/bench/set/plan", PlanText(20), retain: true);
        StartController();
        Wait.Until(() => BothHold() && Status.GetProperty("mqtt").GetProperty("dropped").GetInt32() == 1,
            "both to hold again, and the retained plan to be dropped");
    }

    private static JsonElement Parse(string text) => JsonDocument.Parse(text).RootElement;

    private (Child Devices, Child Controller, Child Seen) StartSite(string settings)
    {
        int port = FreePort();
        broker.Start();
        Write("site.toml", SiteText(SunSpecDevices(port) + broker.Section("coordinator", settings)));
        Child seen = broker.Subscribe("dashboard", "#"), devices = StartPymodbusDevices(port), controller = StartController();
        Wait.Until(() => Broker.Payloads(seen, "edge/bench/availability") is ["online"], "the connection");
        return (devices, controller, seen);
    }

    private string Send(string what, string payload, bool accepted)
    {
        Child answers = broker.Subscribe("scheduler", "edge/bench/ack/#");
        broker.Publish("scheduler", $"edge/bench/set/{what}", payload);
        Wait.Until(() => Broker.Payloads(answers, $"edge/bench/ack/{what}") is not [], "the answer");
        JsonElement answer = Parse(Broker.Payloads(answers, $"edge/bench/ack/{what}")[0]);
        Assert.True(answer.GetProperty("accepted").GetBoolean() == accepted, $"{answer}");
        return $"{answer.GetProperty("reason")}";
    }
}
