using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the site file's <c>[planner]</c>.</summary>
internal static class PlannerSection
{
    public static PlannerSettings Read(TomlTable section, SeriesSource? history)
    {
        var defaults = new PlannerSettings();
        TimeSpan? Hours(string key, double min, double max) =>
            section.Number(key, min, max) is { } hours ? TimeSpan.FromMinutes(Math.Round(60 * hours)) : null;
        return new()
        {
            Auto = section.Flag("auto") ?? false,
            Method = section.Choice<Method>("method") ?? defaults.Method,
            Lead = Hours("lead_h", 0.1, 23) ?? defaults.Lead,
            ReviseEvery = Hours("revise_every_h", 0.25, 24),
            Notice = Hours("notice_h", 0, 12) ?? defaults.Notice,
            CapKw = section.Number("cap_kw", -SiteConfig.MaxKw, SiteConfig.MaxKw) ?? defaults.CapKw,
            Country = Country(section),
            Holidays = [.. section.Dates("holidays")],
            History = history,
            Output = section.Path("output"),
        };
    }

    private static string? Country(TomlTable section)
    {
        string? code = section.Text("country");
        if (code is not null && Calendar.Find(code) is null)
            throw section.Error(
                "country", "its holidays are not known. Use an ISO code such as CH or GB, or list the days under holidays.");
        return code;
    }
}
