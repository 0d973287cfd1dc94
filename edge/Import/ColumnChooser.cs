using System.Text.RegularExpressions;
using Edge.Hardware.Files;
using Edge.Sources;

namespace Edge.Import;

/// <summary>Decides which of a file's columns is the one that a command wants, and in which unit it is.</summary>
internal sealed class ColumnChooser(CsvLayout layout, string file, ReadOptions options)
{
    // More would bury the message.
    private const int MaxColumnsListed = 40;

    private static readonly string[] WeatherWords = ["ghi", "gb(i)", "g(i)", "irradia", "radiation", "t2m", "temp"];

    /// <summary>The parts of the file that make up the first column which a command wants. None if it is optional, and not there.</summary>
    public Channel[] ChannelsOf(Column column)
    {
        if (column.Heading is { } sum && Named(column).Length == 0 && Terms(sum) is [_, _, ..] terms)
            return terms;
        int? names = layout.TextColumns.Cast<int?>().FirstOrDefault(index => Words.SeriesName.AreIn(layout.Heading(index!.Value)));
        int? ways = layout.TextColumns.Cast<int?>()
            .FirstOrDefault(index => layout.Sample(index!.Value).Any(cell => Channel.WayIn(cell) is not null));
        if (column.Heading is { } name && (names ?? ways) is { } nameColumn && Named(column).Length == 0)
        {
            int values = Find(column with { Heading = null }, isMain: true)!.Value;
            return [new(
                values) { NameColumn = nameColumn, Name = name, Takes = cell => cell.Equals(name, StringComparison.OrdinalIgnoreCase) }];
        }
        if (column is { Heading: null, IsPower: true } && Named(column).Length == 0 && ImportAndExport() is [_, ..] both)
            return both;
        if (Find(column, isMain: true) is not { } found)
            return [];
        if (names is not null || ways is null || !column.IsPower)
            return [new(found) { NameColumn = names }];
        return [.. Enum.GetValues<Flow>()
            .Select(way => new Channel(found, way) { NameColumn = ways, Takes = cell => WayOfRow(cell) == way })];
    }

    /// <summary>Columns that a choice of one has left out, although they are in its unit.</summary>
    public IEnumerable<string> LeftBeside(int chosen) => layout.NumberColumns
        .Where(other => other != chosen && Stated(other) is { IsEnergy: true } unit && unit == Stated(chosen))
        .Select(layout.Label);

    public int? Find(Column column, bool isMain)
    {
        if (layout.IsDayPerRow && isMain)
            return layout.ValueColumns.First();
        int[] matches = Named(column);
        if (matches.Length == 0 && isMain && column is { Heading: null, IsPower: true })
            matches = OnlyCandidate();
        if (matches.Length == 0 && column is { Heading: null, IsOnlyNumberTaken: true } && layout.NumberColumns is [_] only)
            matches = only;

        if (matches.Length == 1)
            return matches[0];
        if (matches.Length == 0 && column is { Required: false, Heading: null })
            return null;
        string mend = isMain ? $"Choose one with {options.Spell("column", "NAME")}" : $"Head one {column.Name}";
        string netting = isMain && column.IsPower && layout.NumberColumns.Length > 1 ? " Several can be netted, as in \"A + B - C\"." : "";
        throw new InputException($"{file}: {Problem(column, matches.Length)} {mend}. The columns are: {Labels()}.{netting}");
    }

    /// <param name="inRows">The unit that its rows state, if they do.</param>
    public Unit? UnitOf(int index, bool isMain, Unit? inRows)
    {
        Unit? stated = inRows ?? Stated(index);
        if (isMain && stated is not null && options.Unit is not null && stated != options.Unit)
        {
            throw new InputException($"{file}: the {(inRows is null ? "heading says" : "rows say")} {stated.Name}, "
                + $"but the unit given is {options.Unit.Name}. Correct one of them.");
        }
        return stated ?? options.Unit ?? layout.UnitInTitle;
    }

    private static Flow? WayOfRow(string name) =>
        Channel.WayIn(name) ?? (Words.Consumption.AreIn(name) && !Words.Reactive.AreIn(name) ? Flow.Import : null);

    /// <summary>The columns of a choice such as <c>Day + Night - Export</c>, or none if it is not of that kind.</summary>
    private Channel[] Terms(string sum)
    {
        string[] parts = Regex.Split(sum, " ([-+]) ");
        List<Channel> terms = [];
        for (int i = 0; i < parts.Length; i += 2)
        {
            if (Named(new("", Heading: parts[i].Trim())) is not [int index])
                return [];
            terms.Add(new(index, i > 0 && parts[i - 1] == "-" ? Flow.Export : Flow.Import));
        }
        return [.. terms];
    }

    private int[] Named(Column column)
    {
        string wanted = column.Heading ?? column.Name;
        int[] matches = Matching(heading => heading.Equals(wanted, StringComparison.OrdinalIgnoreCase));
        if (matches.Length == 0)
            matches = Matching(heading => Stem(heading) == Stem(wanted) && Stem(wanted) != "");
        // Our own exports call the plan by its name.
        if (matches.Length == 0 && wanted == "power_kw")
            matches = Matching(heading => Stem(heading) == "plan");
        if (matches.Length == 0 && wanted == "air_temp_c")
            matches = Matching(heading => Words.Outdoors.AreIn(heading) && Words.Temperature.AreIn(heading)) is [_] one ? one : [];
        if (matches.Length == 0 && int.TryParse(column.Heading, out int number))
            matches = [.. layout.ValueColumns.Where(index => index == number - 1)];
        if (matches.Length == 0 && column.Heading is { } start)
            matches = Matching(heading => heading.StartsWith(start + " [", StringComparison.OrdinalIgnoreCase));
        return matches;
    }

    /// <summary>Several columns that go one way must each name a tariff, or one might be the sum of the others.</summary>
    private Channel[] ImportAndExport()
    {
        Channel[] channels = [.. layout.NumberColumns
            .Where(index => Stated(index) is not null || layout.NumberColumns.All(other => Stated(other) is null))
            .Select(index => new Channel(index, Channel.WayIn(layout.Label(index))))
            .Where(channel => channel.Way is not null)
            .OrderBy(channel => channel.Way)];
        bool isClear = channels.GroupBy(channel => channel.Way)
            .All(way => way.Count() == 1 || way.All(channel => Words.Tariff.AreIn(layout.Label(channel.Column))));
        return isClear && channels is [{ Way: Flow.Import }, _, ..] ? channels : [];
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
        if (candidates.Length > 1 && candidates.All(index => Stated(index) is null))
            candidates = Array.FindAll(candidates, index => Words.Value.AreIn(layout.Heading(index)));
        if (candidates is not [int only] || layout.NumberColumns.Any(other => IsRival(other, only)))
            return [];
        bool isPv = Stem(layout.Heading(only)).StartsWith("pvavailable", StringComparison.Ordinal);
        return IsWeather(only) || isPv ? [] : candidates;
    }

    /// <summary>A column that states no unit may still be the one that is meant, if its name says so and the other's does not.</summary>
    private bool IsRival(int other, int chosen) =>
        other != chosen && Words.SitePower.AreIn(layout.Heading(other)) && Words.OtherPower.AreIn(layout.Heading(chosen));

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
