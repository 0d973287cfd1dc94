using System.Text.Json;
using Edge.Cycles;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Links;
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
    private const long LowDiskBytes = 200_000_000;
    private const double HotCelsius = 80;

    // As root, it is the service's user whose rights matter.
    private readonly string? user = Environment.IsPrivilegedProcess && site.StateDir == SiteConfig.DefaultStateDir && Machine.HasServiceUser
        ? Machine.ServiceUser
        : null;

    public IEnumerable<Check> Run() => [.. Permissions(), Clock(), Disk(), .. Temperature(), .. Links(), .. Plan(), .. Watchdogs()];

    private Check[] Permissions()
    {
        string who = user ?? Environment.UserName;
        GpioSettings gpio = site.Gpio;
        string[] devices =
        [
            .. site.Entries.Where(entry => entry.IsWired).Select(entry => entry.Device!().Link)
                .Where(link => link.Scheme is Scheme.ModbusRtu or Scheme.Slcan or Scheme.I2c).Select(link => link.Address),
            .. (gpio.Enable ?? gpio.EmergencyStop ?? gpio.Led) is null ? Array.Empty<string>() : [$"/dev/gpiochip{gpio.Chip ?? 0}"],
        ];
        Check[] failures =
        [
            .. new[] { site.File, site.Plan?.Path, site.Forecast?.Path, site.Mqtt?.CredentialsFile }.OfType<string>()
                .Where(path => File.Exists(path) && !Machine.May(user, "-r", path))
                .Select(path => new Check(
                    Grade.Fail, "permissions", $"user {who} may not read {path}. Run: chgrp {who} {path} && chmod g+r {path}")),
            .. new[] { folder.Path }.Where(path => Directory.Exists(path) && !Machine.May(user, "-w", path))
                .Select(path => new Check(
                    Grade.Fail, "permissions", $"user {who} may not write {path}. Run doctor with sudo, or check the folder's owner")),
            .. devices.Distinct().Where(path => !Machine.May(user, "-w", path)).Select(path =>
                new Check(Grade.Fail, "permissions", File.Exists(path)
                ? $"user {who} may not use {path}. Add the user to that file's group: dialout, gpio or i2c"
                : $"there is no {path}. Plug the adapter in, or enable its overlay in /boot/firmware/config.txt")),
        ];
        return failures.Length > 0 ? failures : [new(Grade.Ok, "permissions", $"user {who} can reach the files and ports")];
    }

    private Check Clock() => new ClockCheck(MemoryFile.Load(folder.Memory).Time, ClockCheck.BuildDate).Fault(now) is { } fault ? new(Grade.Fail, "clock", fault)
        : Machine.IsClockSynchronised == true ? new(Grade.Ok, "clock", $"synchronised, {now.Floor(TimeSpan.FromSeconds(1)).Iso()}")
        : new(Grade.Warn, "clock", "not synchronised, so intervals may drift from the meter operator's. Run: timedatectl set-ntp true");

    private Check Disk()
    {
        string path = Path.GetFullPath(folder.Path);
        while (!Directory.Exists(path))
            path = Path.GetDirectoryName(path)!;
        long freeBytes = new DriveInfo(path).AvailableFreeSpace;
        return freeBytes >= LowDiskBytes ? new(Grade.Ok, "disk", $"{freeBytes / 1e9:0.0} GB free")
            : new(freeBytes < LowDiskBytes / 10 ? Grade.Fail : Grade.Warn, "disk",
                $"only {freeBytes / 1e6:0} MB free. Free some, or lower retention_days under [history]");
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
                return [.. AskController(ControlSocket.Ask(folder, new(Ask.Status), TimeSpan.FromSeconds(2)))];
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
        yield return new(state == "automatic" ? Grade.Ok : state is "fallback" or "stopped" or "stalled" ? Grade.Fail : Grade.Warn,
            "controller", $"{state}: {status.GetProperty("reason")}");
        if (!status.TryGetProperty("devices", out JsonElement devices))
            yield break;
        if (status.TryGetProperty("mqtt", out JsonElement mqtt))
            yield return mqtt.GetProperty("trouble").GetString() is { } trouble
                ? new(Grade.Fail, "broker", $"{trouble}. Check [mqtt]")
                : new(Grade.Ok, "broker", "connected");
        foreach (JsonElement device in devices.EnumerateArray())
        {
            string name = device.GetProperty("name").GetString()!;
            Entry? entry = site.Entries.FirstOrDefault(each => each.Name == name && each.IsWired);
            yield return device.GetProperty("fault").GetString() is not { } fault
                ? new(Grade.Ok, name, "answers, as seen through the running controller")
                : LinkFailure(name, entry, fault, device.GetProperty("link_error").ValueKind == JsonValueKind.Null
                    ? Failure.Unsuitable : fault.StartsWith("cannot ", StringComparison.Ordinal) ? Failure.Unreachable : Failure.Silent);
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
            var link = new Check(Grade.Ok, entry.Name,
                $"{found.Identity.Manufacturer} {found.Identity.Model} answers{(found.Reading.PowerKw is { } kw ? $", {kw:0.0} kW" : "")}");
            return entry is BatteryEntry ? [link, RevertTimer(entry.Name, found.Profile!.HasRevertTimer)] : [link];
        }
        catch (DeviceException e)
        {
            return [LinkFailure(entry.Name, entry, e.Message, e.Failure)];
        }
    }

    private static Check LinkFailure(string name, Entry? entry, string fault, Failure failure) =>
        new(entry is PvEntry ? Grade.Warn : Grade.Fail, name,
        $"{fault}. "
            + $"{(entry is PvEntry ? "At night that is normal. " : "")}"
            + $"{(entry is null ? "" : $"Check {Probe.Advice(entry.Device!().Link, failure)}")}");

    private static Check RevertTimer(string name, bool hasOne) => hasOne ? new(Grade.Ok, name, "has a revert timer")
        : new(Grade.Warn, name, "has no revert timer, so it keeps its last setpoint if this computer dies. Wire the enable line");

    private IEnumerable<Check> Plan()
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
        return [.. checks, until <= now ? new(Grade.Fail, "plan", "it does not cover the present. Supply a new one")
            : until < now.AddHours(1) ? new(Grade.Warn, "plan", $"it ends at {until.Iso()}. Supply the next one")
            : new(Grade.Ok, "plan", $"it runs until {until.Iso()}")];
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
    }
}
