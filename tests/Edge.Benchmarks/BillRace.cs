using System.Diagnostics;
using Edge.Tests.Solver;

namespace Edge.Benchmarks;

/// <summary>The bill's solver beside HiGHS, on the same days. Run it from the repository's root.</summary>
internal static class BillRace
{
    private const int Problems = 100, Repeats = 21;

    public static void Run()
    {
        RandomBill[] problems = [.. Enumerable.Range(0, Problems).Select(seed => new RandomBill(seed))];
        double[][] answers = AskHighs(problems);
        // The first pass is for the compiler.
        Array.ForEach(problems, problem => Seconds(problem));
        var results = problems.Zip(answers, (problem, highs) => (
            Seconds: Seconds(problem), HighsSeconds: highs[1], problem.Solver.WasRelaxed,
            GapPct: 100 * Math.Abs((problem.Solver.Cost(RandomBill.Steps) / highs[2]) - 1)));
        foreach (var kind in results.ToArray().GroupBy(result => result.WasRelaxed))
        {
            double oursMs = 1000 * Math.Exp(kind.Average(result => Math.Log(result.Seconds)));
            double highsMs = 1000 * Math.Exp(kind.Average(result => Math.Log(result.HighsSeconds)));
            Console.WriteLine($"{kind.Count()} days {(kind.Key ? "that need the MILP" : "that are linear")}: {oursMs:0.00} ms against "
                + $"{highsMs:0.00} ms for HiGHS's linear program. The gap is {kind.Average(result => result.GapPct):0.00000} % "
                + $"on average, and at most {kind.Max(result => result.GapPct):0.00000} %.");
        }
    }

    private static double Seconds(RandomBill problem)
    {
        double Once(int repeat)
        {
            long startedAt = Stopwatch.GetTimestamp();
            problem.Solver.Solve(RandomBill.Steps);
            return Stopwatch.GetElapsedTime(startedAt).TotalSeconds;
        }
        return Enumerable.Range(0, Repeats).Select(Once).Order().ElementAt(Repeats / 2);
    }

    private static double[][] AskHighs(RandomBill[] problems)
    {
        string path = Path.GetTempFileName();
        File.WriteAllLines(path, problems.Select(problem => problem.ToJson()));
        var start = new ProcessStartInfo("/usr/bin/python3", ["tests/peers/highs_bill.py", path]) { RedirectStandardOutput = true };
        using Process peer = Process.Start(start)!;
        string[] lines = peer.StandardOutput.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries);
        File.Delete(path);
        return [.. lines.Select(line => line.Split(' ').Select(double.Parse).ToArray())];
    }
}
