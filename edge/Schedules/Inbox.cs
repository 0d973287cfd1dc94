using System.Text;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Mqtt;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Schedules;

/// <summary>Plans and SOC limits that come over MQTT. Each is checked like a file, stored, and answered.</summary>
internal sealed class Inbox
{
    private const int MaxLimits = 100;

    private readonly SiteConfig site;
    private readonly Connection connection;
    private readonly ScheduleSource schedule;
    private readonly TimeProvider clock;
    private readonly Action<string> note;
    private readonly string root;

    public Inbox(SiteConfig site, Connection connection, ScheduleSource schedule, TimeProvider clock, Action<string> note)
    {
        this.site = site;
        this.connection = connection;
        this.schedule = schedule;
        this.clock = clock;
        this.note = note;
        root = new Topics(site.Name).Root;
        Listen("plan", site.Mqtt!.AcceptPlans, "accept_plans", TakePlan);
        Listen("soc_limits", site.Mqtt.AcceptSocLimits, "accept_soc_limits", TakeLimits);
        foreach (BatteryEntry battery in site.Batteries.Where(battery => site.Mqtt.AcceptSocLimits && File.Exists(PathFor(battery))))
        {
            try
            {
                battery.Received.Limits = ParseLimits(TextFile.Read(PathFor(battery), 1), PathFor(battery)).Limits;
            }
            catch (InputException e)
            {
                note($"{e.Message} These stored SOC limits are not in force.");
            }
        }
    }

    private void Listen(string what, bool allowed, string key, Func<string, string> take)
    {
        var allowance = new Allowance(clock);
        bool Answer(bool accepted, string reason)
        {
            connection.Publish($"{root}/ack/{what}", Encoding.UTF8.GetBytes(Json.Object(json =>
            {
                json.WriteNumber("v", Topics.Version);
                json.WriteBoolean("accepted", accepted);
                json.WriteString("reason", reason);
            })));
            return accepted;
        }
        bool Take(byte[] payload)
        {
            try
            {
                if (!allowed)
                    return Answer(false, $"the site file does not allow it. Set {key} = true under [mqtt].");
                if (!allowance.TryTake())
                    return Answer(false, $"too many. {Allowance.Mend}");
                string done = take(TextFile.Decode(payload, what));
                return Answer(true, done);
            }
            catch (Exception e) when (e is InputException or IOException or UnauthorizedAccessException)
            {
                return Answer(false, e.Message);
            }
        }
        void RefuseOversized() => Answer(false, $"larger than the limit of {Connection.MaxPayloadBytes} bytes.");
        connection.On($"{root}/set/{what}", Take, RefuseOversized);
    }

    private string TakePlan(string text)
    {
        ReadOptions options = site.Plan?.Options ?? new() { Section = "plan", Zone = site.StatedZone };
        TimeSeries plan = SeriesFile.Parse(text, "plan", options, _ => { }, new Column("power_kw"))[0];
        if (plan.End <= clock.Now())
            throw new InputException($"plan: it ended at {plan.End.Iso()}. Check its dates.");
        if (plan.End > clock.Now() + ScheduleSource.Ahead)
            throw new InputException($"plan: it runs to {plan.End.Iso()}. Send at most {ScheduleSource.Ahead.Days} days ahead.");
        schedule.Adopt(plan, "MQTT");
        return $"in force from {plan.Start.Iso()} to {plan.End.Iso()}. The running interval keeps its target.";
    }

    private string TakeLimits(string text)
    {
        (BatteryEntry battery, SocLimit[] limits) = ParseLimits(text, "soc_limits");
        TextFile.Replace(PathFor(battery), text);
        battery.Received.Limits = limits;
        schedule.Renew();
        string done = $"{limits.Length} SOC limits from MQTT are in force for {battery.Name}.";
        note(done);
        return done;
    }

    private (BatteryEntry Battery, SocLimit[] Limits) ParseLimits(string text, string origin)
    {
        JsonInput json = JsonInput.Parse(text, origin);
        json.RejectMembersBut("battery", "limits");
        string name = json["battery"].Text();
        BatteryEntry? battery = site.Batteries.FirstOrDefault(each => each.Name == name);
        if (battery is null)
            throw json["battery"].Error($"this host has no such battery. {Spelling.Mend(name, site.Batteries.Select(each => each.Name))}");
        if (json["limits"].IsNull)
            throw json["limits"].Error("missing. Give a list, which may be empty.");
        return (battery, [.. json["limits"].Items(MaxLimits).Select(item => ParseLimit(item, battery))]);
    }

    private static SocLimit ParseLimit(JsonInput item, BatteryEntry battery)
    {
        item.RejectMembersBut("from", "until", "min_pct", "max_pct");
        DateTime Time(string key, DateTime otherwise) => item[key].IsNull ? otherwise : JsonSeries.TimeOf(item[key], offset: null);
        // Another program may narrow the site file's limits, and never widen them.
        double? Pct(string key) => item[key].IsNull ? null : item[key].Number(battery.SocPct.Min, battery.SocPct.Max);
        var limit = new SocLimit(Time("from", DateTime.MinValue), Time("until", DateTime.MaxValue), Pct("min_pct"), Pct("max_pct"));
        if (limit.Objection(battery.SocPct) is var (faultyKey, problem))
            throw item[faultyKey].Error(problem);
        return limit;
    }

    private string PathFor(BatteryEntry battery) =>
        new StateFolder(site.StateDir).In($"soc-limits-{Uri.EscapeDataString(battery.Name)}.json");
}
