using System.CommandLine;
using System.Text.Json;
using Edge.CommandLine;
using Edge.Cycles;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Pins;
using Edge.Runtime;
using Edge.Site;
using Edge.SiteFiles;
using Edge.StateFiles;

namespace Edge.Commands;

/// <summary>The layer under the supervisor. It needs no database, plan or running controller, and no failure ends it early.</summary>
internal static class FailsafeCommand
{
    // A hung controller must delay the stop only briefly, and one dead device must not keep the command from ending.
    private static readonly TimeSpan AnswerPatience = TimeSpan.FromMilliseconds(450), DevicePatience = TimeSpan.FromSeconds(4);

    public static Command Create(Terminal terminal)
    {
        var options = new ServiceOptions();
        var afterRun = new Option<bool>("--after-run")
        {
            Description = "Clear up after a live run that was cut off, even if the site file has since been made a dry run",
        };
        return new Command("failsafe", "Stop or release every battery, put PV and loads at their fallback, and exit")
            { options.Site, options.StateDir, afterRun }
            .Does(parsed => Run(options.SitePath(parsed), options.Folder(parsed), parsed.GetValue(afterRun), terminal));
    }

    private static int Run(string sitePath, StateFolder folder, bool afterRun, Terminal terminal)
    {
        using IDisposable? writer = TryLock(folder, out bool someoneElseWrites);
        if (someoneElseWrites && AskToHold(folder, terminal))
        {
            terminal.Out.WriteLine(
                "The running controller now holds every device that it commands at rest. To resume, run: edge mode auto");
            return ExitCode.Success;
        }

        (SiteConfig site, SiteConfig? lastRun) = Sites(sitePath, folder, terminal);
        // A live run that was cut off has left its socket, and perhaps a battery running.
        if (site.Control.DryRun && lastRun is { Control.DryRun: false } && File.Exists(folder.Socket))
        {
            if (afterRun)
            {
                site = lastRun;
                lastRun = null;
            }
            else
            {
                terminal.Warn("the last run was live and was cut off, so a battery may still be running. To stop it, add --after-run.");
            }
        }
        if (site.Control.DryRun)
        {
            terminal.Out.WriteLine("This is a dry run, so nothing was written.");
            return ExitCode.Success;
        }

        return PutAtFallback(site, lastRun, folder, terminal);
    }

    private static int PutAtFallback(SiteConfig site, SiteConfig? lastRun, StateFolder folder, Terminal terminal)
    {
        Entry[] entries = Commanded(site);
        Entry[] dropped = DroppedSince(lastRun, entries);
        var buses = new Buses(site with { StateDir = folder.Path }, new([.. entries, .. dropped], site.Safety, TimeProvider.System),
            TimeProvider.System, exclusive: false);
        GpioSettings gpio = site.Gpio.Enable is null && lastRun is not null ? lastRun.Gpio : site.Gpio;
        Task<string?> pin = Task.Run(() => DriveEnableLow(gpio));
        List<string> failures = [.. buses.Stop(DevicePatience)];
        if (pin.Result is { } pinFailure)
            failures.Add(pinFailure);

        foreach (string failure in failures)
            terminal.Error.WriteLine($"edge: could not be put at its fallback: {failure}");
        if (failures.Count > 0)
            return ExitCode.Failure;
        terminal.Out.WriteLine($"At the fallback: {string.Join(", ", entries.Concat(dropped).Select(entry => entry.Name))}");
        return ExitCode.Success;
    }

    /// <summary>The site file may have been edited since the controller started. What has been taken out of it must stop too.</summary>
    private static Entry[] DroppedSince(SiteConfig? lastRun, Entry[] entries)
    {
        if (lastRun is null || lastRun.Control.DryRun)
            return [];
        return [.. Commanded(lastRun).Where(old => !entries.Any(entry => entry.Device!().IsSameDevice(old.Device!())))];
    }

    private static Entry[] Commanded(SiteConfig site) => [.. site.Entries.Where(entry => entry.TakesSetpoint && entry.IsWired)];

    private static IDisposable? TryLock(StateFolder folder, out bool someoneElseWrites)
    {
        try
        {
            IDisposable? writer = folder.Lock(TimeSpan.Zero);
            someoneElseWrites = writer is null;
            return writer;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            someoneElseWrites = false;
            return null;
        }
    }

    private static bool AskToHold(StateFolder folder, Terminal terminal)
    {
        string? why;
        try
        {
            JsonElement answer = ControlSocket.Ask(folder, new(Ask.Failsafe), AnswerPatience);
            why = answer.TryGetProperty("error", out JsonElement error) ? error.GetString() : null;
        }
        catch (IOException)
        {
            why = "it does not answer";
        }
        if (why is not null)
            terminal.Warn($"a controller is running, but {why}. Writing to the devices anyway.");
        return why is null;
    }

    private static (SiteConfig Site, SiteConfig? LastRun) Sites(string sitePath, StateFolder folder, Terminal terminal)
    {
        SiteConfig? lastRun = GoodSite.Recall(folder);
        try
        {
            SiteConfig site = SiteFile.Load(sitePath);
            // A mistake in the meter's entry is no reason to leave a battery running.
            foreach (Entry entry in site.Entries.Where(entry => entry.TakesSetpoint && entry.Device is not null))
                entry.Device!();
            if (Commanded(site).Length == 0 && site.Agents.Count == 0)
                throw site.Lacks("[battery]", "its profile and link");
            return (site, lastRun);
        }
        catch (InputException e) when (lastRun is not null)
        {
            terminal.Warn($"{e.Message} Using the last good site file.");
            return (lastRun, null);
        }
    }

    private static string? DriveEnableLow(GpioSettings gpio)
    {
        try
        {
            if (gpio.Enable is { } line)
                Pin.Output(gpio.Chip, line).Dispose();
            return null;
        }
        catch (DeviceException e)
        {
            return $"the enable line: {e.Message}";
        }
    }
}
