using System.Text.Json.Nodes;

namespace Edge.Tests.Release;

/// <summary>All that a coordinator and its agent publish, as Mosquitto's own client sees it.</summary>
[Collection(nameof(RealTime))]
[Trait("Needs", "Broker")]
public sealed class TopicTests : BlackBox
{
    private const string Limits = """
        {"battery": "local", "limits": [{"from": "2025-03-01T20:00:00Z", "until": "2150-03-01T20:00:00Z", "min_pct": 20, "max_pct": 80}]}
        """;

    private readonly int brokerPort = FreePort();

    [Fact]
    public void Topics_and_payloads_keep_their_names_and_plans_and_limits_are_still_taken()
    {
        Child subscriber = StartBrokerAndSubscriber();
        Child coordinator = StartSite();

        Send(subscriber, "plan", PresentPlan(110));
        Send(subscriber, "soc_limits", Limits);
        Promised.ComeToBeAmong("topics.txt", () => Seen(subscriber));

        coordinator.Signal("KILL");
        Wait.Until(() => Seen(subscriber).Contains("edge/pinned/availability offline"), "edge/pinned/availability offline", PatienceS);
    }

    [Fact]
    public void A_solve_over_a_broker_keeps_its_topics_and_its_count_of_bytes()
    {
        CopyInputs();
        Child subscriber = StartBrokerAndSubscriber();
        string broker = $"mqtt://127.0.0.1:{brokerPort}";
        foreach (string resource in new[] { "battery0", "pv0", "load0" })
        {
            Child agent = StartEdge("agent", "--problem", "problem.json", "--resource", resource, "--broker", broker);
            Wait.Until(() => agent.Errors != "", $"the agent of {resource} to speak", PatienceS);
        }
        string answer = Expect(0, $"solve problem.json --broker {broker}");
        Promised.ComeToBeAmong("solve-topics.txt", () => Seen(subscriber).Concat(Shape.OfJson("solve", answer)));
    }

    private Child StartBrokerAndSubscriber()
    {
        Write("broker.conf", $"listener {brokerPort} 127.0.0.1\nallow_anonymous true\n");
        Start(Need.Tool("mosquitto"), "-c", "broker.conf");
        Wait.ForPort(brokerPort);
        Child subscriber = Start("stdbuf", "-oL", Need.Tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", $"{brokerPort}", "-t", "#",
            "-d", "-V", "5", "--retain-as-published", "-F", "message %r %t %p");
        Wait.Until(() => subscriber.Lines.Any(line => line.Contains("SUBACK")), "the subscription", PatienceS);
        return subscriber;
    }

    private Child StartSite()
    {
        int port = FreePort();
        string head = EmulatedSite.Head(brokerPort);
        string local = $"{EmulatedSite.MeterAndPlan(port)}\n{EmulatedSite.Battery("local", port, unit: 4)}";
        Write("plan.csv", PresentPlan(100));
        Write("plant.toml", $"{head}\n{local}\n{EmulatedSite.Resources(port)}");
        Write("agent.toml", $"{head}\n[service]\nstate_dir = \"agent\"\n{EmulatedSite.Resources(port)}");
        Write("site.toml", $"""
            {head}
            accept_plans = true
            accept_soc_limits = true
            home_assistant = true
            [service]
            state_dir = "state"
            {local}
            [[battery]]
            name = "bess"
            agent = true
            [[pv]]
            name = "roof"
            agent = true
            """);
        Emulate("--site", "plant.toml");
        StartEdge("agent", "--site", "agent.toml");
        Child coordinator = StartEdge("run", "--site", "site.toml");
        AwaitState("automatic");
        return coordinator;
    }

    private void Send(Child subscriber, string what, string payload)
    {
        string topic = $"edge/pinned/set/{what}";
        string ack = $"edge/pinned/ack/{what}";
        Start(Need.Tool("mosquitto_pub"), "-h", "127.0.0.1", "-p", $"{brokerPort}", "-t", topic, "-m", payload).Finish();
        Wait.Until(() => subscriber.Lines.Any(line => line.Contains($" {ack} ")), $"{topic} to be answered on {ack}", PatienceS);
        string answer = subscriber.Lines.First(line => line.Contains($" {ack} "));
        Assert.True(answer.Contains("\"accepted\":true"), $"Release 0.1.0 accepts this message on {topic}. Now: {answer}");
    }

    private static IEnumerable<string> Seen(Child subscriber) => subscriber.Lines.Select(line => line.Split(' ', 4))
        .Where(words => words is ["message", _, _, _]).SelectMany(words => NamesIn(words[2], words[3], isRetained: words[1] == "1"));

    private static List<string> NamesIn(string topic, string payload, bool isRetained)
    {
        List<string> names = [isRetained ? $"{topic} (retained)" : $"{topic} (not retained)"];
        if (!payload.StartsWith('{'))
            return [.. names, $"{topic} {payload}"];
        names.AddRange(Shape.OfJson(topic, payload));
        // A peer drops a message of another version, so that number is part of the name.
        if (JsonNode.Parse(payload)!["v"] is { } version)
            names.Add($"{topic} v = {version}");
        return names;
    }
}
