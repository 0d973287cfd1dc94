using System.Text.Json;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Links;
using Edge.Hardware.Pins;
using Edge.Runtime;
using Edge.Safety;
using Edge.Series;
using Edge.Site;
using Edge.SiteFiles;
using Edge.StateFiles;

namespace Edge.Diagnostics;

internal enum Grade { Ok, Warn, Fail }

/// <summary>One thing that was looked at. Unless all is well, the text ends with the mend.</summary>
internal sealed record Check(Grade Grade, string Subject, string Text);

/// <summary>Checks an installation. While a controller runs, it asks that one about the links and opens none itself.</summary>
internal sealed class Doctor(SiteConfig site, StateFolder folder, DateTime now)
{
    // Below this, the history will soon fail to write.
    private const long FullDiskBytes = 20_000_000;

    // A Pi starts to throttle here.
    private const double HotCelsius = 80;

    // Time for someone to supply the next plan.
    private static readonly TimeSpan PlanNotice = TimeSpan.FromHours(1);

    // A healthy controller answers at once.
    private static readonly TimeSpan StatusPatience = TimeSpan.FromSeconds(2);

    private readonly bool isOfService = site.StateDir == SiteConfig.DefaultStateDir && Machine.HasServiceUser;

    public IEnumerable<Check> Run() =>
    [
        .. Permissions(), .. Sandbox.Warnings(site).Select(text => new Check(Grade.Warn, "permissions", text)),
        Clock(), Disk(), .. Temperature(), .. Links(), .. Plan(), .. Prices(), .. Watchdogs(),
    ];

    private Check[] Permissions()
    {
        // It is the service's user whose rights matter, and only root can ask for those.
        if (isOfService && !Environment.IsPrivilegedProcess && Environment.UserName != Machine.ServiceUser)
            return [new(Grade.Warn, "permissions", "those of the service were not checked. Run doctor with sudo")];
        string? user = isOfService && Environment.IsPrivilegedProcess ? Machine.ServiceUser : null;
        string who = user ?? Environment.UserName;
        string[] ports = Ports();
        List<Check> failures = [];
        void Fail(string text) => failures.Add(new(Grade.Fail, "permissions", text));

        foreach (string path in Sandbox.FilesOf(site))
        {
            if (File.Exists(path) && !Machine.May(user, "-r", path))
                Fail($"user {who} may not read {path}. Run: chgrp {who} {path} && chmod g+r {path}");
        }
        if (Directory.Exists(folder.Path) && !Machine.May(user, "-w", folder.Path))
            Fail($"user {who} may not write {folder.Path}. Run doctor with sudo, or check the folder's owner");
        foreach (string path in ports.Where(port => !Machine.May(user, "-w", port)))
        {
            if (File.Exists(path))
                Fail($"user {who} may not use {path}. Add the user to that file's group: dialout, gpio or i2c");
            else
                Fail($"there is no {path}. Plug the adapter in, or enable its overlay in /boot/firmware/config.txt");
        }
        if (failures.Count > 0)
            return [.. failures];
        return [new(Grade.Ok, "permissions", $"user {who} can reach the files and ports")];
    }

    /// <summary>The device files that the site needs.</summary>
    private string[] Ports()
    {
        List<string> ports = [.. site.Entries
            .Where(entry => entry.IsWired)
            .Select(entry => entry.Device!().Link)
            .Where(link => link.Scheme is Scheme.ModbusRtu or Scheme.Slcan or Scheme.I2c)
            .Select(link => link.Address)];
        GpioSettings gpio = site.Gpio;
        if (gpio.Enable is not null || gpio.EmergencyStop is not null || gpio.Led is not null
            || site.Limits.Stated.Any(limit => limit.Pin is not null))
            ports.Add($"/dev/gpiochip{gpio.Chip ?? Header.Chip()}");
        return [.. ports.Distinct()];
    }

    private Check Clock()
    {
        var check = new ClockCheck(MemoryFile.Load(folder.Memory).Time, ClockCheck.BuildDate);
        if (check.Fault(now) is { } fault)
            return new(Grade.Fail, "clock", fault);
        if (Machine.IsClockSynchronised == true)
            return new(Grade.Ok, "clock", $"synchronised, {now.Floor(TimeSpan.FromSeconds(1)).Iso()}");
        return new(
            Grade.Warn, "clock", "not synchronised, so intervals may drift from the meter operator's. Run: timedatectl set-ntp true");
    }

    private Check Disk()
    {
        long freeBytes = Machine.FreeBytes(folder.Path);
        if (Machine.DiskFault(folder.Path) is not { } fault)
            return new(Grade.Ok, "disk", $"{freeBytes / 1e9:0.0} GB free");
        return new(freeBytes < FullDiskBytes ? Grade.Fail : Grade.Warn, "disk", $"{fault}. {new Alarm(AlarmKind.Disk, fault).Mend}");
    }

    private static IEnumerable<Check> Temperature() => Machine.CpuCelsius switch
    {
        null => [new(Grade.Ok, "temperature", "this computer has no sensor")],
        >= HotCelsius and var celsius =>
            [new(Grade.Warn, "temperature", $"the CPU is at {celsius:0} C, where a Pi slows down. Add a heat sink or vent the cabinet")],
        var celsius => [new(Grade.Ok, "temperature", $"the CPU is at {celsius:0} C")],
    };

    private List<Check> Links()
    {
        try
        {
            // Holding the lock keeps a controller from starting on a bus that is being probed.
            using IDisposable? idle = Directory.Exists(folder.Path) ? folder.Lock(TimeSpan.Zero) : null;
            if (idle is null && Directory.Exists(folder.Path))
                return [.. AskController(ControlSocket.Ask(folder, new(Ask.Status), StatusPatience))];
            return [new(Grade.Warn, "controller", "not running. Start it with: systemctl start edge"),
                .. site.Entries.Where(entry => entry.IsWired).SelectMany(Probed)];
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return [new(Grade.Fail, "controller", $"{e.Message}. The links were left alone")];
        }
    }

    private IEnumerable<Check> AskController(JsonElement status)
    {
        string state = status.GetProperty("state").GetString()!;
        Grade grade = state switch
        {
            "automatic" => Grade.Ok,
            "fallback" or "stopped" or "stalled" => Grade.Fail,
            _ => Grade.Warn,
        };
        yield return new(grade, "controller", $"{state}: {status.GetProperty("reason")}");
        if (!status.TryGetProperty("devices", out JsonElement devices))
            yield break;
        // A controller of release 0.1.0 may still be running.
        JsonElement[] alarms = status.TryGetProperty("alarm_details", out JsonElement details) ? [.. details.EnumerateArray()] : [];
        foreach (JsonElement alarm in alarms)
        {
            string text = $"{alarm.GetProperty("cause")} [{alarm.GetProperty("name")}] {alarm.GetProperty("mend")}";
            yield return new(Grade.Warn, "alarm", text);
        }
        if (status.TryGetProperty("mqtt", out JsonElement mqtt))
            yield return mqtt.GetProperty("trouble").GetString() is { } trouble
                ? new(Grade.Fail, "broker", $"{trouble}. Check [mqtt]")
                : new(Grade.Ok, "broker", "connected");
        foreach (JsonElement device in devices.EnumerateArray())
        {
            string name = device.GetProperty("name").GetString()!;
            Entry? entry = site.Entries.FirstOrDefault(each => each.Name == name && each.IsWired);
            if (device.GetProperty("fault").GetString() is { } fault)
                yield return LinkFailure(name, entry, fault, Advice.FailureOf(fault, device.GetProperty("link_error").GetString()));
            else
                yield return new(Grade.Ok, name, "answers, as seen through the running controller");
            if (device.TryGetProperty("revert_timer", out JsonElement timer))
                yield return RevertTimer(name, timer.GetBoolean());
        }
    }

    private static IEnumerable<Check> Probed(Entry entry)
    {
        try
        {
            Finding? found = Probe.Run(entry.Device!(), entry.Role, TimeProvider.System).Find(finding => finding.Role == entry.Role);
            if (found is null)
                return [LinkFailure(entry.Name, entry, $"it answers, but is no {Names<Role>.Of(entry.Role)}", Failure.Unsuitable)];
            string power = found.Reading.PowerKw is { } kw ? $", {kw:0.0} kW" : "";
            var link = new Check(Grade.Ok, entry.Name, $"{found.Identity.Manufacturer} {found.Identity.Model} answers{power}");
            return entry is BatteryEntry ? [link, UntriedTimer(entry.Name, found.Profile!.HasRevertTimer)] : [link];
        }
        catch (DeviceException e)
        {
            return [LinkFailure(entry.Name, entry, e.Message, e.Failure)];
        }
    }

    private static Check LinkFailure(string name, Entry? entry, string fault, Failure failure)
    {
        string advice = entry is null ? "" : $"Check {Probe.Advice(entry.Device!().Link, failure)}";
        if (entry is PvEntry)
            return new(Grade.Warn, name, $"{fault}. At night that is normal. {advice}");
        return new(Grade.Fail, name, $"{fault}. {advice}");
    }

    private static Check UntriedTimer(string name, bool offersOne) => offersOne
        ? new(Grade.Ok, name, "offers a revert timer. Only a running controller can confirm it")
        : RevertTimer(name, hasOne: false);

    private static Check RevertTimer(string name, bool hasOne) => hasOne ? new(Grade.Ok, name, "has a revert timer")
        : new(Grade.Warn, name, "has no revert timer, so it keeps its last setpoint if this computer dies. Wire the enable line");

    private List<Check> Plan()
    {
        if (!site.HasPlans)
            return [];
        TimeSeries plan = GoodPlan.Recall(folder);
        List<Check> checks = [];
        try
        {
            if (site.Plan is { } source && (File.Exists(source.Path) || !site.GetsPlansElsewhere))
                plan = plan.With(SiteSeries.ReadPlan(source, _ => { }));
        }
        catch (InputException e)
        {
            checks.Add(new(Grade.Fail, "plan file", e.Message));
        }
        DateTime until = plan.KnownUntil(now);
        if (until <= now)
            checks.Add(new(Grade.Fail, "plan", "it does not cover the present. Supply a new one"));
        else if (until < now + PlanNotice)
            checks.Add(new(Grade.Warn, "plan", $"it ends at {until.Iso()}. Supply the next one"));
        else
            checks.Add(new(Grade.Ok, "plan", $"it runs until {until.Iso()}"));
        return checks;
    }

    private Check[] Prices()
    {
        try
        {
            TimeSeries prices = SiteSeries.ReadPrices(site, _ => { });
            Grade grade = prices.KnownUntil(now) > now ? Grade.Ok : Grade.Warn;
            return prices.IsEmpty ? [] : [new(grade, "price file", $"it runs until {prices.End.Iso()}")];
        }
        catch (InputException e)
        {
            return [new(Grade.Fail, "price file", e.Message)];
        }
    }

    private IEnumerable<Check> Watchdogs()
    {
        static bool IsSet(string? span) => span is not (null or "" or "0" or "infinity");
        string unit = site.IsAgent ? "edge-agent.service" : "edge.service";
        yield return Machine.Systemd("ActiveState", unit) == "active" && IsSet(Machine.Systemd("WatchdogUSec", unit))
            ? new(Grade.Ok, "watchdog", "systemd restarts a hung controller, and runs edge failsafe")
            : new(Grade.Warn, "watchdog",
                $"systemd is not watching a controller. Install the package, and run: systemctl enable --now {unit}");
        yield return IsSet(Machine.Systemd("RuntimeWatchdogUSec")) && File.Exists("/dev/watchdog")
            ? new(Grade.Ok, "watchdog", "the hardware watchdog resets a hung computer")
            : new(Grade.Warn, "watchdog", "the hardware watchdog is off. Install the package, set dtparam=watchdog=on, and reboot");
        yield return site.Gpio.Enable is { } line
            ? new(Grade.Ok, "enable line", $"GPIO {line}, {(site.Gpio.EnableToggles ? "toggling" : "steady, so it outlives a hang")}")
            : new(Grade.Warn, "enable line", "there is none. If the battery has an enable input, wire it and set enable_pin under [gpio]");
        if (site.Gpio is { Enable: not null, EnableToggles: false } && Machine.KeepsReleasedOutputs)
            yield return new(Grade.Warn, "enable line", "the kernel keeps it high after a kill. Set dtparam=strict_gpiod, and reboot");
    }
}
