using System.Text.RegularExpressions;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Series;
using Edge.Sources;

namespace Edge.Pricing;

/// <summary>Reads prices, as currency for each kWh. The currency is the file's own, and is never converted.</summary>
internal static partial class PriceFile
{
    public const string UnitMend = "Use \"per kWh\", \"per MWh\" or \"ct/kWh\".";

    public static TimeSeries Read(string path, ReadOptions options, Action<string> warn) =>
        Parse(TableText.Read(path, SeriesFile.MaxMegabytes), path, options, warn);

    public static TimeSeries Parse(string text, string file, ReadOptions options, Action<string> warn)
    {
        if (EntsoeDocument.Is(text))
            return EntsoeDocument.Prices(text, file)
                ?? throw new InputException($"{file}: it says that there are no prices for that time.");
        if (JsonSeries.IsJson(text))
            return PriceJson.Parse(text, file, options.Column);
        Unit UnitOf(string headings) => (UnitIn(headings), options.Unit) switch
        {
            (null, null) => throw new InputException($"{file}: no unit is stated for {InputException.Quote(headings)}. "
                + $"Head it price_eur_mwh or price_eur_kwh, or give {options.Spell("unit", "per MWh")}."),
            ({ } stated, { } given) when stated != given =>
                throw new InputException(
                    $"{file}: the heading says {stated.Name}, but the unit given is {given.Name}. Correct one of them."),
            var (stated, given) => (stated ?? given)!,
        };
        return SeriesFile.Parse(text, file, options, warn, new Column("price", UnitOf) { IsOnlyNumberTaken = true })[0];
    }

    public static Unit? UnitIn(string text)
    {
        if (text.Contains("mwh", StringComparison.OrdinalIgnoreCase))
            return new("per MWh", 1e-3, IsEnergy: false);
        if (!text.Contains("kwh", StringComparison.OrdinalIgnoreCase))
            return null;
        return Hundredths().IsMatch(text) ? new("ct/kWh", 1e-2, IsEnergy: false) : new("per kWh", 1, IsEnergy: false);
    }

    [GeneratedRegex(@"(?<![a-z])(?:c|ct|cents?|p|pence|rp|rappen|[\u00F6\u00F8]re)\.?[ _/]+(?:per[ _])?kwh", RegexOptions.IgnoreCase)]
    private static partial Regex Hundredths();
}
