using System.Text;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Mqtt;
using Edge.Pricing;
using Edge.Reporting;
using Edge.Series;
using Edge.Site;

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
        var limits = new StoredLimits(site);
        Listen("plan", site.Mqtt!.AcceptPlans, "accept_plans", TakePlan);
        Listen("soc_limits", site.Mqtt.AcceptSocLimits, "accept_soc_limits", text => Announce(limits.TakeOnSoc(text)));
        Listen("prices", site.Mqtt.AcceptPrices, "accept_prices", TakePrices);
        Listen("limits", site.Mqtt.AcceptLimits, "accept_limits", text => Announce(limits.TakeOnConnection(text)));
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

    private string TakePrices(string text)
    {
        ReadOptions options = site.Prices!.File?.Options ?? new() { Section = "prices", Zone = site.StatedZone };
        TimeSeries sent = PriceFile.Parse(text, "prices", options, _ => { });
        if (sent.End <= clock.Now())
            throw new InputException($"prices: they ended at {sent.End.Iso()}. Check their dates.");
        prices.Adopt(sent, "MQTT");
        return $"in force from {sent.Start.Iso()} to {sent.End.Iso()}.";
    }

    private string Announce(string limitsInForce)
    {
        schedule.Renew();
        note(limitsInForce);
        return limitsInForce;
    }
}
