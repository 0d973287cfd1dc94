using System.Text.Json;
using Edge.Alarming;
using Edge.Cycles;
using Edge.Reporting;

namespace Edge.Diagnostics;

/// <summary>The members that status and MQTT share.</summary>
internal static class SiteJson
{
    public static void Write(Utf8JsonWriter json, Frame frame, Alarm[] alarms)
    {
        json.Number("load_kw", frame.LoadKw, 3);
        json.Number("battery_kw", frame.BatteryKw, 3);
        json.Number("pv_kw", frame.PvKw, 3);
        json.Number("soc_pct", frame.SocPct, 2);
        BillJson.Write(json, frame);
        json.WriteStartObject("energy");
        foreach ((string flow, double kwh) in frame.Energies?.ByFlow() ?? [])
            json.Number($"{flow}_kwh", kwh, 4);
        json.WriteEndObject();
        json.Array("alarms", alarms, alarm => json.WriteStringValue(alarm.Text));
        json.Objects("alarm_details", alarms, alarm =>
        {
            json.WriteString("name", alarm.Name);
            json.WriteString("subject", alarm.Subject);
            json.WriteString("cause", alarm.Text);
            json.WriteString("mend", alarm.Mend);
        });
    }
}
