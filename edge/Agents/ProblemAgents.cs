using Edge.Hardware.Lines;
using Edge.Mqtt;
using Edge.Series;
using Edge.Solver;

namespace Edge.Agents;

/// <summary>
/// A problem file solved across processes, each of which serves some of its resources: for benchmarks, and to try a new agent.
/// </summary>
internal static class ProblemAgents
{
    private static readonly Topics SolveTopics = new("solve");

    // Time to start the agents by hand, and then far more than a round takes on a local network.
    private static readonly TimeSpan Gathering = TimeSpan.FromSeconds(30), RoundTimeout = TimeSpan.FromSeconds(2);

    /// <summary>Each resource's name: <c>battery0</c>, <c>pv0</c>, <c>load0</c> and so on.</summary>
    public static Dictionary<string, Resource> Named(CoordinationProblem problem) => problem.Resources.ToArray()
        .GroupBy(resource => resource switch { Battery => "battery", PvPlant => "pv", _ => "load" })
        .SelectMany(kind => kind.Select((resource, i) => ($"{kind.Key}{i}", resource))).ToDictionary();

    public static Connection Serve(Uri broker, string name, Resource resource)
    {
        var connection = new Connection(new(broker));
        new ResourceServer(resource, question => question.Intervals == resource.MaxIntervals)
            .Serve(connection, SolveTopics, name, gate: new());
        connection.Start();
        return connection;
    }

    /// <summary>Waits for every agent, and returns a solve that uses only the file's target and leaves its answer in the problem.</summary>
    /// <exception cref="IOException">An agent does not answer.</exception>
    public static Func<SolveResult> Gather(CoordinationProblem problem, Connection connection)
    {
        object gate = new();
        Dictionary<string, Resource> local = Named(problem);
        Dictionary<string, RemoteResource> remote = local.ToDictionary(pair => pair.Key,
            pair =>
                new RemoteResource(connection, SolveTopics, pair.Key, problem.Horizon, pair.Value.CouplesIntervals, RoundTimeout, gate));
        var shared = new CoordinationProblem(problem.Horizon, remote.Values)
        {
            IntervalS = problem.IntervalS,
            DeviationWeight = problem.DeviationWeight,
        };
        problem.TargetKw.CopyTo(shared.TargetKw);
        var solver = new AdmmSolver(shared) { OutOfTime = () => remote.Values.Any(resource => resource.Missed) };

        // Round 0 for all of them. It is true if all have answered.
        bool Begin()
        {
            foreach (RemoteResource resource in remote.Values)
            {
                resource.Missed = false;
                resource.Begin(DateTime.UtcNow.Floor(TimeSpan.FromMinutes(5)), problem.IntervalS, problem.Horizon);
            }
            // Counting waits for every answer, so that all who are silent can be named.
            int silent = remote.Values.Count(resource => resource.PreferredKw.IsEmpty);
            return silent == 0;
        }
        IOException Silence() =>
            new(connection.Trouble ?? $"no answer for {string.Join(", ", remote.Keys.Where(name => remote[name].Missed))}. " +
            "Serve each with: edge agent --problem FILE --resource NAME --broker URL");

        connection.Start();
        var patience = new Deadline(Gathering);
        while (connection.Trouble is not null && !patience.HasPassed)
            Thread.Sleep(20);
        lock (gate)
        {
            while (!Begin())
            {
                if (patience.HasPassed)
                    throw Silence();
            }
        }

        return Solve;

        SolveResult Solve()
        {
            SolveResult result;
            lock (gate)
            {
                if (!Begin())
                    throw Silence();
                result = solver.Solve();
            }
            if (result.Status == SolveStatus.TimeLimit)
                throw Silence();
            foreach ((string name, Resource resource) in local)
                remote[name].PowerKw.CopyTo(resource.PowerKw);
            problem.Balance();
            return result;
        }
    }
}
