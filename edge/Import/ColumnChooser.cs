using Edge.Hardware.Files;

namespace Edge.Import;

/// <summary>Decides which of a file's columns is the one that a command wants, and in which unit it is.</summary>
internal sealed class ColumnChooser(CsvLayout layout, string file, ReadOptions options)
{
    // More would bury the message.
    private const int MaxColumnsListed = 40;

    private static readonly string[] WeatherWords = ["ghi", "gb(i)", "g(i)", "irradia", "radiation", "t2m", "temp"];

    public int? Find(Column column, bool isMain)
    {
        if (layout.IsDayPerRow && isMain)
            return layout.ValueColumns.First();
        string wanted = column.Heading ?? column.Name;
        int[] matches = Matching(heading => heading.Equals(wanted, StringComparison.OrdinalIgnoreCase));
        if (matches.Length == 0)
            matches = Matching(heading => Stem(heading) == Stem(wanted) && Stem(wanted) != "");
        // Our own exports call the plan by its name.
        if (matches.Length == 0 && wanted == "power_kw")
            matches = Matching(heading => Stem(heading) == "plan");
        if (matches.Length == 0 && int.TryParse(column.Heading, out int number))
            matches = [.. layout.ValueColumns.Where(index => index == number - 1)];
        if (matches.Length == 0 && isMain && column is { Heading: null, IsPower: true })
            matches = OnlyCandidate();
        if (matches.Length == 0 && column is { Heading: null, IsOnlyNumberTaken: true } && layout.NumberColumns.ToArray() is [_] only)
            matches = only;
        if (matches.Length == 0 && column.Heading is { } start)
            matches = Matching(heading => heading.StartsWith(start + " [", StringComparison.OrdinalIgnoreCase));

        if (matches.Length == 1)
            return matches[0];
        if (matches.Length == 0 && column is { Required: false, Heading: null })
            return null;
        string mend = isMain ? $"Choose one with {options.Spell("column", "NAME")}" : $"Head one {column.Name}";
        throw new InputException($"{file}: {Problem(column, matches.Length)} {mend}. The columns are: {Labels()}.");
    }

    public Unit? UnitOf(int index, bool isMain)
    {
        Unit? stated = Stated(index);
        if (isMain && stated is not null && options.Unit is not null && stated != options.Unit)
            throw new InputException(
                $"{file}: the heading says {stated.Name}, but the unit given is {options.Unit.Name}. Correct one of them.");
        return stated ?? options.Unit;
    }

    private Unit? Stated(int index) => layout.Headings(index).Select(Unit.In).FirstOrDefault(unit => unit is not null);

    private int[] Matching(Func<string, bool> matches) => [.. layout.ValueColumns.Where(index => layout.Headings(index).Any(matches))];

    // "GHI (W/m2)" is ghi_w_m2, and "Air temp (C)" is air_temp_c.
    private static string Stem(string heading) => Unit.BareName(heading) switch
    {
        "ghiwm2" => "ghi",
        ['p', 'r', 'i', 'c', 'e', ..] => "price",
        "airtempc" or "airtempf" or "airtemperature" or "temperature" => "airtemp",
        var name => name,
    };

    private int[] OnlyCandidate()
    {
        int[] candidates = [.. layout.ValueColumns.Where(index => Stated(index) is not null)];
        if (candidates.Length == 0)
            candidates = [.. layout.NumberColumns];
        if (candidates is not [int only])
            return [];
        bool isPv = Stem(layout.Heading(only)).StartsWith("pvavailable", StringComparison.Ordinal);
        return IsWeather(only) || isPv ? [] : candidates;
    }

    private bool IsWeather(int index) => WeatherWords.Any(word => layout.Heading(index).Contains(word, StringComparison.OrdinalIgnoreCase));

    private string Problem(Column column, int matches)
    {
        if (matches > 1)
            return $"{matches} columns could be {InputException.Quote(column.Heading ?? column.Name)}.";
        if (column.Heading is not null)
            return $"no column is headed {InputException.Quote(column.Heading)}.";
        if (column.IsPower && layout.ValueColumns.Any(IsWeather) && layout.ValueColumns.All(index => Stated(index) is null))
            return "this holds irradiance or other weather, and no column states a unit of power or energy.";
        return $"no column is headed {column.Name}.";
    }

    private string Labels() => string.Join(", ", layout.ValueColumns.Take(MaxColumnsListed).Select(layout.Label));
}
