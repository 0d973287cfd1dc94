using System.CommandLine;
using System.Text.Json;
using Edge.CommandLine;
using Edge.Cycles;
using Edge.Runtime;
using Edge.StateFiles;

namespace Edge.Commands;

internal static class ModeCommand
{
    // Long enough to watch a battery respond, and short enough to be forgotten safely.
    private const double DefaultManualS = 300;

    // A reload answers only once the new site file is in force.
    private static readonly TimeSpan AnswerPatience = TimeSpan.FromSeconds(20);

    public static Command Create(Terminal terminal)
    {
        var options = new ServiceOptions();
        options.Site.Recursive = true;
        options.StateDir.Recursive = true;
        Option<double?> power =
            Options.Number("--power-kw", "KW", "The batteries' total power. Positive charges", -1e6, 1e6, required: true);
        Option<double?> seconds =
            Options.Number("--for-s", "SECONDS", "How long, after which it is automatic or held, as before [default: 300]", 1,
                Order.MaxManualS);
        Command Sends(Command command, Func<ParseResult, Order> order) =>
            command.Does(parsed => Send(options.Folder(parsed), order(parsed), terminal));

        return Sends(new("mode", "Show the controller's mode, or override it")
        {
            options.Site,
            options.StateDir,
            Sends(new("auto", "Follow the plan") { Aliases = { "automatic" } }, _ => new(Ask.Auto)),
            Sends(new("hold", "Keep the batteries at rest and raise no cap until told otherwise, across restarts too"), _ => new(Ask.Hold)),
            Sends(new("manual", "Hold a battery power for a limited time, within every limit") { power, seconds },
                parsed => new(Ask.Manual, parsed.GetValue(power)!.Value, parsed.GetValue(seconds) ?? DefaultManualS)),
            Sends(new("acknowledge", "Release a latched stop, once its cause has gone") { Aliases = { "ack" } }, _ => new(Ask.Acknowledge)),
        }, _ => new(Ask.Status));
    }

    public static Command CreateReload(Terminal terminal)
    {
        var options = new ServiceOptions();
        return new Command("reload", "Make the running controller apply its site file anew, or say why it keeps the old one")
        {
            options.Site, options.StateDir,
        }
            .Does(parsed => Reload(options.Folder(parsed), terminal));
    }

    private static int Reload(StateFolder folder, Terminal terminal)
    {
        Answer(folder, new(Ask.Reload));
        terminal.Out.WriteLine("The site file is in force.");
        return ExitCode.Success;
    }

    private static JsonElement Answer(StateFolder folder, Order order)
    {
        JsonElement answer = ControlSocket.Ask(folder, order, AnswerPatience);
        if (answer.TryGetProperty("error", out JsonElement error))
        {
            string? why = error.GetString();
            string fullStop = why is [.., '.' or '?'] ? "" : ".";
            throw new IOException($"refused: {why}{fullStop}");
        }
        return answer;
    }

    private static int Send(StateFolder folder, Order order, Terminal terminal)
    {
        JsonElement answer = Answer(folder, order);
        terminal.Out.WriteLine($"{answer.GetProperty("state")}: {answer.GetProperty("reason")}");
        return order.Ask != Ask.Status && answer.GetProperty("state").ValueEquals("stopped") ? ExitCode.Failure : ExitCode.Success;
    }
}
