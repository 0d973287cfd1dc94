using System.CommandLine;
using System.Text.Json;
using Edge.CommandLine;
using Edge.Cycles;
using Edge.Diagnostics;
using Edge.Runtime;
using Edge.Service;
using Edge.StateFiles;

namespace Edge.Commands;

internal static class StatusCommand
{
    public static Command Create(Terminal terminal)
    {
        var options = new ServiceOptions();
        var json = new Option<bool>("--json") { Description = "Print one line of JSON" };
        var watch = new Option<bool>("--watch") { Description = "Keep showing it, until Ctrl-C" };
        return new Command("status", "Ask the running controller. Exits 0 while it is in control, and 1 otherwise")
        {
            options.Site, options.StateDir, json, watch,
        }
            .Does(parsed => Run(options.Folder(parsed), parsed.GetValue(json), parsed.GetValue(watch), terminal));
    }

    public static JsonElement Fetch(StateFolder folder)
    {
        try
        {
            return ControlSocket.Ask(folder, new(Ask.Status), TimeSpan.FromSeconds(2));
        }
        catch (IOException e)
        {
            return JsonDocument.Parse(StatusBoard.Absent("unreachable", e.Message)).RootElement;
        }
    }

    private static int Run(StateFolder folder, bool asJson, bool watch, Terminal terminal)
    {
        bool redraw = watch && !asJson && terminal.OutIsScreen;
        using var stop = new StopSignal();
        // The alternate screen, without a cursor, leaves the terminal as it was found.
        terminal.Out.Write(redraw ? "\e[?1049h\e[?25l" : "");
        JsonElement status;
        do
        {
            status = Fetch(folder);
            List<string> lines = asJson ? [status.GetRawText()]
                : new StatusScreen(status, new(terminal.Width, terminal.HasColour))
                    .Lines(watch, redraw ? Math.Max(Console.WindowHeight, 10) : int.MaxValue);
            terminal.Out.Write(redraw
                ? $"\e[H{string.Join("\n", lines.Select(line => $"\e[2K{line}"))}\e[J"
                : $"{string.Join('\n', lines)}\n");
        }
        while (watch && !stop.Token.WaitHandle.WaitOne(1000) && !terminal.IsOutClosed);
        terminal.Out.Write(redraw ? "\e[?25h\e[?1049l" : "");
        return status.GetProperty("in_control").GetBoolean() ? ExitCode.Success : ExitCode.Failure;
    }
}
