using System.CommandLine;
using System.Text.Json;
using Edge.CommandLine;
using Edge.Cycles;
using Edge.Diagnostics;
using Edge.Runtime;
using Edge.StateFiles;

namespace Edge.Commands;

internal static class StatusCommand
{
    // The alternate screen, without a cursor, leaves the terminal as it was found.
    private const string EnterScreen = "\e[?1049h\e[?25l", LeaveScreen = "\e[?25h\e[?1049l";
    private const string ToTop = "\e[H", ClearLine = "\e[2K", ClearBelow = "\e[J";

    // A screen may report no height at all.
    private const int LeastScreenRows = 10;

    // A healthy controller answers at once, and by default has news once a second.
    private static readonly TimeSpan AnswerPatience = TimeSpan.FromSeconds(2), WatchPeriod = TimeSpan.FromSeconds(1);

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
            return ControlSocket.Ask(folder, new(Ask.Status), AnswerPatience);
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
        if (redraw)
            terminal.Out.Write(EnterScreen);
        JsonElement status;
        do
        {
            status = Fetch(folder);
            if (asJson)
                terminal.Out.Write($"{status.GetRawText()}\n");
            else
                Draw(status, watch, redraw, terminal);
        }
        while (watch && !stop.Token.WaitHandle.WaitOne(WatchPeriod) && !terminal.IsOutClosed);
        if (redraw)
            terminal.Out.Write(LeaveScreen);
        return status.GetProperty("in_control").GetBoolean() ? ExitCode.Success : ExitCode.Failure;
    }

    private static void Draw(JsonElement status, bool watch, bool redraw, Terminal terminal)
    {
        var screen = new StatusScreen(status, new(terminal.Width, terminal.HasColour));
        int rows = redraw ? Math.Max(Console.WindowHeight, LeastScreenRows) : int.MaxValue;
        List<string> lines = screen.Lines(watch, rows);
        if (redraw)
            terminal.Out.Write(ToTop + string.Join('\n', lines.Select(line => ClearLine + line)) + ClearBelow);
        else
            terminal.Out.Write($"{string.Join('\n', lines)}\n");
    }
}
