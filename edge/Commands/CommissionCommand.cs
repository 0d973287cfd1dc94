using System.CommandLine;
using System.Runtime.InteropServices;
using Edge.CommandLine;
using Edge.Commissioning;
using Edge.Cycles;
using Edge.Hardware.Files;
using Edge.Runtime;
using Edge.Schedules;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Commands;

internal static class CommissionCommand
{
    private const string DefaultPage = "commissioning.html";

    public static Command Create(Terminal terminal)
    {
        Option<string?> site = Options.Site(), page = Options.Text("--out", "FILE", $"The page of step responses [default: {DefaultPage}]");
        Option<double?> power = Options.Number(
            "--power-kw", "KW", "The most by which a resource is moved [default: a quarter of its rating]", 0.01, SiteConfig.MaxKw);
        var yes = new Option<bool>("--yes") { Description = "Do not ask first" };
        return new Command("commission", "Move each resource by small steps, to prove signs, ratios, delays and revert timers")
        {
            site, power, page, yes,
        }.Does(parsed => Run(
            Load(parsed.GetValue(site) ?? SiteConfig.DefaultPath), parsed.GetValue(power), parsed.GetValue(page) ?? DefaultPage,
            parsed.GetValue(yes), terminal));
    }

    private static LoadedSite Load(string path)
    {
        LoadedSite loaded = LoadedSite.Read(path);
        SiteConfig site = loaded.Site;
        if (site.Control.DryRun)
            throw new InputException($"{path}: dry_run is on, and commissioning must move the devices. Set dry_run = false.");
        if (!site.Meter.IsWired)
            throw site.Lacks("meter", "its profile and link");
        if (!site.Entries.Any(entry => entry.TakesSetpoint))
            throw site.Lacks("[battery]", "name, capacity_kwh, power_kw, profile and link");
        return loaded;
    }

    private static int Run(LoadedSite loaded, double? powerKw, string pagePath, bool isConfirmed, Terminal terminal)
    {
        // Agents' resources are on other hosts, and count as load here.
        SiteConfig site = loaded.Site with { Agents = [] };
        var folder = new StateFolder(site.StateDir);
        using IDisposable writer = folder.Lock(TimeSpan.Zero)
            ?? throw new IOException(
                $"a controller is running in {folder.Path}. Have it hand over first: end it or, for the service, sudo systemctl stop edge");
        if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(pagePath))) || Directory.Exists(pagePath))
            throw new InputException($"--out: {pagePath} cannot be written. Name a file in a folder that exists.");

        new StoredLimits(site).Recall(terminal.Warn);
        Announce(site, powerKw, MemoryFile.Load(folder.Memory), terminal);
        if (!isConfirmed && !Confirm(terminal))
            throw new IOException("nothing was moved. Answer y, or give --yes.");

        loaded.Copy.Keep(folder);
        DateTime began = DateTime.UtcNow;
        (Procedure procedure, bool isClean) = Move(site, powerKw, folder, terminal);
        var handover = new Handover(site, procedure, began);
        terminal.Out.WriteLine();
        foreach (string line in handover.Lines(new(terminal.Width, terminal.HasColour)))
            terminal.Out.WriteLine(line);
        TextFile.Replace(pagePath, handover.ToPage().ToHtml());
        terminal.Out.WriteLine($"\nThe step responses are in {pagePath}");
        return isClean && handover.Verdicts.All(verdict => verdict.Grade == Grade.Sound) ? ExitCode.Success : ExitCode.Failure;
    }

    private static void Announce(SiteConfig site, double? powerKw, Memory memory, Terminal terminal)
    {
        terminal.Out.WriteLine("Each of these will be moved in turn, for a few minutes, while the others rest:");
        foreach (Entry entry in site.Entries.Where(entry => entry.TakesSetpoint))
            terminal.Out.WriteLine($"  {entry.Name}, by up to {Procedure.MostStepKw(entry, powerKw):0.#} kW");
        terminal.Out.WriteLine(
            "Each is then left at its step with no word from us, to try its revert timer. No plan is followed meanwhile.");
        terminal.Out.WriteLine("Ctrl-C ends the test, and puts every device at its fallback.");
        if (memory.Held || memory.Latched is not null)
            terminal.Warn("the site was left held or stopped, and stays so afterwards. Make sure that nobody is working on it.");
    }

    private static bool Confirm(Terminal terminal)
    {
        terminal.Out.Write("Go on? [y/N] ");
        terminal.Out.Flush();
        return terminal.In.ReadLine()?.Trim().ToLowerInvariant() is "y" or "yes";
    }

    private static (Procedure Procedure, bool IsClean) Move(SiteConfig site, double? powerKw, StateFolder folder, Terminal terminal)
    {
        using var stop = new StopSignal(PosixSignal.SIGHUP, PosixSignal.SIGQUIT);
        _ = ControlSocket.Serve(ControlSocket.Listen(folder), order => Task.FromResult(Refuse(order, stop)), stop.Token);
        var loop = new CommissionLoop(site, TimeProvider.System);
        var procedure = new Procedure(site, powerKw, loop.FactsOf);
        string? interruption;
        using (loop)
        {
            // A terminal that has stalled must not hold up the polls.
            Task printed = Task.CompletedTask;
            void Show(string stage) =>
                printed = printed.ContinueWith(_ => terminal.Error.WriteLine($"{DateTime.UtcNow:HH:mm:ss} {stage}"), TaskScheduler.Default);
            interruption = loop.Run(procedure, Show, stop.Token);
        }
        stop.Raise();
        // A socket that stays tells edge failsafe that a device may still be running.
        if (loop.Unreached.Count == 0)
            File.Delete(folder.Socket);
        foreach (string failure in loop.Unreached)
            terminal.Error.WriteLine($"edge: could not be put at its fallback: {failure}");
        if (interruption is not null)
            throw new IOException($"{interruption}.{(loop.Unreached.Count == 0 ? " Every device is at its fallback." : "")}");
        return (procedure, loop.Unreached.Count == 0);
    }

    private static string Refuse(Order order, StopSignal stop)
    {
        bool mustRest = order.Ask is Ask.Failsafe or Ask.Hold;
        if (mustRest)
            stop.Raise();
        return ControlSocket.Refusal(mustRest ? "it is edge commission, which now ends" : "edge commission is testing the devices");
    }
}
