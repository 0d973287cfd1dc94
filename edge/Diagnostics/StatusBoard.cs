using System.Text.Json;
using Edge.Alarming;
using Edge.Control;
using Edge.Cycles;
using Edge.Guarding;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.History;
using Edge.Reporting;
using Edge.Responding;
using Edge.Series;
using Edge.Site;
using Edge.Solver;

namespace Edge.Diagnostics;

/// <summary>The latest frame and a little of the past, as the JSON that <c>edge status</c> shows.</summary>
internal sealed class StatusBoard(Alarms alarms, TimeProvider clock)
{
    // As many ticks as the status screen can draw, and lateness up to a second.
    private const int TrendTicks = 60, LateBins = 10_000;
    private const double BinsPerMs = 10, PunctualShare = 0.999;

    // A frame may be this much older than a lease, since a poll itself takes time.
    private static readonly TimeSpan AliveSlack = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private readonly Queue<(double? GridKw, double? PlanKw, double? BatteryKw, double? PvKw)> trend = [];

    // In tenths of a millisecond.
    private readonly int[] lateCounts = new int[LateBins];
    private DateTime lastTick;
    private long ticks;

    public Frame? Latest { get; private set; }

    /// <summary>Whether the latest frame is recent enough to speak for the present.</summary>
    public bool IsAlive => Latest is { } frame && clock.Uptime() - frame.Uptime < frame.Site.Lease + AliveSlack;

    public void Show(Frame frame)
    {
        lock (gate)
        {
            Latest = frame;
            if (lastTick == frame.Time.Floor(frame.Site.Control.Tick))
                return;
            lastTick = frame.Time.Floor(frame.Site.Control.Tick);
            int bin = (int)Math.Clamp(BinsPerMs * frame.Late.TotalMilliseconds, 0, LateBins - 1);
            lateCounts[bin]++;
            ticks++;
            trend.Enqueue((frame.GridKw, frame.Control.PlanKw, frame.BatteryKw, frame.PvKw));
            if (trend.Count > TrendTicks)
                trend.Dequeue();
        }
    }

    /// <summary>The lateness that 99.9 % of ticks have kept within.</summary>
    public double LateMs()
    {
        lock (gate)
        {
            int bin = 0;
            long counted = lateCounts[0];
            while (counted < PunctualShare * ticks)
            {
                bin++;
                counted += lateCounts[bin];
            }
            return (bin + 1) / BinsPerMs;
        }
    }

    public static string Absent(string state, string reason) =>
        Json.Object(json => WriteHead(json, state, reason, inControl: false, null, null));

    public string ToJson()
    {
        if (Latest is not { } frame)
            return Absent("starting", "no poll has ended yet");
        if (!IsAlive)
            return Absent("stalled", "the supervisor has stopped polling");
        return Json.Object(json => Write(json, frame));
    }

    public static void WriteHead(Utf8JsonWriter json, string state, string reason, bool inControl, double? gridKw, double? planKw)
    {
        json.WriteString("state", state);
        json.WriteString("reason", reason);
        json.WriteBoolean("in_control", inControl);
        json.Number("grid_kw", gridKw, 3);
        json.Number("plan_kw", planKw, 3);
    }

    private void Write(Utf8JsonWriter json, Frame frame)
    {
        ControlState control = frame.Control;
        WriteHead(json, frame.StateName, frame.Reason, frame.InControl, frame.GridKw, control.PlanKw);
        json.WriteString("mend", Advice.OnState(frame));
        json.WriteString("site", frame.Site.Name);
        json.WriteBoolean("agent", frame.Site.IsAgent);
        json.WriteString("time", frame.Time.Iso());
        json.Number("interval_mean_kw", control.MeanGridKw, 3);
        json.Number(
            "interval_left_s", (frame.Time.Floor(frame.Site.Control.Interval) + frame.Site.Control.Interval - frame.Time).TotalSeconds, 1);
        json.WriteString("plan_until", control.PlanKw is null ? null : frame.Schedule.Plan.KnownUntil(frame.Time).Iso());
        json.Number("manual_left_s", frame.ManualLeft?.TotalSeconds, 0);
        json.Number("meter_lag_s", control.MeterLag.TotalSeconds);
        json.Number("tick_late_p999_ms", LateMs());
        json.Objects("devices", frame.Entries.Index().Skip(frame.Site.IsAgent ? 1 : 0),
            item => WriteDevice(json, frame, item.Item, item.Index));
        WriteCoordination(json, control.Coordination);
        if (frame.Mqtt is var (trouble, dropped))
        {
            json.WriteStartObject("mqtt");
            json.WriteString("trouble", trouble);
            json.WriteNumber("dropped", dropped);
            json.WriteEndObject();
        }
        SiteJson.Write(json, frame, alarms.At(frame));

        (double? GridKw, double? PlanKw, double? BatteryKw, double? PvKw)[] past;
        lock (gate)
            past = [.. trend];
        json.WriteStartObject("trend");
        json.Number("step_s", frame.Site.Control.Tick.TotalSeconds);
        json.Array("error_kw", past, tick => json.Number(tick.GridKw - tick.PlanKw, 1));
        json.Array("battery_kw", past, tick => json.Number(tick.BatteryKw, 1));
        json.Array("pv_kw", past, tick => json.Number(tick.PvKw, 1));
        json.WriteEndObject();
    }

    private static void WriteDevice(Utf8JsonWriter json, Frame frame, Entry entry, int slot)
    {
        Input input = frame.Inputs[slot];
        LinkHealth link = frame.Links[slot];
        Decision decision = entry.DrawSign == 0 ? default : frame.Decisions[slot];
        json.WriteString("name", entry.Name);
        json.WriteString("role", Names<Role>.Of(entry.Role));
        json.WriteString("manufacturer", link.Identity?.Manufacturer);
        json.WriteString("model", link.Identity?.Model);
        json.Number("power_kw", input.Reading.PowerKw, 3);
        json.Number("proposed_kw", decision.ProposedKw, 3);
        json.Number("setpoint_kw", frame.CommandsKw[slot], 3);
        json.WriteString("bound_by", decision.BoundBy.Name());
        json.WriteString("bound_by_text", decision.BoundBy.Name() is { } limit ? Advice.OnLimit(limit) : null);
        json.Number("soc_pct", input.Reading.SocPct, 2);
        json.WriteString("fault", input.Fault);
        json.WriteString("link_error", link.Error);
        json.Number("requests", link.Requests);
        json.Number("failures", link.Failures);
        json.Number("latency_ms", link.Latency.TotalMilliseconds, 1);
        if (link.HasRevertTimer is { } hasTimer && entry is BatteryEntry)
            json.WriteBoolean("revert_timer", hasTimer);
    }

    private static void WriteCoordination(Utf8JsonWriter json, Coordination coordination)
    {
        if (coordination.Number == 0)
            return;
        json.WriteStartObject("solve");
        json.WriteString("status", Names<SolveStatus>.Of(coordination.Result.Status).Replace('-', '_'));
        json.Number("iterations", coordination.Result.Iterations);
        json.Number("time_ms", coordination.Took.TotalMilliseconds, 3);
        json.Number("accuracy_kw", coordination.Result.Residual);
        json.WriteEndObject();
        json.WriteString("shortfall_from", coordination.Shortfall?.From.Iso());
        json.Number("shortfall_kwh", coordination.Shortfall?.EnergyKwh, 1);
    }
}
