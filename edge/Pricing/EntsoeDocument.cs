using Edge.Hardware.Files;
using Edge.Import;
using Edge.Series;
using Edge.Sources;

namespace Edge.Pricing;

/// <summary>Day-ahead prices as ENTSO-E's transparency platform sends them.</summary>
internal static class EntsoeDocument
{
    private const double MaxPerMwh = 1e9, KwhPerMwh = 1000;

    // It serves no more than a year at once.
    private static readonly TimeSpan LongestPeriod = TimeSpan.FromDays(370);

    public static bool Is(string text) => XmlInput.IsXml(text) && text.Contains("_MarketDocument", StringComparison.Ordinal);

    /// <summary>Null if it says that there are none yet.</summary>
    public static TimeSeries? Prices(string text, string file)
    {
        XmlInput root = XmlInput.Parse(text, file);
        if (root.Name == "Acknowledgement_MarketDocument")
        {
            // Its words are not repeated, since they may quote the request and its token.
            bool hasNone = root.Text("text")?.StartsWith("No matching data", StringComparison.OrdinalIgnoreCase) == true;
            return hasNone ? null : throw new InputException($"{file}: it refused the request. Check the token and the zone.");
        }
        // Sequence 2 is another, earlier auction. Of two steps for one time, the finer counts.
        TimeSeries prices = root.All("TimeSeries")
            .Where(series => series.Text("classificationSequence_AttributeInstanceComponent.position") is null or "1")
            .SelectMany(series => series.All("Period").Select(period => Rows(period, repeats: series.Text("curveType") != "A01")))
            .OrderByDescending(period => period.Step)
            .Aggregate(TimeSeries.Empty, (all, period) => all.With(period.Prices));
        return prices.IsEmpty ? null : prices;
    }

    /// <param name="repeats">Whether a position that is left out has the price before it.</param>
    private static (TimeSpan Step, TimeSeries Prices) Rows(XmlInput period, bool repeats)
    {
        DateTime start = Time(period, "start"), end = Time(period, "end");
        TimeSpan step = period.Text("resolution") switch
        {
            "PT15M" => TimeSpan.FromMinutes(15),
            "PT30M" => TimeSpan.FromMinutes(30),
            "PT60M" or "PT1H" => TimeSpan.FromHours(1),
            _ => throw period.Error("its resolution must be PT15M, PT30M or PT60M."),
        };
        if (end <= start || end - start > LongestPeriod)
            throw period.Error("its end must be after its start, by no more than a year.");
        double?[] perKwh = new double?[(int)((end - start) / step)];
        foreach (XmlInput point in period.All("Point"))
            perKwh[(int)point.Number("position", 1, perKwh.Length) - 1] = point.Number("price.amount", -MaxPerMwh, MaxPerMwh) / KwhPerMwh;
        for (int i = 1; repeats && i < perKwh.Length; i++)
            perKwh[i] ??= perKwh[i - 1];
        return (step, TimeSeries.Regular(start, step, perKwh.Select(price => price ?? double.NaN)).Where(double.IsFinite));
    }

    private static DateTime Time(XmlInput period, string name) =>
        Stamp.Parse(period.Text(name)) is { Offset: { } offset } stamp && stamp.OnTheClock(DateOrder.DayFirst) is { } local
            ? Utc.FromLocal(local, offset)
            : throw period.Error($"its {name} must be a time, like 2027-03-01T23:00Z.");
}
