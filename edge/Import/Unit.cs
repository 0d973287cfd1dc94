using System.Text.RegularExpressions;

namespace Edge.Import;

/// <summary>A unit, with its factor to ours: kW, W/m2 or degrees Celsius. An energy's is to that times an hour.</summary>
internal sealed partial record Unit(string Name, double Factor, bool IsEnergy, double Zero = 0)
{
    public const string Mend = "Use W, kW, MW, Wh, kWh or MWh.";

    private const double SquareCmPerSquareM = 1e4;
    private const double JoulesPerWh = 3600;

    private static readonly Unit[] All =
    [
        new("W", 1e-3, false), new("kW", 1, false), new("MW", 1e3, false), new("Wh", 1e-3, true), new("kWh", 1, true),
        new("MWh", 1e3, true),
    ];

    public static Unit? Parse(string name) => Array.Find(All, unit => unit.Name.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase));

    /// <summary>The unit that a heading states: <c>power_kw</c>, <c>Power [W]</c>, <c>Usage in kilowatt-hours</c>.</summary>
    public static Unit? In(string heading)
    {
        Match word = Spelt().Match(heading);
        if (word.Success)
        {
            char prefix = word.Groups[1].Value.FirstOrDefault(' ');
            string hours = word.Groups[2].Success ? "h" : "";
            return Parse($"{prefix}W{hours}");
        }
        return Symbol().Matches(heading).LastOrDefault() is { } symbol ? OfSymbol(symbol.Groups[1].Value) : null;
    }

    /// <summary>A cell such as <c>850 W</c> without its unit.</summary>
    public static ReadOnlySpan<char> Without(ReadOnlySpan<char> cell, out Unit? unit)
    {
        int start = cell is [.., 'W' or 'h'] ? cell.LastIndexOfAnyExcept("kmMWh") + 1 : 0;
        unit = start > 0 ? OfSymbol(cell[start..].ToString()) : null;
        return unit is null ? cell : cell[..start].TrimEnd();
    }

    /// <summary>Only its case tells milli from mega, so a heading that is all in one case means mega.</summary>
    private static Unit? OfSymbol(string symbol) => symbol is "mW" or "mWh" ? new(symbol, 1e-6, symbol == "mWh") : Parse(symbol);

    /// <summary>The unit that an irradiance's headings state, or else W/m2.</summary>
    public static Unit OfIrradiance(string headings)
    {
        GroupCollection parts = PerArea().Match(headings).Groups;
        string amount = parts["amount"].Value.ToLowerInvariant();
        double factor = parts["prefix"].Value.ToLowerInvariant() switch { "k" => 1e3, "m" => 1e6, _ => 1 };
        if (parts["centi"].Success)
            factor *= SquareCmPerSquareM;
        if (amount == "j")
            factor /= JoulesPerWh;
        return new(parts[0].Value, factor, IsEnergy: amount is "wh" or "j");
    }

    /// <summary>The unit that a temperature's headings state, or else degrees Celsius.</summary>
    public static Unit OfTemperature(string headings) => Degrees().Match(headings).Groups[1].Value.ToUpperInvariant() switch
    {
        ['F', ..] => new("F", 1 / 1.8, false, Zero: 32),
        ['K', ..] => new("K", 1, false, Zero: 273.15),
        _ => new("C", 1, false),
    };

    /// <summary>A heading without unit, case or punctuation, so that <c>Power (kW)</c> and <c>power_w</c> are one name.</summary>
    public static string BareName(string heading)
    {
        string withoutBrackets = Bracketed().Replace(heading, "");
        string withoutUnit = Symbol().Replace(withoutBrackets, "");
        return new([.. withoutUnit.Where(char.IsLetterOrDigit).Select(char.ToLowerInvariant)]);
    }

    [GeneratedRegex(@"\b(kilo|mega)?watts?(?:[- ]?(hours?))?\b(?! per)", RegexOptions.IgnoreCase)]
    private static partial Regex Spelt();

    // Not W/m2, w_m2 or a price per kWh.
    [GeneratedRegex(@"(?<=^|[\s_(\[])(?<!per[ _])([km]?wh?)(?=$|[)\]]|\s+[(\[])", RegexOptions.IgnoreCase)]
    private static partial Regex Symbol();

    [GeneratedRegex(@"(?<![a-z])(?<prefix>k|m(?=j))?(?<amount>wh?|j)[ _/]+(?<centi>c)?m\^?-?[2\u00B2]", RegexOptions.IgnoreCase)]
    private static partial Regex PerArea();

    [GeneratedRegex(@"(?:[_(\[\u00B0]|deg ?)(f|fahrenheit|k|kelvin)(?![a-z0-9])", RegexOptions.IgnoreCase)]
    private static partial Regex Degrees();

    [GeneratedRegex(@"[(\[][^)\]]*[)\]]")]
    private static partial Regex Bracketed();
}
