using System.Text.Json;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Reporting;

namespace Edge.Diagnostics;

/// <summary>The controller's status as lines of text, most important first.</summary>
internal sealed class StatusScreen(JsonElement status, TextPage page)
{
    private const string Bars = "▁▂▃▄▅▆▇█";

    public List<string> Lines(bool withTrends, int height)
    {
        string state = Text(status, "state")!;
        Tint tint = state == "automatic" ? Tint.Green : state is "degraded" or "manual" or "dry-run" or "hold" ? Tint.Yellow : Tint.Red;
        string left = Number(status, "manual_left_s") is { } seconds ? $", for another {seconds} s" : "";
        List<string> lines = [.. page.Labelled(state.ToUpperInvariant(), Text(status, "reason") + left, tint)];
        if (!status.TryGetProperty("devices", out JsonElement devices))
            return lines;

        string time = Text(status, "time")![..19].TrimEnd('Z').Replace('T', ' ') + " UTC";
        lines.Insert(0, TextPage.Cut(Text(status, "site")!, page.Width - time.Length - 1).PadRight(page.Width - time.Length) + time);
        lines.Add("");
        if (!status.GetProperty("agent").GetBoolean())
            lines.AddRange([.. page.Labelled("Interval", Interval()), .. page.Labelled("Plan", Plan())]);
        if (status.TryGetProperty("mqtt", out JsonElement mqtt))
            lines.AddRange(page.Labelled("Broker",
                $"{(Text(mqtt, "trouble") is null ? "connected" : "not connected")}, {Number(mqtt, "dropped")} messages dropped"));
        if (status.TryGetProperty("solve", out JsonElement solve))
            lines.AddRange(page.Labelled(
                "Solve", $"{Text(solve, "status")} at iteration {Number(solve, "iterations")}, in {Number(solve, "time_ms"):0.00} ms"));
        string[] alarms = [.. status.GetProperty("alarms").EnumerateArray().Select(alarm => TextFile.Printable(alarm.GetString()!))];
        lines.AddRange(alarms.Length == 0
            ? page.Labelled("Alarms", "none")
            : alarms.SelectMany(alarm => page.Labelled("Alarm", alarm, Tint.Yellow)));

        // Devices in trouble come first, so that they are the last to be cut off.
        lines.AddRange(["", $"{"Device",-16}{"Power kW",10}{"Set kW",10}{"SOC %",8}  Link"]);
        lines.AddRange(devices.EnumerateArray().OrderBy(device => Text(device, "fault") is null).Select(Device));
        if (withTrends && lines.Count + 5 <= height)
            lines.AddRange(Trends(status.GetProperty("trend")));
        return lines.Count <= height ? lines : [.. lines.Take(height - 1), $"and {lines.Count - height + 1} more lines: see edge status"];
    }

    private string Interval()
    {
        (double? planKw, double? meanKw) = (Number(status, "plan_kw"), Number(status, "interval_mean_kw"));
        string off = meanKw - planKw is { } kw ? $" ({Math.Round(kw, 1) + 0.0:+0.0;-0.0})" : "";
        return $"plan {Kw(planKw)} kW, grid so far {Kw(meanKw)} kW{off}, {Number(status, "interval_left_s"):0} s left";
    }

    private string Plan() => Text(status, "plan_until") is not { } until ? "none for now"
        : $"until {until}, {(Text(status, "shortfall_from") is { } from ? $"shortfall from {from}" : "no shortfall foreseen")}";

    private string Device(JsonElement device)
    {
        string? fault = Text(device, "fault") ?? Text(device, "link_error");
        double failures = Number(device, "failures") ?? 0;
        string link = fault ?? (Number(device, "requests") == 0
            ? "ok"
            : $"ok, {Number(device, "latency_ms"):0} ms{(failures > 0 ? $", {failures} of {Number(device, "requests")} failed" : "")}");
        return $"{TextPage.Cut(Text(device, "name")!, 15),-16}{Kw(Number(device, "power_kw")),10}{Kw(Number(device, "setpoint_kw")),10}"
            + $"{Kw(Number(device, "soc_pct")),8}  "
            + page.Tinted(TextPage.Cut(link, page.Width - 46), fault is null ? Tint.Green : Tint.Red);
    }

    private IEnumerable<string> Trends(JsonElement trend)
    {
        int room = Math.Clamp(page.Width - 32, 1, 60);
        yield return "";
        yield return $"The last {Math.Min(room, trend.GetProperty("pv_kw").GetArrayLength()) * Number(trend, "step_s"):0} s, in kW";
        foreach ((string label, string key) in new[] { ("Grid - plan", "error_kw"), ("Battery", "battery_kw"), ("PV", "pv_kw") })
        {
            double?[] values = [.. trend.GetProperty(key).EnumerateArray().TakeLast(room)
                .Select(v => v.ValueKind == JsonValueKind.Number ? v.GetDouble() : (double?)null)];
            (double? low, double? high) = (values.Min(), values.Max());
            string bars =
                new([.. values.Select(kw =>
                    kw is null ? ' ' : Bars[(int)Math.Round(7 * (kw - low)!.Value / Math.Max(1, (high - low)!.Value))])]);
            yield return TextPage.Cut($"{label,-12}{bars.PadRight(room)} {Kw(low)} to {Kw(high)}", page.Width);
        }
    }

    private static string Kw(double? value) => value is null ? "-" : (Math.Round(value.Value, 1) + 0.0).ToString("0.0");

    private static string? Text(JsonElement parent, string name) =>
        parent.TryGetProperty(name, out JsonElement value) && value.GetString() is { } text ? TextFile.Printable(text) : null;

    private static double? Number(JsonElement parent, string name) =>
        parent.TryGetProperty(name, out JsonElement value) && value.ValueKind == JsonValueKind.Number ? value.GetDouble() : null;
}
