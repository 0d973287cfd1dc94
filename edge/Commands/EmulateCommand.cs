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
    // One device alone shows ordinary values, and is rated with room to be told more than it starts with.
    private const double DefaultPowerKw = 5, ShownSocPct = 50, ShownIrradianceWM2 = 800, LeastRatedKw = 10, RatingPerPower = 2;

    // The demo's plan is a daily wave. It is written anew while most of its days are still to come.
    private const int DemoPlanDays = 8, DemoPlanFreshDays = 3, QuartersPerDay = 96;
    private const double DemoMeanKw = 120, DemoSwingKw = 30;

    // Slow enough for a person to read, and fast enough that a device seems to obey at once.
    private static readonly TimeSpan PrintPeriod = TimeSpan.FromSeconds(10), RefreshPeriod = TimeSpan.FromMilliseconds(50);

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
            .Does(Run);

        int Run(ParseResult parsed)
        {
            using var stop = new StopSignal();
            string? linkText = parsed.GetValue(link);
            bool describesDevice = parsed.GetValue(device.Profile) is not null || parsed.GetValue(device.Role) is not null;
            if (linkText is null && describesDevice)
                throw new InputException("one device needs --link, such as --link modbus-tcp://127.0.0.1:15020.");
            Task serving = linkText is not null
                ? ServeOne(device.Read(parsed, linkText), parsed.GetValue(power) ?? DefaultPowerKw, terminal, stop.Token)
                : ServeSite(parsed.GetValue(site), parsed.GetValue(swaps) ?? [], terminal, stop.Token);
            serving.GetAwaiter().GetResult();
            return ExitCode.Success;
        }
    }

    private static Task ServeSite(string? sitePath, string[] swaps, Terminal terminal, CancellationToken stop)
    {
        SiteConfig site = SiteFile.Load(sitePath ?? WriteDemo());
        var bench = new Bench(site, Bench.WorldOf(site, terminal.Warn), link => FarEnd(link, swaps), TimeProvider.System);
        DateTime shown = default;
        bool wasResting = true;
        void PrintChanges(DateTime time)
        {
            Plant plant = bench.Plant;
            bool isResting = plant.Batteries.All(battery => battery.PowerKw == 0);
            if (isResting != wasResting)
                terminal.Error.WriteLine($"{DateTime.UtcNow.Iso()} the batteries {(isResting ? "rest" : "run")}");
            wasResting = isResting;

            DateTime period = time.Floor(PrintPeriod);
            if (period != shown)
                terminal.Error.WriteLine(
                    $"{period.Iso()} grid {plant.GridKw:0.0} kW, battery {plant.BatteryKw:0.0} kW, SOC {plant.SocPct:0.0} %, PV "
                        + $"{plant.PvKw:0.0} kW");
            shown = period;
        }
        bench.Stepped = (time, _) => PrintChanges(time);
        Task serving = bench.Start(stop);
        foreach ((string name, DeviceSpec spec) in bench.Devices)
            terminal.Out.WriteLine($"Emulating {name} ({spec.Profile.Name}) on {spec.Link}");
        terminal.Out.WriteLine($"In another terminal: edge {(site.IsAgent ? "agent" : "run")} --site {site.File}");
        return serving;
    }

    private static Link FarEnd(Link link, string[] swaps)
    {
        foreach (string swap in swaps)
        {
            string[] ends = swap.Split('=', 2);
            if (ends.Length != 2 || ends[0] == "")
                throw new InputException("--swap takes FROM=TO, such as /dev/ttyUSB0=/dev/ttyUSB1.");
            link = Swapped(link, ends[0], ends[1]);
        }
        return link;
    }

    /// <summary>Replaces the last occurrence in the link's address, and leaves its scheme and settings alone.</summary>
    private static Link Swapped(Link link, string from, string to)
    {
        int at = link.Text.Split('?')[0].LastIndexOf(from, StringComparison.Ordinal);
        if (at < link.Text.IndexOf('/'))
            return link;
        return DeviceOptions.ParseLink(link.Text[..at] + to + link.Text[(at + from.Length)..]);
    }

    private static async Task ServeOne(DeviceSpec spec, double powerKw, Terminal terminal, CancellationToken stop)
    {
        double ratedKw = Math.Max(LeastRatedKw, RatingPerPower * Math.Abs(powerKw));
        EmulatedDevice device = Emulator.Create(spec with { RatedKw = ratedKw }, TimeProvider.System);
        void Show()
        {
            lock (device)
            {
                double toldKw = device.CommandKw ?? powerKw;
                double shownKw = spec.Role == Role.Pv ? Math.Min(powerKw, toldKw) : toldKw;
                device.Show(shownKw, socPct: ShownSocPct, irradianceWM2: ShownIrradianceWM2);
            }
        }
        Show();
        Task serving = Emulator.Serve([device], stop);
        terminal.Out.WriteLine($"Emulating {spec.Profile.Name} as a {Names<Role>.Of(spec.Role)} on {spec.Link}");
        while (await Task.WhenAny(serving, Task.Delay(RefreshPeriod, CancellationToken.None)) != serving)
            Show();
        await serving;
    }

    /// <summary>Writes the demo's site file and a week's plan. Either may have been edited, so only an old plan is replaced.</summary>
    private static string WriteDemo()
    {
        DirectoryInfo folder = Directory.CreateDirectory(SimulateCommand.DemoFolder);
        string path = Path.Combine(folder.Name, "site.toml");
        if (!File.Exists(path))
            File.WriteAllText(path, Embedded.Text("demo-site.toml"));
        var planFile = new FileInfo(Path.Combine(SimulateCommand.DemoFolder, "plan.csv"));
        if (planFile.Exists && planFile.LastWriteTimeUtc > DateTime.UtcNow.AddDays(-DemoPlanFreshDays))
            return path;
        using StreamWriter plan = planFile.CreateText();
        plan.WriteLine("time,power_kw");
        for (int quarter = 0; quarter < DemoPlanDays * QuartersPerDay; quarter++)
        {
            double angleRad = quarter * Math.PI / (QuartersPerDay / 2.0);
            plan.WriteRow(DateTime.UtcNow.Date.AddMinutes(15 * quarter), Math.Round(DemoMeanKw - (DemoSwingKw * Math.Cos(angleRad))));
        }
        return path;
    }
}
