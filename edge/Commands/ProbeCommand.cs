using System.CommandLine;
using System.Text.Json;
using Edge.CommandLine;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Hardware.Links;
using Edge.Reporting;

namespace Edge.Commands;

internal static class ProbeCommand
{
    public static Command Create(Terminal terminal)
    {
        var link = new Argument<string>("LINK") { Description = "Such as modbus-tcp://192.0.2.10:502?unit=1 (in quotes, for the shell)" };
        var device = new DeviceOptions();
        var json = new Option<bool>("--json") { Description = "Print JSON" };
        var trace = new Option<bool>("--trace") { Description = "Show every byte or frame on standard error" };
        return new Command("probe", "Identify and read a device. It never writes") { link, device.Profile, device.Role, json, trace }
            .Does(Run);

        void Trace(bool sent, string text) => terminal.Error.WriteLine($"{DateTime.UtcNow:HH:mm:ss.fff} {(sent ? "->" : "<-")} {text}");

        int Run(ParseResult parsed)
        {
            DeviceSpec spec = device.Read(parsed, parsed.GetValue(link)!);
            try
            {
                List<Finding> findings =
                    Probe.Run(spec, parsed.GetValue(device.Role), TimeProvider.System, parsed.GetValue(trace) ? Trace : null);
                terminal.Out.WriteLine(parsed.GetValue(json) ? AsJson(findings) : string.Join("\n\n", findings.Select(AsText)));
                if (findings.Exists(finding => finding.Reading.SocPct is < 0 or > 100))
                    terminal.Warn("that SOC is impossible. Check its address, type and scale in the profile.");
                return ExitCode.Success;
            }
            catch (DeviceException e)
            {
                terminal.Error.WriteLine($"edge: {spec.Link}: {e.Message}.\nCheck {Probe.Advice(spec.Link, e.Failure)}");
                return ExitCode.Failure;
            }
        }
    }

    private static (string Key, string Label, double? Value, string Unit)[] Values(Reading reading) =>
    [
        ("power_kw", "power", reading.PowerKw, "kW"),
        ("soc_pct", "SOC", reading.SocPct, "%"),
        ("charge_limit_kw", "charge limit", reading.ChargeLimitKw, "kW"),
        ("discharge_limit_kw", "discharge limit", reading.DischargeLimitKw, "kW"),
        ("voltage_v", "DC voltage", reading.VoltageV, "V"),
        ("current_a", "DC current", reading.CurrentA, "A"),
        ("net_import_kwh", "net import", reading.NetImportKwh, "kWh"),
        ("irradiance_w_m2", "irradiance", reading.IrradianceWM2, "W/m2"),
    ];

    private static string AsJson(List<Finding> findings) =>
        Json.Object(json => json.Objects("devices", findings, finding => Write(json, finding)));

    private static void Write(Utf8JsonWriter json, Finding finding)
    {
        json.WriteString("manufacturer", finding.Identity.Manufacturer);
        json.WriteString("model", finding.Identity.Model);
        json.WriteString("serial", finding.Identity.Serial);
        json.WriteString("role", finding.Role is { } role ? Names<Role>.Of(role) : null);
        foreach ((string key, _, double? value, _) in Values(finding.Reading))
            json.Number(key, value);
        json.WriteString("alarm", finding.Reading.Alarm);
        json.Array("sunspec_models", finding.Models, json.WriteNumberValue);
    }

    private static string? ControlText(Finding finding)
    {
        if (finding is not { Role: Role.Battery or Role.Pv, Profile: { } profile })
            return null;
        if (profile.Setpoint.Count == 0)
            return "takes no setpoint";
        return profile.HasRevertTimer ? "takes a setpoint, with a revert timer" : "takes a setpoint, but has no revert timer";
    }

    private static string AsText(Finding finding)
    {
        string sign = finding.Role switch { Role.Meter => " (positive is import)", Role.Battery => " (positive is charging)", _ => "" };
        (string Label, string? Text)[] lines =
        [
            ("role", finding.Role is { } role ? Names<Role>.Of(role) : "none that we can use"),
            ("serial", finding.Identity.Serial),
            ("SunSpec models", finding.Models.Count > 0 ? string.Join(' ', finding.Models) : null),
            .. Values(finding.Reading).Select(v =>
                (v.Label, v.Value is null ? null : $"{v.Value:0.###} {v.Unit}{(v.Label == "power" ? sign : "")}")),
            ("power", finding is { Role: Role.Meter or Role.Battery or Role.Pv, Reading.PowerKw: null }
                ? "not given (normal for an inverter at night)"
                : null),
            ("alarm", finding.Reading.Alarm),
            ("control", ControlText(finding)),
        ];
        return $"{finding.Identity.Manufacturer ?? "Unknown"} {finding.Identity.Model}" +
            string.Concat(lines.Where(line => line.Text is not null).Select(line => $"\n  {line.Label,-16} {line.Text}"));
    }
}
