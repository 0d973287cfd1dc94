using System.CommandLine;
using System.CommandLine.Parsing;
using Edge.CommandLine;
using Edge.Commands;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;

namespace Edge;

/// <summary>The command line, and the one place where failures become a message and an exit code.</summary>
internal static class Cli
{
    public static RootCommand Build(Terminal terminal) =>
        new("Edge Dispatch runs a site's batteries, PV and flexible loads, to follow a plan or for the least bill.")
    {
        SimulateCommand.Create(terminal),
        SolveCommand.Create(terminal),
        CheckCommand.Create(terminal),
        ProbeCommand.Create(terminal),
        EmulateCommand.Create(terminal),
        CommissionCommand.Create(terminal),
        RunCommand.Create(),
        RunCommand.CreateAgent(terminal),
        StatusCommand.Create(terminal),
        ModeCommand.Create(terminal),
        ModeCommand.CreateReload(terminal),
        FailsafeCommand.Create(terminal),
        PlanCommand.Create(terminal),
        BacktestCommand.Create(terminal),
        ReadCommand.Create(terminal),
        DoctorCommand.Create(terminal),
        ReportCommand.Create(terminal),
        ExportCommand.Create(terminal),
    };

    public static int Run(string[] args, Terminal terminal)
    {
        ParseResult parsed = Build(terminal).Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
        try
        {
            if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
                throw new InputException($"{TextFile.Printable(parsed.Errors[^1].Message)} See: {CommandPath(parsed)} --help");
            return parsed.Invoke(
                new()
                {
                    Output = terminal.Out,
                    Error = terminal.Error,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null
                });
        }
        catch (Exception e)
        {
            Exception cause = e is AggregateException all ? all.Flatten().InnerExceptions[0] : e;
            bool expected = cause is InputException or DeviceException or IOException or UnauthorizedAccessException;
            terminal.Error.WriteLine(expected ? $"edge: {cause.Message}" : $"edge: internal error, please report it: {cause}");
            return cause is InputException ? ExitCode.BadInput : ExitCode.Failure;
        }
    }

    /// <summary>The command as far as it was understood, such as <c>edge mode manual</c>.</summary>
    private static string CommandPath(ParseResult parsed)
    {
        string path = "";
        for (CommandResult level = parsed.CommandResult; level.Parent is CommandResult above; level = above)
            path = $" {level.Command.Name}{path}";
        return $"edge{path}";
    }
}
