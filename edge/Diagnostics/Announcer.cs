using System.Text;
using System.Text.Json;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Mqtt;
using Edge.Reporting;
using Edge.Safety;
using Edge.Series;
using Edge.Site;

namespace Edge.Diagnostics;

/// <summary>Tells the rest of the site's world how the controller is doing: each tick, and whenever its state changes.</summary>
internal sealed class Announcer
{
    private static readonly Sensor[] Sensors =
    [
        new("state", "State"),
        new("grid_kw", "Grid power", "power", "kW"),
        new("plan_kw", "Plan", "power", "kW"),
        new("battery_kw", "Battery power", "power", "kW"),
        new("pv_kw", "PV power", "power", "kW"),
        new("soc_pct", "State of charge", "battery", "%"),
        new("alarm_count", "Alarms"),
    ];

    private static readonly Sensor[] BillSensors =
    [
        new("bill.import_per_kwh", "Import price"),
        new("bill.peak_kw", "Peak of the period", "power", "kW"),
        new("bill.cost", "Cost of the period"),
        new("bill.saving", "Saving of the period"),
    ];

    private readonly Connection connection;
    private readonly Alarms alarms;
    private readonly string root;
    private (DateTime Tick, string State)? announced;
    private Frame? last;

    public Announcer(SiteConfig site, Connection connection, Alarms alarms)
    {
        this.connection = connection;
        this.alarms = alarms;
        root = new Topics(site.Name).Root;
        connection.LeaveWill($"{root}/availability", "offline");
        connection.GreetWith($"{root}/availability", "online");
        connection.Connected += () =>
        {
            if (site.Mqtt!.HomeAssistant)
                Discover(site.Name, site.Tariff is null ? Sensors : [.. Sensors, .. BillSensors]);
        };
    }

    public void Observe(Frame frame)
    {
        (DateTime Tick, string State) now = (frame.Time.Floor(frame.Site.Control.Tick), frame.StateName);
        if (announced == now)
            return;
        announced = now;
        last = frame;
        string[] active = [.. alarms.At(frame).Select(alarm => alarm.Text)];
        Publish($"{root}/state", Json.Object(json => WriteState(json, frame, frame.Reason, active)));
    }

    /// <summary>The state is retained, so it must not go on saying that we are in control.</summary>
    public void SignOff()
    {
        if (Interlocked.Exchange(ref last, null) is not { } frame)
            return;
        Frame ended = frame with { Verdict = new(State.Fallback, Cause.None) };
        Publish($"{root}/state", Json.Object(json => WriteState(json, ended, "the controller is not running", [])));
    }

    private static void WriteState(Utf8JsonWriter json, Frame frame, string reason, string[] active)
    {
        json.WriteNumber("v", Topics.Version);
        json.WriteString("time", frame.Time.Iso());
        StatusBoard.WriteHead(json, frame.StateName, reason, frame.InControl, frame.GridKw, frame.Control.PlanKw);
        json.Number("battery_kw", frame.BatteryKw, 3);
        json.Number("pv_kw", frame.PvKw, 3);
        json.Number("soc_pct", frame.SocPct, 2);
        BillJson.Write(json, frame);
        json.WriteNumber("alarm_count", active.Length);
        json.Array("alarms", active, json.WriteStringValue);
    }

    private void Discover(string siteName, Sensor[] sensors)
    {
        // Home Assistant allows few characters in an id. Hex keeps two names from becoming one.
        string id = "edge_" + string.Concat(siteName.Select(c => char.IsAsciiLetterOrDigit(c) || c == '-' ? $"{c}" : $"_{(int)c:x2}"));
        foreach (Sensor sensor in sensors)
            Publish($"homeassistant/sensor/{id}/{sensor.Id}/config", Json.Object(json => WriteSensor(json, sensor, id, siteName)));
    }

    private void WriteSensor(Utf8JsonWriter json, Sensor sensor, string id, string siteName)
    {
        json.WriteString("name", sensor.Name);
        json.WriteString("unique_id", $"{id}_{sensor.Id}");
        json.WriteString("state_topic", $"{root}/state");
        json.WriteString("value_template", $"{{{{ value_json.{sensor.Key} }}}}");
        json.WriteString("availability_topic", $"{root}/availability");
        if (sensor.Unit is not null)
        {
            json.WriteString("device_class", sensor.Class);
            json.WriteString("unit_of_measurement", sensor.Unit);
            json.WriteString("state_class", "measurement");
        }
        json.WriteStartObject("device");
        json.Array("identifiers", [id], json.WriteStringValue);
        json.WriteString("name", siteName);
        json.WriteString("model", "Edge Dispatch");
        json.WriteEndObject();
    }

    private void Publish(string topic, string text) => connection.Publish(topic, Encoding.UTF8.GetBytes(text), retain: true);

    private sealed record Sensor(string Key, string Name, string? Class = null, string? Unit = null)
    {
        public string Id => Key.Replace('.', '_');
    }
}
