using Edge.Solver.Billing;

namespace Edge.Tests.Solver;

public sealed class BillSolverTests : Scratch
{
    private const int Steps = RandomBill.Steps;

    [Fact]
    [Trait("Needs", "LongRun")]
    public void The_least_bill_is_that_of_HiGHS()
    {
        RandomBill[] problems = [.. Enumerable.Range(0, 40).Select(seed => new RandomBill(seed))];
        Outcome highs =
            StartPeer("highs_bill.py", Write("problems", string.Join('\n', problems.Select(each => each.ToJson())))).Finish(300);
        Assert.True(highs.Exit == 0, highs.Error);
        List<(bool WasRelaxed, double Share)> gaps = [];
        foreach ((RandomBill problem, string line) in problems.Zip(highs.Out.Split('\n')))
        {
            Assert.True(problem.Solver.Solve(Steps));
            AssertCanBeDone(problem);
            double least = double.Parse(line.Split(' ')[2]);
            gaps.Add((problem.Solver.WasRelaxed, Math.Abs((problem.Solver.Cost(Steps) - least) / least)));
        }
        Assert.Equal(problems.Length, gaps.Count);
        Assert.InRange((100 * gaps.Where(gap => !gap.WasRelaxed).Max(gap => gap.Share)).Noted("largest gap, %"), 0, 0.1);
        Assert.InRange((100 * gaps.Where(gap => gap.WasRelaxed).Max(gap => gap.Share)).Noted("largest gap to the MILP, %"), 0, 1);
    }

    [Fact]
    public void The_worth_of_stored_energy_is_what_it_takes_off_the_least_bill()
    {
        int compared = 0;
        foreach (RandomBill problem in Enumerable.Range(0, 150).Select(seed => new RandomBill(seed)))
        {
            if (problem.Stores is not [Store store] || problem.Solver.Steps.Any(step => step.ExportPrice < 0))
                continue;
            problem.Solver.PeakPerKw = 0;
            double LeastFrom(double startKwh)
            {
                store.StartKwh = startKwh;
                Assert.True(problem.Solver.Solve(Steps));
                return problem.Solver.Cost(Steps) - (store.LeftoverPerKwh * startKwh);
            }
            (double lowKwh, double highKwh) = (store.Steps[0].MinKwh, store.Steps[0].MaxKwh);
            var value = new StoredValue(Steps) { ExcessPrice = 100 };
            value.Solve(problem.Solver.Steps, store, double.PositiveInfinity);
            double[] worths = new double[3];
            value.AddTo(worths, lowKwh, (highKwh - lowKwh) / 2, share: 1);
            Assert.Equal(LeastFrom(lowKwh) - LeastFrom((lowKwh + highKwh) / 2), worths[1], tolerance: 0.01);
            Assert.Equal(LeastFrom(lowKwh) - LeastFrom(highKwh), worths[2], tolerance: 0.01);
            compared++;
        }
        Assert.InRange(compared, 10, 150);
    }

    [Theory]
    [InlineData(-0.5)]
    [InlineData(1.5)]
    public void A_start_outside_the_limits_has_an_answer(double shareOfTop)
    {
        var problem = new RandomBill(3);
        Store battery = problem.Stores[0];
        battery.StartKwh = shareOfTop * battery.Steps[0].MaxKwh;
        Assert.True(problem.Solver.Solve(Steps));
        Assert.All(battery.PowerKw, kw => Assert.InRange(kw, battery.Steps[0].MinKw - 1e-3, battery.Steps[0].MaxKw + 1e-3));
    }

    private static void AssertCanBeDone(RandomBill problem)
    {
        const double Slack = 0.01;
        foreach (Store store in problem.Stores)
        {
            double storedKwh = store.StartKwh;
            foreach ((double powerKw, StoreStep room) in store.PowerKw.Zip(store.Steps))
            {
                storedKwh += 0.25 * (powerKw > 0 ? powerKw * store.Efficiency : powerKw / store.Efficiency);
                Assert.InRange(powerKw, room.MinKw - Slack, room.MaxKw + Slack);
                Assert.InRange(storedKwh, room.MinKwh - Slack, room.MaxKwh + Slack);
            }
        }
        foreach ((int j, GridStep step) in problem.Solver.Steps.Index())
        {
            double curtailedKw = problem.Solver.GridKw[j] - step.NetKw - problem.Stores.Sum(store => store.PowerKw[j]);
            Assert.InRange(curtailedKw, -Slack, step.CurtailableKw + Slack);
            Assert.InRange(problem.Solver.GridKw[j], step.MinKw - Slack, step.MaxKw + Slack);
        }
    }
}
