using Edge.Hardware.Files;
using Edge.Import;
using Edge.Series;
using Edge.Site;

namespace Edge.Schedules;

/// <summary>Reads the limits that other programs send: on a battery's SOC, and on the connection.</summary>
internal static class LimitMessages
{
    private const int MaxLimits = 100, LongestName = 60;

    public static (BatteryEntry Battery, SocLimit[] Limits) OnSoc(SiteConfig site, string text, string origin)
    {
        JsonInput json = JsonInput.Parse(text, origin);
        json.RejectMembersBut("battery", "limits");
        string name = json["battery"].Text();
        BatteryEntry? battery = site.Batteries.FirstOrDefault(each => each.Name == name);
        if (battery is null)
            throw json["battery"].Error($"this host has no such battery. {Spelling.Mend(name, site.Batteries.Select(each => each.Name))}");
        return (battery, [.. Items(json).Select(item => OnSoc(item, battery))]);
    }

    public static MovingLimit[] OnConnection(string text, string origin)
    {
        JsonInput json = JsonInput.Parse(text, origin);
        json.RejectMembersBut("limits");
        return [.. Items(json).Select(OnConnection)];
    }

    private static JsonInput[] Items(JsonInput json) =>
        json["limits"].IsNull ? throw json["limits"].Error("missing. Give a list, which may be empty.") : json["limits"].Items(MaxLimits);

    private static DateTime From(JsonInput item) => item["from"].IsNull ? DateTime.MinValue : JsonSeries.TimeOf(item["from"], offset: null);

    private static DateTime Until(JsonInput item) =>
        item["until"].IsNull ? DateTime.MaxValue : JsonSeries.TimeOf(item["until"], offset: null);

    private static SocLimit OnSoc(JsonInput item, BatteryEntry battery)
    {
        item.RejectMembersBut("from", "until", "min_pct", "max_pct");
        // Another program may narrow the site file's limits, and never widen them.
        double? Pct(string key) => item[key].IsNull ? null : item[key].Number(battery.SocPct.Min, battery.SocPct.Max);
        var limit = new SocLimit(From(item), Until(item), Pct("min_pct"), Pct("max_pct"));
        if (limit.Objection(battery.SocPct) is var (faultyKey, problem))
            throw item[faultyKey].Error(problem);
        return limit;
    }

    private static MovingLimit OnConnection(JsonInput item)
    {
        item.RejectMembersBut("name", "from", "until", "import_kw", "export_kw", "controllable_kw");
        double Kw(string key) => item[key].IsNull ? double.PositiveInfinity : item[key].Number(0, SiteConfig.MaxKw);
        string name = item["name"].IsNull ? "MQTT" : TextFile.Printable(item["name"].Text());
        if (name.Length > LongestName)
            throw item["name"].Error($"must have at most {LongestName} characters.");
        var limit = new MovingLimit(name, new(-Kw("export_kw"), Kw("import_kw")))
        {
            ControllableKw = Kw("controllable_kw"),
            From = From(item),
            Until = Until(item),
        };
        if (limit.GridKw == Bounds.All && double.IsInfinity(limit.ControllableKw))
            throw item.Error("it limits nothing. Give import_kw, export_kw or controllable_kw.");
        return limit.Until > limit.From ? limit : throw item["until"].Error("must be after from. Correct one.");
    }
}
