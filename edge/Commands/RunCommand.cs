using System.CommandLine;
using Edge.Agents;
using Edge.CommandLine;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Mqtt;
using Edge.Service;
using Edge.Site;
using Edge.SiteFiles;
using Edge.Solver;
using Edge.StateFiles;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Edge.Commands;

internal static class RunCommand
{
    // A predecessor may still be sending its last commands.
    private static readonly TimeSpan LockPatience = TimeSpan.FromSeconds(3);

    public static Command Create()
    {
        Option<string?> site = Options.Site();
        return new Command("run", "Control the site") { site }.Does(parsed =>
            Run(parsed.GetValue(site) ?? SiteConfig.DefaultPath, asAgent: false));
    }

    public static Command CreateAgent(Terminal terminal)
    {
        Option<string?> site = Options.Site(),
            problem = Options.Text("--problem", "FILE", "Serve a resource of a problem file to edge solve, in place of a site");
        Option<string?> resource = Options.Text("--resource", "NAME", "With --problem: battery0, pv0, load0 and so on"),
            broker = Options.Text("--broker", "URL", "With --problem: the broker");
        return new Command("agent", "Serve this host's resources to a coordinator on another host")
        {
            site, problem, resource, broker,
        }.Does(RunAgent);

        int RunAgent(ParseResult parsed)
        {
            if (parsed.GetValue(problem) is { } path)
                return Serve(path, parsed.GetValue(resource) ?? "", parsed.GetValue(broker) ?? "", terminal);
            return Run(parsed.GetValue(site) ?? SiteConfig.DefaultPath, asAgent: true);
        }
    }

    private static int Serve(string path, string name, string broker, Terminal terminal)
    {
        Dictionary<string, Resource> resources = ProblemAgents.Named(ProblemFile.Read(path));
        using var stop = new StopSignal();
        Uri address = SolveCommand.Broker(broker);
        if (!resources.TryGetValue(name, out Resource? resource))
            throw new InputException($"--resource: {Spelling.Mend(name, resources.Keys)}");
        using Connection connection = ProblemAgents.Serve(address, name, resource);
        terminal.Error.WriteLine($"Serving {name} of {path}");
        stop.Token.WaitHandle.WaitOne();
        return ExitCode.Success;
    }

    /// <summary>
    /// Under systemd nobody may be there to mend the site file, so the last good version of it serves, with the reason why.
    /// </summary>
    private static (LoadedSite Site, string? Refusal) Load(string sitePath, bool asAgent)
    {
        try
        {
            return (LoadedSite.ForRun(sitePath, asAgent), null);
        }
        catch (InputException e) when (Environment.GetEnvironmentVariable("NOTIFY_SOCKET") is not null && File.Exists(sitePath))
        {
            LoadedSite? good = GoodSite.Load(new(SiteFile.FindStateDir(sitePath) ?? SiteConfig.DefaultStateDir));
            if (good is null || good.Copy.Path != Path.GetFullPath(sitePath) || good.Site.IsAgent != asAgent)
                throw;
            return (good, e.Message);
        }
    }

    private static int Run(string sitePath, bool asAgent)
    {
        (LoadedSite loaded, string? refusal) = Load(sitePath, asAgent);
        using IDisposable writer = new StateFolder(loaded.Site.StateDir).Lock(LockPatience)
            ?? throw new IOException(
                $"another controller is running in {loaded.Site.StateDir}. Stop it first, or give this site its own state_dir.");

        // The empty builder reads no configuration, and so watches no files.
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(new() { ContentRootPath = "/" });
        builder.Logging.AddLines();
        builder.Services.AddSingleton(services =>
            new SiteService(loaded, TimeProvider.System, services.GetRequiredService<ILoggerFactory>().CreateLogger("edge"), refusal));
        builder.Services.AddHostedService(services => services.GetRequiredService<SiteService>());
        IHost host = builder.Build();
        SiteService service = host.Services.GetRequiredService<SiteService>();
        host.Run();
        return service.LeftUnsafe ? ExitCode.Failure : ExitCode.Success;
    }
}
