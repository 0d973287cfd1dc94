using Edge.Agents;
using Edge.Solver;

namespace Edge.Tests.Agents;

public sealed class RoundTests
{
    private readonly ResourceServer server;

    public RoundTests()
    {
        var plant = new PvPlant(2);
        plant.AvailableKw.Fill(8);
        server = new(plant, _ => true);
    }

    [Fact]
    public void Late_repeated_and_foreign_questions_get_no_answer()
    {
        (string Session, int Solve, int Round, bool IsAnswered)[] script =
        [
            ("a", 1, 1, false), ("a", 1, 0, true), ("a", 1, 0, false), ("a", 1, 2, true), ("a", 1, 1, false), ("a", 1, 2, false),
            ("b", 1, 3, false), ("a", 2, 3, false), ("a", 2, 0, true), ("a", 1, 0, false), ("a", 1, 3, false), ("b", 1, 0, true),
        ];
        Assert.All(script, step => Assert.Equal(step.IsAnswered,
            server.Respond(Carried(Ask(step.Session, step.Solve, step.Round))!) is { } answer && Carried(answer) is not null));
    }

    [Theory]
    [InlineData(double.NaN, 1)]
    [InlineData(double.PositiveInfinity, 1)]
    [InlineData(1, 0)]
    [InlineData(1, double.NaN)]
    public void A_trajectory_that_is_not_a_number_is_dropped(double anchorKw, double penalty) =>
        Assert.Null(Carried(Ask("a", 1, 1) with { AnchorKw = Wire.Pack([0, anchorKw]), Penalty = Wire.Pack([1, penalty]) }));

    private static T? Carried<T>(T message) where T : class, IMessage => Wire.Read<T>(Wire.Write(message));

    private static Question Ask(string session, int solve, int round) => round == 0
        ? new(1, session, solve, round, 2) { Start = Story.Start, StepS = 300 }
        : new(1, session, solve, round, 2) { AnchorKw = Wire.Pack([0, 0]), Penalty = Wire.Pack([1, 1]) };
}
