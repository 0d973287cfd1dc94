using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using Edge.Agents;
using Edge.CommandLine;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Mqtt;
using Edge.Reporting;
using Edge.SiteFiles;
using Edge.Solver;

namespace Edge.Commands;

internal static class SolveCommand
{
    private enum Method { Admm, Central }

    public static Command Create(Terminal terminal)
    {
        var file = new Argument<string>("FILE") { Description = "The problem, as JSON" };
        Option<Method?> method =
            Options.Choice<Method>("--method", "Sharing ADMM, or the exact pass for at most one battery [default: admm]");
        Option<double?> repeat = Options.Number("--repeat", "N", "Solve from cold this many times, and report the median time", 1, 1e6);
        Option<string?> broker = Options.Text("--broker", "URL", "Leave the resources to edge agent --problem, over this MQTT broker");
        return new Command("solve", "Solve one coordination problem and print the answer") { file, method, repeat, broker }.Does(Solve);

        int Solve(ParseResult parsed)
        {
            string path = parsed.GetValue(file)!;
            CoordinationProblem problem = ProblemFile.Read(path);
            using Connection? connection = parsed.GetValue(broker) is { } url ? new(new(Broker(url))) : null;
            Func<SolveResult> solve = SolverFor(problem, parsed.GetValue(method) ?? Method.Admm, connection, path);
            return Run(problem, solve, (int)(parsed.GetValue(repeat) ?? 1), connection, terminal);
        }
    }

    public static Uri Broker(string url) =>
        MqttSection.ParseBroker(url) ?? throw new InputException("--broker: must be like mqtt://127.0.0.1:1883.");

    private static Func<SolveResult> SolverFor(CoordinationProblem problem, Method method, Connection? connection, string path)
    {
        if (method == Method.Admm)
            return connection is null ? new AdmmSolver(problem).Solve : ProblemAgents.Gather(problem, connection);
        if (connection is not null || !CentralSolver.Supports(problem))
            throw new InputException(
                $"{path}: the central method takes only PV plants and at most one battery, in this process. Use --method admm.");
        return new CentralSolver(problem).Solve;
    }

    private static int Run(CoordinationProblem problem, Func<SolveResult> solve, int repeat, Connection? connection, Terminal terminal)
    {
        long bytesBefore = connection?.Bytes ?? 0;
        SolveResult result = default;
        double[] microseconds = new double[repeat];
        for (int i = 0; i < repeat; i++)
        {
            long start = Stopwatch.GetTimestamp();
            result = solve();
            microseconds[i] = (Stopwatch.GetTimestamp() - start) * 1e6 / Stopwatch.Frequency;
        }
        Array.Sort(microseconds);
        double medianUs = (microseconds[(repeat - 1) / 2] + microseconds[repeat / 2]) / 2;
        long? bytesPerSolve = (connection?.Bytes - bytesBefore) / repeat;
        terminal.Out.WriteLine(Json.Object(json => WriteAnswer(json, problem, result, medianUs, bytesPerSolve)));
        return result.Status == SolveStatus.Solved ? ExitCode.Success : ExitCode.Failure;
    }

    private static void WriteAnswer(Utf8JsonWriter json, CoordinationProblem problem, SolveResult result, double microseconds, long? bytes)
    {
        void Trajectories<T>(string name, double sign) where T : Resource => json.Array(name, problem.Resources.ToArray().OfType<T>(),
            resource => json.Array(null, resource.PowerKw.ToArray(), kw => json.Number(sign * kw)));

        json.WriteString("status", result is { Status: SolveStatus.Solved, LimitsWidened: true }
            ? "limits_widened"
            : Names<SolveStatus>.Of(result.Status).Replace('-', '_'));
        json.Number("iterations", result.Iterations);
        json.Number("objective", problem.Objective());
        json.Number("solve_us", microseconds, 3);
        if (bytes is not null)
            json.WriteNumber("payload_bytes", bytes.Value);
        Trajectories<Battery>("battery_kw", 1);
        Trajectories<PvPlant>("pv_kw", -1);
        Trajectories<FlexibleLoad>("load_kw", 1);
        json.Array("deviation_kw", problem.DeviationKw.ToArray(), kw => json.Number(kw));
    }
}
