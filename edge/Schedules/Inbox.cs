using System.Text;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Mqtt;
using Edge.Pricing;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Schedules;

/// <summary>Plans, prices and limits that come over MQTT. Each is checked like a file, stored, and answered.</summary>
internal sealed class Inbox
{
    private readonly SiteConfig site;
    private readonly Connection connection;
    private readonly ScheduleSource schedule;
    private readonly PriceSource prices;
    private readonly TimeProvider clock;
    private readonly Action<string> note;
    private readonly string root;

    public Inbox(SiteConfig site, Connection connection, ScheduleSource schedule, PriceSource prices, TimeProvider clock,
        Action<string> note)
    {
        this.site = site;
        this.connection = connection;
        this.schedule = schedule;
        this.prices = prices;
        this.clock = clock;
        this.note = note;
        root = new Topics(site.Name).Root;
        Listen("plan", site.Mqtt!.AcceptPlans, "accept_plans", TakePlan);
        Listen("soc_limits", site.Mqtt.AcceptSocLimits, "accept_soc_limits", TakeSocLimits);
        Listen("prices", site.Mqtt.AcceptPrices, "accept_prices", TakePrices);
        Listen("limits", site.Mqtt.AcceptLimits, "accept_limits", TakeConnectionLimits);
        foreach (BatteryEntry battery in site.Batteries.Where(_ => site.Mqtt.AcceptSocLimits))
            Recall(PathFor(battery), text => battery.Received.Limits = LimitMessages.OnSoc(site, text, PathFor(battery)).Limits);
        if (site.Mqtt.AcceptLimits)
            Recall(ConnectionLimitsPath, text => site.Limits.Received = LimitMessages.OnConnection(text, ConnectionLimitsPath));
    }

    private string ConnectionLimitsPath => new StateFolder(site.StateDir).In("limits.json");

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
        connection.On($"{root}/set/{what}", Take, why => Answer(false, why));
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

    private string TakeSocLimits(string text)
    {
        (BatteryEntry battery, SocLimit[] limits) = LimitMessages.OnSoc(site, text, "soc_limits");
        TextFile.Replace(PathFor(battery), text);
        battery.Received.Limits = limits;
        schedule.Renew();
        string done = $"{limits.Length} SOC limits from MQTT are in force for {battery.Name}.";
        note(done);
        return done;
    }

    private string TakePrices(string text)
    {
        ReadOptions options = site.Prices!.File?.Options ?? new() { Section = "prices", Zone = site.StatedZone };
        TimeSeries sent = PriceFile.Parse(text, "prices", options, _ => { });
        if (sent.End <= clock.Now())
            throw new InputException($"prices: they ended at {sent.End.Iso()}. Check their dates.");
        prices.Adopt(sent, "MQTT");
        return $"in force from {sent.Start.Iso()} to {sent.End.Iso()}.";
    }

    private string TakeConnectionLimits(string text)
    {
        MovingLimit[] limits = LimitMessages.OnConnection(text, "limits");
        TextFile.Replace(ConnectionLimitsPath, text);
        site.Limits.Received = limits;
        schedule.Renew();
        string done = $"{limits.Length} limits from MQTT are in force for the connection.";
        note(done);
        return done;
    }

    private void Recall(string path, Action<string> take)
    {
        try
        {
            if (File.Exists(path))
                take(TextFile.Read(path, 1));
        }
        catch (InputException e)
        {
            note($"{e.Message} These stored limits are not in force.");
        }
    }

    private string PathFor(BatteryEntry battery) =>
        new StateFolder(site.StateDir).In($"soc-limits-{Uri.EscapeDataString(battery.Name)}.json");
}
