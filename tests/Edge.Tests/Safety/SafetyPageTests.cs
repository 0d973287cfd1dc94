using System.Text.RegularExpressions;
using Edge.Safety;

namespace Edge.Tests.Safety;

public sealed partial class SafetyPageTests
{
    [Fact]
    public void The_safety_page_lists_the_supervisors_rules_in_their_order()
    {
        (State State, Cause Cause)[] rules = [.. StateTable.Rules.Select(rule => (rule.State, rule.Cause)), (State.Automatic, Cause.None)];
        IEnumerable<string> expected = rules.Select((rule, i) => $"| {i + 1} | `{Names<State>.Of(rule.State)}` | `{rule.Cause}` |");

        string page = File.ReadAllText(Path.Combine(Need.Repository, "docs/safety.md"));

        Assert.Equal(expected, Row().Matches(page).Select(row => row.Value));
    }

    [GeneratedRegex(@"^\| \d+ \| `\w+` \| `\w+` \|", RegexOptions.Multiline)]
    private static partial Regex Row();
}
