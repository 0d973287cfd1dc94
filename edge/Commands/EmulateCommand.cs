using System.CommandLine;
using Edge.CommandLine;
using Edge.Hardware.Devices;
using Edge.Hardware.Emulation;
using Edge.Hardware.Files;
using Edge.Hardware.Links;
using Edge.Reporting;
using Edge.Series;
using Edge.Simulation;
using Edge.Site;
using Edge.SiteFiles;

namespace Edge.Commands;

internal static class EmulateCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<string?> site = Options.Site("a built-in demo site");
        var swaps = new Option<string[]>("--swap")
        {
            Description = "Serve on TO what the site file has on FROM: the other end of a serial line, say",
            HelpName = "FROM=TO",
        };
        Option<string?> link = Options.Text("--link", "LINK", "Serve one device here, in place of a site");
        var device = new DeviceOptions();
        Option<double?> power =
            Options.Number("--power-kw", "KW", "With --link: the power that it shows until it is told another [default: 5]", -1e6, 1e6);
        return new Command("emulate", "Play the site's devices on their real protocols, for a bench without hardware")
        {
            site, swaps, link, device.Profile, device.Role, power,
        }
            .Does(parsed =>
            {
                using var stop = new StopSignal();
                if (parsed.GetValue(link) is null
                    && (parsed.GetValue(device.Profile) is not null || parsed.GetValue(device.Role) is not null))
                    throw new InputException("one device needs --link, such as --link modbus-tcp://127.0.0.1:15020.");
                Task serving = parsed.GetValue(link) is { } text
                    ? ServeOne(device.Read(parsed, text), parsed.GetValue(power) ?? 5, terminal, stop.Token)
                    : ServeSite(parsed.GetValue(site), parsed.GetValue(swaps) ?? [], terminal, stop.Token);
                serving.GetAwaiter().GetResult();
                return ExitCode.Success;
            });
    }

    private static Task ServeSite(string? sitePath, string[] swaps, Terminal terminal, CancellationToken stop)
    {
        SiteConfig site = SiteFile.Load(sitePath ?? WriteDemo());
        Link FarEnd(Link link) => swaps.Select(swap => swap.Split('=', 2)).Aggregate(link, (near, ends) => ends.Length == 2 && ends[0] != ""
            ? Swapped(near, ends[0], ends[1])
            : throw new InputException("--swap takes FROM=TO, such as /dev/ttyUSB0=/dev/ttyUSB1."));
        var bench = new Bench(site, Bench.WorldOf(site, terminal.Warn), FarEnd, TimeProvider.System);
        (DateTime shown, bool wasResting) = (default, true);
        bench.Stepped = (time, _) =>
        {
            Plant plant = bench.Plant;
            if (wasResting != (wasResting = plant.Batteries.All(battery => battery.PowerKw == 0)))
                terminal.Error.WriteLine($"{DateTime.UtcNow.Iso()} the batteries {(wasResting ? "rest" : "run")}");
            if (shown != (shown = time.Floor(TimeSpan.FromSeconds(10))))
                terminal.Error.WriteLine(
                    $"{shown.Iso()} grid {plant.GridKw:0.0} kW, battery {plant.BatteryKw:0.0} kW, SOC {plant.SocPct:0.0} %, PV "
                        + $"{plant.PvKw:0.0} kW");
        };
        Task serving = bench.Start(stop);
        foreach ((string name, DeviceSpec spec) in bench.Devices)
            terminal.Out.WriteLine($"Emulating {name} ({spec.Profile.Name}) on {spec.Link}");
        terminal.Out.WriteLine($"In another terminal: edge {(site.IsAgent ? "agent" : "run")} --site {site.File}");
        return serving;
    }

    /// <summary>Replaces the last occurrence in the link's address, and leaves its scheme and settings alone.</summary>
    private static Link Swapped(Link link, string from, string to)
    {
        int at = link.Text.Split('?')[0].LastIndexOf(from, StringComparison.Ordinal);
        return at < link.Text.IndexOf('/') ? link
            : DeviceOptions.ParseLink(link.Text[..at] + to + link.Text[(at + from.Length)..]);
    }

    private static async Task ServeOne(DeviceSpec spec, double powerKw, Terminal terminal, CancellationToken stop)
    {
        EmulatedDevice device = Emulator.Create(spec with { RatedKw = Math.Max(10, 2 * Math.Abs(powerKw)) }, TimeProvider.System);
        void Show()
        {
            lock (device)
                device.Show(spec.Role == Role.Pv ? Math.Min(powerKw, device.CommandKw ?? powerKw) : device.CommandKw ?? powerKw, socPct: 50,
                    irradianceWM2: 800);
        }
        Show();
        Task serving = Emulator.Serve([device], stop);
        terminal.Out.WriteLine($"Emulating {spec.Profile.Name} as a {Names<Role>.Of(spec.Role)} on {spec.Link}");
        while (await Task.WhenAny(serving, Task.Delay(50, CancellationToken.None)) != serving)
            Show();
        await serving;
    }

    /// <summary>Writes the demo's site file and a week's plan. Either may have been edited, so only an old plan is replaced.</summary>
    private static string WriteDemo()
    {
        string path = Path.Combine(Directory.CreateDirectory(SimulateCommand.DemoFolder).Name, "site.toml");
        if (!File.Exists(path))
            File.WriteAllText(path, Embedded.Text("demo-site.toml"));
        var planFile = new FileInfo(Path.Combine(SimulateCommand.DemoFolder, "plan.csv"));
        if (planFile.Exists && planFile.LastWriteTimeUtc > DateTime.UtcNow.AddDays(-3))
            return path;
        using StreamWriter plan = planFile.CreateText();
        plan.WriteLine("time,power_kw");
        for (int quarter = 0; quarter < 8 * 96; quarter++)
            plan.WriteRow(DateTime.UtcNow.Date.AddMinutes(15 * quarter), Math.Round(120 - (30 * Math.Cos(quarter * Math.PI / 48))));
        return path;
    }
}
