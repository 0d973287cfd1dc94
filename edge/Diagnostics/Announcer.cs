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
    // Home Assistant takes a state of at most 255 characters.
    private const string ShortText = " | truncate(250)";

    private static readonly Sensor[] Sensors =
    [
        new("state", "State"),
        new("grid_kw", "Grid power", "power", "kW"),
        new("plan_kw", "Plan", "power", "kW"),
        new("battery_kw", "Battery power", "power", "kW"),
        new("pv_kw", "PV power", "power", "kW"),
        new("soc_pct", "State of charge", "battery", "%"),
        new("alarm_count", "Alarms"),
        new("load_kw", "Load", "power", "kW"),
        new("reason", "Reason") { Filter = ShortText },
        new("alarms", "Alarm texts") { Filter = $" | join('; '){ShortText}" },
        new("energy.import_kwh", "Grid import", "energy", "kWh"),
        new("energy.export_kwh", "Grid export", "energy", "kWh"),
        new("energy.charge_kwh", "Battery charge", "energy", "kWh"),
        new("energy.discharge_kwh", "Battery discharge", "energy", "kWh"),
        new("energy.pv_kwh", "PV energy", "energy", "kWh"),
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

    /// <param name="before">The site as it was before a reload.</param>
    public Announcer(SiteConfig site, Connection connection, Alarms alarms, SiteConfig? before = null)
    {
        this.connection = connection;
        this.alarms = alarms;
        root = new Topics(site.Name).Root;
        connection.LeaveWill($"{root}/availability", "offline");
        connection.GreetWith($"{root}/availability", "online");
        connection.Connected += () =>
        {
            // An empty message removes an entity.
            foreach (string topic in Entities(before).Keys.Except(Entities(site).Keys))
                Publish(topic, "");
            foreach ((string topic, Sensor sensor) in Entities(site))
                Publish(topic, Json.Object(json => WriteSensor(json, sensor, IdOf(site), site.Name)));
        };
    }

    public void Observe(Frame frame)
    {
        (DateTime Tick, string State) now = (frame.Time.Floor(frame.Site.Control.Tick), frame.StateName);
        if (announced == now)
            return;
        announced = now;
        last = frame;
        Alarm[] active = alarms.At(frame);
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

    private static void WriteState(Utf8JsonWriter json, Frame frame, string reason, Alarm[] active)
    {
        json.WriteNumber("v", Topics.Version);
        json.WriteString("time", frame.Time.Iso());
        StatusBoard.WriteHead(json, frame.StateName, reason, frame.InControl, frame.GridKw, frame.Control.PlanKw);
        json.WriteNumber("alarm_count", active.Length);
        SiteJson.Write(json, frame, active);
    }

    /// <summary>Home Assistant allows few characters in an id. Hex keeps two names from becoming one.</summary>
    private static string IdOf(SiteConfig site) =>
        "edge_" + string.Concat(site.Name.Select(c => char.IsAsciiLetterOrDigit(c) || c == '-' ? $"{c}" : $"_{(int)c:x2}"));

    /// <summary>By their topics.</summary>
    private static Dictionary<string, Sensor> Entities(SiteConfig? site)
    {
        if (site?.Mqtt?.HomeAssistant != true)
            return [];
        Sensor[] sensors = site.Tariff is null ? Sensors : [.. Sensors, .. BillSensors];
        return sensors.ToDictionary(sensor => $"homeassistant/sensor/{IdOf(site)}/{sensor.Id}/config");
    }

    private void WriteSensor(Utf8JsonWriter json, Sensor sensor, string id, string siteName)
    {
        json.WriteString("name", sensor.Name);
        json.WriteString("unique_id", $"{id}_{sensor.Id}");
        json.WriteString("state_topic", $"{root}/state");
        json.WriteString("value_template", $"{{{{ value_json.{sensor.Key}{sensor.Filter} }}}}");
        json.WriteString("availability_topic", $"{root}/availability");
        if (sensor.Unit is not null)
        {
            json.WriteString("device_class", sensor.Class);
            json.WriteString("unit_of_measurement", sensor.Unit);
            json.WriteString("state_class", sensor.Class == "energy" ? "total_increasing" : "measurement");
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
        public string Filter { get; init; } = "";

        public string Id => Key.Replace('.', '_');
    }
}
