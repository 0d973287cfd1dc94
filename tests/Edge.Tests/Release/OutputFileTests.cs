namespace Edge.Tests.Release;

/// <summary>The columns and fields of what the commands write without a running site.</summary>
public sealed class OutputFileTests : BlackBox
{
    public OutputFileTests() => CopyInputs();

    [Fact]
    public void Simulate_keeps_its_files_columns_and_fields()
    {
        Expect(0, "simulate --site replay.toml --mode coordinated --out out");
        Promised.AreAmong("simulate.txt", Written("out"));
    }

    [Fact]
    public void Backtest_keeps_its_files_columns_and_fields()
    {
        Expect(0, "backtest --site replay.toml --history history.csv --from 2025-03-15 --to 2025-03-15 --out out");
        Promised.AreAmong("backtest.txt", Written("out"));
    }

    [Fact]
    public void Plan_and_read_keep_their_columns()
    {
        string plan = Expect(0, "plan --site replay.toml --history history.csv --weather history.csv --day 2025-03-15 --soc 50");
        Promised.AreAmong("series.txt",
        [
            .. Shape.OfCsv("plan", plan),
            .. Shape.OfCsv("read-power", Expect(0, "read day.csv")),
            .. Shape.OfCsv("read-weather", Expect(0, "read open-meteo.json")),
        ]);
    }

    [Fact]
    public void Solve_takes_every_member_of_a_problem_and_keeps_the_fields_of_its_answer() =>
        Promised.AreAmong("solve.txt", Shape.OfJson("solve", Expect(0, "solve problem.json")));

    private IEnumerable<string> Written(string folder) => Directory.GetFiles(In(folder)).SelectMany(path =>
    {
        string name = Path.GetFileName(path);
        return Path.GetExtension(name) switch
        {
            ".csv" => Shape.OfCsv(name, File.ReadAllText(path)),
            ".json" => Shape.OfJson(name, File.ReadAllText(path)),
            _ => [name],
        };
    });
}
