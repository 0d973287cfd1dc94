using System.Text;
using Edge.Alarming;
using Edge.Control;
using Edge.Cycles;
using Edge.Import;
using Edge.Mqtt;
using Edge.Reporting;
using Edge.Safety;
using Edge.Series;
using Edge.Site;

namespace Edge.Diagnostics;

/// <summary>Tells the rest of the site's world how the controller is doing: each tick, and whenever its state changes.</summary>
internal sealed class Announcer
{
    private static readonly (string Key, string Name, string? Class, string? Unit)[] Sensors =
    [
        ("state", "State", null, null), ("grid_kw", "Grid power", "power", "kW"), ("plan_kw", "Plan", "power", "kW"),
        ("battery_kw", "Battery power", "power", "kW"),
        ("pv_kw", "PV power", "power", "kW"), ("soc_pct", "State of charge", "battery", "%"), ("alarm_count", "Alarms", null, null),
    ];

    private readonly Connection connection;
    private readonly Alarms alarms;
    private readonly string root;
    private (DateTime Tick, string State)? announced;

    public Announcer(SiteConfig site, Connection connection, Alarms alarms)
    {
        (this.connection, this.alarms, root) = (connection, alarms, new Topics(site.Name).Root);
        connection.LeaveWill($"{root}/availability", "offline");
        connection.Connected += () =>
        {
            Publish($"{root}/availability", "online");
            if (site.Mqtt!.HomeAssistant)
                Discover(site.Name);
        };
    }

    public void Observe(Frame frame)
    {
        if (announced == (announced = (frame.Time.Floor(frame.Site.Control.Tick), frame.StateName)))
            return;
        string[] active = [.. alarms.At(frame).Select(alarm => alarm.Text)];
        Publish($"{root}/state", Json.Object(json =>
        {
            json.WriteNumber("v", Topics.Version);
            json.WriteString("time", frame.Time.Iso());
            StatusBoard.WriteHead(json, frame.StateName, frame.Reason, frame.InControl, frame.GridKw, frame.Control.PlanKw);
            json.Number("battery_kw", frame.BatteryKw, 3);
            json.Number("pv_kw", frame.PvKw, 3);
            json.Number("soc_pct", frame.SocPct, 2);
            json.WriteNumber("alarm_count", active.Length);
            json.Array("alarms", active, json.WriteStringValue);
        }));
    }

    private void Discover(string siteName)
    {
        // Home Assistant allows few characters in an id. Hex keeps two names from becoming one.
        string id = "edge_" + string.Concat(siteName.Select(c => char.IsAsciiLetterOrDigit(c) || c == '-' ? $"{c}" : $"_{(int)c:x2}"));
        foreach ((string key, string name, string? deviceClass, string? unit) in Sensors)
        {
            Publish($"homeassistant/sensor/{id}/{key}/config", Json.Object(json =>
            {
                json.WriteString("name", name);
                json.WriteString("unique_id", $"{id}_{key}");
                json.WriteString("state_topic", $"{root}/state");
                json.WriteString("value_template", $"{{{{ value_json.{key} }}}}");
                json.WriteString("availability_topic", $"{root}/availability");
                if (unit is not null)
                {
                    json.WriteString("device_class", deviceClass);
                    json.WriteString("unit_of_measurement", unit);
                    json.WriteString("state_class", "measurement");
                }
                json.WriteStartObject("device");
                json.Array("identifiers", [id], json.WriteStringValue);
                json.WriteString("name", siteName);
                json.WriteString("model", "Edge Dispatch");
                json.WriteEndObject();
            }));
        }
    }

    private void Publish(string topic, string text) => connection.Publish(topic, Encoding.UTF8.GetBytes(text), retain: true);
}
