using Edge.Import;
using Edge.Series;

namespace Edge.Pricing;

/// <summary>Prices in the JSON of Energy-Charts, aWATTar and Octopus.</summary>
internal static class PriceJson
{
    // Far beyond any real price, so this catches only a file that holds something else.
    private const double MaxPrice = 1e9;

    private const double KwhPerMwh = 1000, PencePerPound = 100;

    // No market has a longer step, so a longer one holds a gap.
    private static readonly TimeSpan LongestStep = TimeSpan.FromHours(1);

    /// <param name="member">For Octopus: which of its two prices.</param>
    public static TimeSeries Parse(string text, string file, string? member)
    {
        JsonInput root = JsonInput.Parse(text, file);
        TimeSeries prices;
        if (!root["unix_seconds"].IsNull)
            prices = EnergyCharts(root);
        else if (!root["results"].IsNull)
            prices = Spans(root["results"], "valid_from", "valid_to", member ?? "value_inc_vat", PencePerPound);
        else
            prices = Spans(root["data"], "start_timestamp", "end_timestamp", "marketprice", KwhPerMwh);
        return prices.IsEmpty ? throw root.Error("holds no prices. JSON must be that of Energy-Charts, aWATTar or Octopus.") : prices;
    }

    /// <summary>Its unit is always per MWh, whatever it says.</summary>
    private static TimeSeries EnergyCharts(JsonInput root)
    {
        DateTime[] starts = [.. root["unix_seconds"].Items(JsonSeries.MaxRows).Select(time => JsonSeries.TimeOf(time, offset: null))];
        JsonInput[] prices = root["price"].Items(JsonSeries.MaxRows);
        if (prices.Length != starts.Length)
            throw root["price"].Error("is not as long as unix_seconds. Fetch it again.");
        TimeSpan? StepAfter(int i) =>
            i >= 0 && i + 1 < starts.Length && starts[i + 1] - starts[i] is { Ticks: > 0 } step && step <= LongestStep ? step : null;
        return JsonSeries.Ordered(root, starts.Select((start, i) =>
            (start, start + (StepAfter(i) ?? StepAfter(i - 1) ?? LongestStep),
                JsonSeries.NumberOrGap(prices[i], -MaxPrice, MaxPrice) / KwhPerMwh)));
    }

    private static TimeSeries Spans(JsonInput list, string from, string until, string price, double divisor) =>
        JsonSeries.Ordered(list, list.Items(JsonSeries.MaxRows).Select(item =>
        {
            DateTime start = JsonSeries.TimeOf(item[from], offset: null), end = JsonSeries.TimeOf(item[until], offset: null);
            if (end <= start)
                throw item[until].Error($"must be after {from}.");
            return (start, end, JsonSeries.NumberOrGap(item[price], -MaxPrice, MaxPrice) / divisor);
        }));
}
