using Edge.Hardware.Files;
using Edge.Series;

namespace Edge.Import;

/// <summary>Reads prices, as currency for each kWh. The currency is the file's own, and is never converted.</summary>
internal static class PriceFile
{
    private static readonly Column Price = new("price", PerKwhOrMwh);

    public static TimeSeries Read(string path, ReadOptions options, Action<string> warn) => SeriesFile.Read(path, options, warn, Price)[0];

    public static TimeSeries Parse(string text, string file, ReadOptions options, Action<string> warn) =>
        SeriesFile.Parse(text, file, options, warn, Price)[0];

    private static Unit PerKwhOrMwh(string headings)
    {
        if (headings.Contains("mwh", StringComparison.OrdinalIgnoreCase))
            return new("per MWh", 1e-3, false);
        if (headings.Contains("kwh", StringComparison.OrdinalIgnoreCase))
            return new("per kWh", 1, false);
        throw new InputException($"No unit is stated for {InputException.Quote(headings)}. Head it price_eur_mwh or price_eur_kwh.");
    }
}
