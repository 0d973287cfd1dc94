using CsCheck;
using Edge.Solver;

namespace Edge.Tests.Solver;

public sealed class OptimalityTests
{
    // Seeds are counted, not drawn, so that every run checks the same problems.
    private static void ForSeeds(int count, Action<int> check) => Assert.All(Enumerable.Range(0, count), check);

    [Fact]
    public void The_central_answer_meets_the_optimality_conditions()
    {
        int widened = 0;
        ForSeeds(3000, seed =>
        {
            CoordinationProblem problem = RandomProblem.Make(seed, batteries: seed % 10 == 0 ? 0 : 1);
            SolveResult result = new CentralSolver(problem).Solve();
            Assert.Equal(AssertOptimal(problem, slackKw: 1e-6, priceSlack: 1e-3), result.LimitsWidened);
            widened += result.LimitsWidened ? 1 : 0;
        });
        Assert.InRange(widened, 300, 2700);
    }

    [Fact]
    public void Admm_agrees_with_the_central_answer() => ForSeeds(1500, seed =>
    {
        CoordinationProblem problem = RandomProblem.Make(seed, batteries: seed % 10 == 0 ? 0 : 1);
        new CentralSolver(problem).Solve();
        double[] exact = RandomProblem.Answer(problem);
        Assert.Equal(SolveStatus.Solved, new AdmmSolver(problem).Solve().Status);
        Assert.InRange(DistanceKw(exact, problem), 0, 0.05);
    });

    [Fact]
    public void With_several_batteries_admm_meets_the_optimality_conditions() => ForSeeds(300, seed =>
    {
        CoordinationProblem problem = RandomProblem.Make(seed, batteries: 2 + (seed % 3));
        Assert.Equal(SolveStatus.Solved, new AdmmSolver(problem).Solve().Status);
        double[] usual = RandomProblem.Answer(problem);
        SolveResult result = new AdmmSolver(problem) { ToleranceKw = 1e-7, MaxIterations = 200_000 }.Solve();
        Assert.Equal(AssertOptimal(problem, slackKw: 1e-5, priceSlack: 0.01), result.LimitsWidened);
        Assert.InRange(DistanceKw(usual, problem), 0, 0.05);
    });

    [Theory]
    [InlineData("two-batteries")]
    [InlineData("ten-and-ten")]
    public void A_fleet_takes_few_rounds(string name) => Assert.InRange(
        Scratch.Edge("solve", Need.Shared($"solver/{name}.json")).Json.GetProperty("iterations").GetInt32(), 1, 50);

    [Fact]
    public void A_large_fleet_with_a_shortfall_converges() => ForSeeds(6, seed =>
    {
        CoordinationProblem problem = RandomProblem.Make(seed, batteries: 80, horizon: 48);
        foreach (ref double kw in problem.TargetKw)
            kw *= 200;
        Assert.Equal(SolveStatus.Solved, new AdmmSolver(problem).Solve().Status);
    });

    [Fact]
    public void The_storage_step_never_leaves_its_limits_for_any_anchor() =>
        Gen.Double[-1e4, 1e4].Array[1, 40].Sample(anchorKw =>
        {
            var battery = new Battery(anchorKw.Length) { CapacityKwh = 100, SocPct = 50, ChargeKw = 80, DischargeKw = 40 };
            battery.SocMinPct.Fill(40);
            battery.SocMaxPct.Fill(60);
            double[] powerKw = new double[anchorKw.Length];
            battery.Prepare(intervalH: 0.25, powerKw);
            battery.Respond(anchorKw, [.. anchorKw.Select(kw => 0.01 + Math.Abs(kw))], powerKw);
            double socPct = 50;
            return powerKw.All(kw => kw is >= -40 and <= 80 && (socPct += kw / 4) is >= 39.9999 and <= 60.0001);
        }, seed: "0000000000001", iter: 500, threads: 1);

    [Fact]
    public void Budgets_end_a_solve_and_say_so()
    {
        CoordinationProblem problem = RandomProblem.Make(seed: 5, batteries: 2, horizon: 288);
        Assert.Equal((SolveStatus.IterationLimit, 3), Summary(new AdmmSolver(problem) { MaxIterations = 3 }.Solve()));
        int asked = 0;
        Assert.Equal((SolveStatus.TimeLimit, 2), Summary(new AdmmSolver(problem) { OutOfTime = () => ++asked == 2 }.Solve()));
        static (SolveStatus, int) Summary(SolveResult result) => (result.Status, result.Iterations);
    }

    [Fact]
    public void A_warm_start_saves_iterations_and_a_cold_one_carries_nothing_over()
    {
        CoordinationProblem problem = RandomProblem.Make(seed: 5, batteries: 1, horizon: 288);
        var solver = new AdmmSolver(problem);
        int cold = solver.Solve().Iterations;
        double[] answer = RandomProblem.Answer(problem);
        Assert.InRange(solver.SolveShifted(0).Iterations, 1, cold / 4);
        Assert.Equal(cold, solver.Solve().Iterations);
        Assert.Equal(answer, RandomProblem.Answer(problem));
    }

    [Fact]
    public void Solving_allocates_nothing()
    {
        CoordinationProblem problem = RandomProblem.Make(seed: 5, batteries: 1, horizon: 288);
        (var admm, var central) = (new AdmmSolver(problem), new CentralSolver(problem));
        long Allocated()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            _ = (admm.Solve(), admm.SolveShifted(1), central.Solve(), problem.Objective());
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
        Allocated();
        Assert.Equal(0, Allocated());
    }

    [Fact]
    public void Data_that_is_not_a_number_is_refused()
    {
        CoordinationProblem problem = RandomProblem.Make(seed: 5, batteries: 1);
        problem.TargetKw[0] = double.NaN;
        Assert.Throws<ArgumentException>(() => new AdmmSolver(problem).Solve());
    }

    private static double DistanceKw(double[] answer, CoordinationProblem problem) =>
        answer.Zip(RandomProblem.Answer(problem), (a, b) => Math.Abs(a - b)).DefaultIfEmpty().Max();

    /// <summary>The Karush-Kuhn-Tucker conditions, worked out apart from the solver. Returns whether a limit was out of reach.</summary>
    private static bool AssertOptimal(CoordinationProblem problem, double slackKw, double priceSlack)
    {
        double[] price = [.. problem.DeviationKw.ToArray().Select(kw => 2 * problem.DeviationWeight * kw)];
        bool widened = false;
        foreach (Resource resource in problem.Resources)
        {
            if (resource is Battery battery)
            {
                widened |= AssertOptimal(battery, price, problem.IntervalS / 36 / battery.CapacityKwh, slackKw, priceSlack);
                continue;
            }
            var plant = (PvPlant)resource;
            for (int j = 0; j < price.Length; j++)
                Assert.Equal(Math.Clamp(plant.AvailableKw[j] + (price[j] / (2 * plant.CurtailWeight)), 0, plant.AvailableKw[j]),
                    -plant.PowerKw[j], priceSlack);
        }
        return widened;
    }

    // The value of stored energy must be 0 after the last interval, and may change only at a limit, in that limit's direction.
    private static bool AssertOptimal(Battery battery, double[] price, double pctPerKw, double slackKw, double priceSlack)
    {
        (double socPct, Bounds reach, Bounds value, bool widened) =
            (battery.SocPct, new(battery.SocPct, battery.SocPct), Bounds.All, false);
        for (int j = 0; j < price.Length; j++)
        {
            double kw = battery.PowerKw[j], marginal = price[j] + (2 * battery.WearWeight * kw);
            Assert.InRange(kw, -battery.DischargeKw, battery.ChargeKw);
            value = new(
                Math.Max(value.Min, kw > -battery.DischargeKw + slackKw ? marginal - priceSlack : double.NegativeInfinity),
                Math.Min(value.Max, kw < battery.ChargeKw - slackKw ? marginal + priceSlack : double.PositiveInfinity));
            Assert.True(value.Min <= value.Max, $"no price fits interval {j}");

            reach += new Bounds(-battery.DischargeKw * pctPerKw, battery.ChargeKw * pctPerKw);
            var limits = new Bounds(Math.Min(battery.SocMinPct[j], reach.Max), Math.Max(battery.SocMaxPct[j], reach.Min));
            widened |= limits.Min < battery.SocMinPct[j] - 1e-9 || limits.Max > battery.SocMaxPct[j] + 1e-9;
            (reach, socPct) = (reach.Within(limits), socPct + (kw * pctPerKw));
            Assert.InRange(socPct, limits.Min - 1e-5, limits.Max + 1e-5);
            value = new(socPct < limits.Min + 1e-5 ? double.NegativeInfinity : value.Min,
                socPct > limits.Max - 1e-5 ? double.PositiveInfinity : value.Max);
        }
        Assert.InRange(0, value.Min, value.Max);
        return widened;
    }
}
