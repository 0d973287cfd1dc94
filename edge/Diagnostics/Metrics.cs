using System.Text;
using Edge.Alarming;
using Edge.Billing;
using Edge.Cycles;
using Edge.Hardware.Files;
using Edge.Safety;

namespace Edge.Diagnostics;

/// <summary>A frame in Prometheus's text format, whose convention is base units: watts, seconds and ratios.</summary>
internal static class Metrics
{
    public static string Of(Frame frame, bool isAlive, Alarm[] alarms)
    {
        var text = new StringBuilder();
        void Family(string name, string help, params IEnumerable<(string Labels, double? Value)> samples)
        {
            string type = name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge";
            text.Append($"# HELP edge_{name} {help}\n# TYPE edge_{name} {type}\n");
            foreach ((string labels, double? value) in samples.Where(sample => sample.Value is not null))
                text.Append($"edge_{name}{{site=\"{Escape(frame.Site.Name)}\"{labels}}} {value:R}\n");
        }
        void One(string name, string help, double? value) => Family(name, help, [("", value)]);
        void Each(string name, string help, Func<int, double?> value) =>
            Family(name, help, frame.Entries.Select((entry, slot) => ($",device=\"{Escape(entry.Name)}\"", value(slot))));

        One("in_control", "1 while the controller is in control.", isAlive && frame.InControl ? 1 : 0);
        Family("state", "1 for the supervisor's present state.",
            Enum.GetValues<State>().Select(state =>
                ($",state=\"{state.ToString().ToLowerInvariant()}\"", (double?)(state == frame.Verdict.State ? 1 : 0))));
        One("alarms", "Active alarms.", alarms.Length);
        Family("alarm", "1 for each active alarm.",
            alarms.Select(alarm => ($",name=\"{alarm.Name}\",subject=\"{Escape(alarm.Subject ?? "")}\"", (double?)1)));
        Family("energy_joules_total", "Energy since the site's first run.",
            (frame.Energies?.ByFlow() ?? []).Select(each => ($",flow=\"{each.Flow}\"", (double?)(3.6e6 * each.Kwh))));
        One("load_watts", "The site's own load, without batteries, PV and flexible loads.", 1000 * frame.LoadKw);
        One("grid_watts", "Grid power, positive when importing.", 1000 * frame.GridKw);
        One("plan_watts", "The plan for the running interval.", 1000 * frame.Control.PlanKw);
        One("interval_mean_watts", "Mean grid power so far in the running interval.", 1000 * frame.Control.MeanGridKw);
        One("shortfall_joules", "The shortfall foreseen, positive for too much import.",
            3.6e6 * (frame.Control.Coordination.Shortfall?.EnergyKwh ?? 0));
        One("solve_iterations", "Iterations of the last coordination.", frame.Control.Coordination.Result.Iterations);
        One("solve_seconds", "Time of the last coordination.", frame.Control.Coordination.Took.TotalSeconds);
        One("mqtt_dropped_total", "MQTT messages that were malformed, oversized, retained, late or repeated.", frame.Mqtt?.Dropped);
        Each("device_up", "1 while the device has a usable reading.", slot => frame.Inputs[slot].IsGood ? 1 : 0);
        Each("device_watts", "Measured power: importing, charging or generating is positive.",
            slot => 1000 * frame.Inputs[slot].Reading.PowerKw);
        Each("device_setpoint_watts", "A battery's setpoint or a PV plant's limit.", slot => 1000 * frame.CommandsKw[slot]);
        Each("device_soc_ratio", "State of charge.", slot => frame.Inputs[slot].Reading.SocPct / 100);
        Each("device_requests_total", "Reads and commands.", slot => frame.Links[slot].Requests);
        Each("device_failures_total", "Reads and commands that failed.", slot => frame.Links[slot].Failures);
        One("import_limit_watts", "The import limit in force.", double.IsFinite(frame.LimitsKw.Max) ? 1000 * frame.LimitsKw.Max : null);
        One("export_limit_watts", "The export limit in force.",
            double.IsFinite(frame.LimitsKw.Min) ? 0 - (1000 * frame.LimitsKw.Min) : null);
        if (frame is not { Site.Tariff: { } tariff, Control.Bill: { } bill })
            return text.ToString();
        One("import_price_per_kwh", "What a kWh of import costs now.", bill.Rates.Import);
        One("export_price_per_kwh", "What a kWh of export earns now.", bill.Rates.Export);
        One("stored_worth_per_kwh", "What one more stored kWh is expected to save.", bill.StoredPerKwh);
        One("period_peak_watts", "The highest quarter hour of import in the billing period.", 1000 * bill.Account.PeakKw);
        One("period_cost", "Energy, wear and demand charge so far in the billing period.", bill.Cost(tariff));
        One("period_saving", "What that is less than without a battery.", bill.Saving(tariff));
        Family("motive", "1 for why the batteries do what they do.", Enum.GetValues<Motive>().Where(_ => frame.Site.RunsForBill)
            .Select(motive => ($",motive=\"{Names<Motive>.Of(motive)}\"", (double?)(motive == bill.Motive ? 1 : 0))));
        return text.ToString();
    }

    private static string Escape(string label) => label.Replace("\\", "\\\\").Replace("\"", "\\\"").Replace("\n", "\\n");
}
