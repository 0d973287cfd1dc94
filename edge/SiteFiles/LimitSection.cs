using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the site file's <c>[[limit]]</c> sections.</summary>
internal static class LimitSection
{
    private enum Contact { Closed, Open }

    /// <summary>The site must have its plants, since an export limit may be a share of them.</summary>
    public static MovingLimits Read(TomlTable root, SiteConfig site)
    {
        IReadOnlyList<TomlTable> sections = root.Tables("limit");
        if (sections.Count > MovingLimits.MaxStated)
            throw root.Error("limit", $"there can be at most {MovingLimits.MaxStated}.");
        MovingLimit[] limits = [.. sections.Select((keys, i) => Limit(keys, $"limit {i + 1}", site))];
        for (int i = 0; i < limits.Length; i++)
        {
            int?[] taken = [site.Gpio.Enable, site.Gpio.EmergencyStop, site.Gpio.Led, .. limits[..i].Select(limit => limit.Pin)];
            if (limits[i].Pin is { } pin && taken.Contains(pin))
                throw sections[i].Error("pin", $"line {pin} has another job already. Use another.");
        }
        return new(limits, site.Zone);
    }

    private static MovingLimit Limit(TomlTable keys, string byDefault, SiteConfig site)
    {
        double Kw(string key) => keys.Number(key, 0, SiteConfig.MaxKw) ?? double.PositiveInfinity;
        bool hasHours = keys.IsText("from") || keys.IsText("until");
        var limit = new MovingLimit(keys.Text("name") ?? byDefault, new(-Math.Min(Kw("export_kw"), ShareOfPv(keys, site)), Kw("import_kw")))
        {
            ControllableKw = Kw("controllable_kw"),
            Window = WindowKeys.Window(keys, site.StatedZone is not null),
            From = (hasHours ? null : WindowKeys.Moment(keys, "from", site.StatedZone)) ?? DateTime.MinValue,
            Until = (hasHours ? null : WindowKeys.Moment(keys, "until", site.StatedZone)) ?? DateTime.MaxValue,
            Pin = (int?)keys.Integer("pin", 0, 1023),
            IsActiveOpen = keys.Choice<Contact>("while") == Contact.Open,
        };
        keys.RejectUnknownKeys();
        if (limit.GridKw == Series.Bounds.All && double.IsInfinity(limit.ControllableKw))
            throw keys.Error("import_kw", "missing. Give import_kw, export_kw, export_pct or controllable_kw.");
        if (limit.Until <= limit.From)
            throw keys.Error("until", "must be after from. Correct one.");
        if (keys.Has("while") && limit.Pin is null)
            throw keys.Missing("pin", "17");
        return limit;
    }

    private static double ShareOfPv(TomlTable keys, SiteConfig site)
    {
        if (keys.Number("export_pct", 0, 100) is not { } pct)
            return double.PositiveInfinity;
        if (site.Plants.Count == 0 || site.Agents.Any(agent => agent.Role == Hardware.Devices.Role.Pv))
            throw keys.Error("export_pct", "is a share of the plants' peak_kw, which this file does not give for all. Use export_kw.");
        return pct / 100 * site.Plants.Sum(plant => plant.PeakKw);
    }
}
