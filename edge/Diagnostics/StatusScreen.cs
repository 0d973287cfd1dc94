using System.Text.Json;
using Edge.Hardware.Files;
using Edge.Reporting;

namespace Edge.Diagnostics;

/// <summary>The controller's status as lines of text, most important first.</summary>
internal sealed class StatusScreen(JsonElement status, TextPage page)
{
    private const string Bars = "▁▂▃▄▅▆▇█";

    // The trends take a blank line, a heading and three rows. Each row leaves room for its label and its range.
    private const int TrendLines = 5, TrendTextColumns = 32, MaxBars = 60;

    // What a device's row takes before the state of its link.
    private const int DeviceColumns = 51;

    // Noise about a steady power must not fill the bars' height.
    private const double SmallestSpanKw = 1;

    public List<string> Lines(bool withTrends, int height)
    {
        string state = Text(status, "state")!;
        Tint tint = state switch
        {
            "automatic" => Tint.Green,
            "degraded" or "manual" or "dry-run" or "hold" => Tint.Yellow,
            _ => Tint.Red,
        };
        string left = Number(status, "manual_left_s") is { } seconds ? $", for another {seconds} s" : "";
        List<string> lines = [.. page.Labelled(state.ToUpperInvariant(), Text(status, "reason") + left, tint)];
        if (!status.TryGetProperty("devices", out JsonElement devices))
            return lines;

        string time = Text(status, "time")![..19].TrimEnd('Z').Replace('T', ' ') + " UTC";
        lines.Insert(0, TextPage.Cut(Text(status, "site")!, page.Width - time.Length - 1).PadRight(page.Width - time.Length) + time);
        lines.Add("");
        bool hasBill = status.TryGetProperty("bill", out JsonElement bill);
        bool runsForBill = hasBill && Text(bill, "motive") is not null;
        if (!status.GetProperty("agent").GetBoolean() && !runsForBill)
            lines.AddRange([.. page.Labelled("Interval", Interval()), .. page.Labelled("Plan", Plan())]);
        if (hasBill)
            lines.AddRange([.. page.Labelled("Price", Price(bill)), .. page.Labelled("Bill", Period(bill))]);
        if (status.TryGetProperty("limit", out JsonElement limit))
            lines.AddRange(page.Labelled("Limit", $"{Text(limit, "name")}: {Text(limit, "text")}", Tint.Yellow));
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
        lines.AddRange(["", $"{"Device",-16}{"Power kW",8}{"Proposed",10}{"Sent",8}{"SOC %",7}  Link"]);
        lines.AddRange(devices.EnumerateArray()
            .OrderBy(device => Text(device, "fault") is null)
            .SelectMany(Device));
        if (withTrends && lines.Count + TrendLines <= height)
            lines.AddRange(Trends(status.GetProperty("trend")));
        return lines.Count <= height ? lines : [.. lines.Take(height - 1), $"and {lines.Count - height + 1} more lines: see edge status"];
    }

    private string Interval()
    {
        double? planKw = Number(status, "plan_kw");
        double? meanKw = Number(status, "interval_mean_kw");
        string off = meanKw - planKw is { } kw ? $" ({Math.Round(kw, 1) + 0.0:+0.0;-0.0})" : "";
        return $"plan {Kw(planKw)} kW, grid so far {Kw(meanKw)} kW{off}, {Number(status, "interval_left_s"):0} s left";
    }

    private string Plan()
    {
        if (Text(status, "plan_until") is not { } until)
            return "none for now";
        if (Text(status, "shortfall_from") is { } from)
            return $"until {until}, shortfall from {from}";
        return $"until {until}, no shortfall foreseen";
    }

    private static string Price(JsonElement bill)
    {
        string stored = Number(bill, "stored_per_kwh") is { } worth ? $", stored energy {worth:0.000}" : "";
        string doubt = bill.GetProperty("price_is_estimated").GetBoolean() ? ", estimated" : "";
        return $"import {Number(bill, "import_per_kwh"):0.000}, export {Number(bill, "export_per_kwh"):0.000}{stored} a kWh{doubt}";
    }

    private static string Period(JsonElement bill) =>
        $"{Number(bill, "cost"):0.00} so far, {Number(bill, "saving"):0.00} saved, peak {Kw(Number(bill, "peak_kw"))} kW";

    private static string WorkingLink(JsonElement device)
    {
        double? requests = Number(device, "requests");
        if (requests == 0)
            return "ok";
        double failures = Number(device, "failures") ?? 0;
        string failed = failures > 0 ? $", {failures} of {requests} failed" : "";
        return $"ok, {Number(device, "latency_ms"):0} ms{failed}";
    }

    private IEnumerable<string> Device(JsonElement device)
    {
        string? fault = Text(device, "fault") ?? Text(device, "link_error");
        string link = fault ?? WorkingLink(device);
        yield return $"{TextPage.Cut(Text(device, "name")!, 15),-16}{Kw(Number(device, "power_kw")),8}"
            + $"{Kw(Number(device, "proposed_kw")),10}{Kw(Number(device, "setpoint_kw")),8}{Kw(Number(device, "soc_pct")),7}  "
            + page.Tinted(TextPage.Cut(link, page.Width - DeviceColumns), fault is null ? Tint.Green : Tint.Red);
        if (Text(device, "bound_by") is { } limit)
            yield return page.Tinted(TextPage.Cut($"  bound by {Advice.OnLimit(limit)}", page.Width), Tint.Yellow);
    }

    private IEnumerable<string> Trends(JsonElement trend)
    {
        int room = Math.Clamp(page.Width - TrendTextColumns, 1, MaxBars);
        yield return "";
        yield return $"The last {Math.Min(room, trend.GetProperty("pv_kw").GetArrayLength()) * Number(trend, "step_s"):0} s, in kW";
        foreach ((string label, string key) in new[] { ("Grid - plan", "error_kw"), ("Battery", "battery_kw"), ("PV", "pv_kw") })
        {
            double?[] values = [.. trend.GetProperty(key).EnumerateArray().TakeLast(room)
                .Select(v => v.ValueKind == JsonValueKind.Number ? v.GetDouble() : (double?)null)];
            if (key == "error_kw" && values.All(kw => kw is null))
                continue;
            double? low = values.Min();
            double? high = values.Max();
            string bars = new([.. values.Select(kw => kw is null ? ' ' : Bar(kw.Value, low!.Value, high!.Value))]);
            yield return TextPage.Cut($"{label,-12}{bars.PadRight(room)} {Kw(low)} to {Kw(high)}", page.Width);
        }
    }

    private static char Bar(double kw, double lowKw, double highKw)
    {
        double spanKw = Math.Max(SmallestSpanKw, highKw - lowKw);
        return Bars[(int)Math.Round((Bars.Length - 1) * (kw - lowKw) / spanKw)];
    }

    private static string Kw(double? value) => value is null ? "-" : (Math.Round(value.Value, 1) + 0.0).ToString("0.0");

    private static string? Text(JsonElement parent, string name) =>
        parent.TryGetProperty(name, out JsonElement value) && value.GetString() is { } text ? TextFile.Printable(text) : null;

    private static double? Number(JsonElement parent, string name) =>
        parent.TryGetProperty(name, out JsonElement value) && value.ValueKind == JsonValueKind.Number ? value.GetDouble() : null;
}
