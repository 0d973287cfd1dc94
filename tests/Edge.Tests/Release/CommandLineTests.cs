using System.Text.RegularExpressions;

namespace Edge.Tests.Release;

/// <summary>Commands, flags, and the exit codes that need no running controller.</summary>
public sealed partial class CommandLineTests : BlackBox
{
    [Fact]
    public void Every_command_flag_and_choice_is_still_offered() => Promised.AreAmong("commands.txt", Offered("edge"));

    [Theory]
    [InlineData(0, "--version")]
    [InlineData(0, "read day.csv")]
    [InlineData(2, "no-such-command")]
    [InlineData(2, "check --no-such-flag")]
    [InlineData(2, "check --site absent.toml")]
    [InlineData(2, "check --site misspelt.toml")]
    [InlineData(2, "run --site misspelt.toml")]
    [InlineData(2, "agent --site replay.toml")]
    [InlineData(2, "solve day.csv")]
    [InlineData(2, "read absent.csv")]
    [InlineData(1, "doctor --site misspelt.toml")]
    [InlineData(1, "status --state-dir .")]
    [InlineData(1, "mode hold --state-dir .")]
    [InlineData(1, "reload --state-dir .")]
    [InlineData(1, "export --site replay.toml")]
    [InlineData(1, "report --site replay.toml")]
    [InlineData(1, "probe modbus-tcp://127.0.0.1:CLOSED")]
    public void Success_is_0_a_failure_is_1_and_bad_input_is_2(int exit, string arguments)
    {
        CopyInputs();
        Write("misspelt.toml", Read("replay.toml").Replace("timezone", "no_such_key"));
        Expect(exit, arguments.Replace("CLOSED", $"{FreePort()}"));
    }

    /// <summary>What a command's help lists, and that of each command under it.</summary>
    private List<string> Offered(string command)
    {
        string help = Expect(0, $"{command} --help"["edge ".Length..]);
        List<string> offered = [];
        foreach (string term in Terms(help, "Options"))
        {
            string[] flags = [.. Flag().Matches(term).Select(match => $"{command} {match.Value}")];
            string[] choices = Choices().Match(term).Groups[1].Value.Split('|');
            offered.AddRange(flags);
            offered.AddRange(flags.SelectMany(flag => choices.Select(choice => $"{flag} {choice}")));
        }
        foreach (string name in Terms(help, "Commands").SelectMany(term => term.Split(" <")[0].Split(", ")))
        {
            offered.Add($"{command} {name}");
            offered.AddRange(Offered($"{command} {name}"));
        }
        return offered;
    }

    /// <summary>The left column of one section of the help.</summary>
    private static IEnumerable<string> Terms(string help, string section) => help.Split('\n')
        .SkipWhile(line => line != $"{section}:").Skip(1).TakeWhile(line => line != "")
        .Select(line => line[2..].Split("  ")[0]).Where(term => term != "");

    [GeneratedRegex(@"(?<=^| )--?[a-z?][a-z0-9-]*")]
    private static partial Regex Flag();

    [GeneratedRegex("<(.*)>")]
    private static partial Regex Choices();
}
