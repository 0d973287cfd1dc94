using System.CommandLine;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Series;

namespace Edge.CommandLine;

/// <summary>The options that settle what a series file leaves open.</summary>
internal sealed class SeriesOptions
{
    private readonly Option<string?> column =
        Options.Text("--column", "NAME", "The column of power or energy, by its heading or its number");
    private readonly Option<string?> unit =
        Options.Text("--unit", "UNIT", "W, kW, MW, or Wh, kWh, MWh for each interval, if the heading does not say");
    private readonly Option<string?> zone =
        Options.Text("--timezone", "ZONE", "The zone of times that have no offset, such as Europe/Zurich");
    private readonly Option<StampAt?> stamp =
        Options.Choice<StampAt>("--stamp", "Which end of its span a row's time marks [default: start, unless its heading says end]");
    private readonly Option<DateOrder?> order = Options.Choice<DateOrder>("--date-order", "How to read 01/02/2027");
    private readonly Option<DecimalMark?> mark = Options.Choice<DecimalMark>("--decimal", "The decimal mark, if 1,234 leaves doubt");
    private readonly Option<EnergyAs?> energy =
        Options.Choice<EnergyAs>("--energy", "Whether energy is each interval's own, or a meter's running total");
    private readonly Option<double?> block = Options.Number("--block", "N", "Which of several tables in the file, counted from 1", 1, 1000);

    public Command AddTo(Command command)
    {
        Array.ForEach<Option>([column, unit, zone, stamp, order, mark, energy, block], command.Add);
        return command;
    }

    public ReadOptions Read(ParseResult parsed, TimeZoneInfo? siteZone = null) => new()
    {
        Column = parsed.GetValue(column),
        Unit = parsed.GetValue(unit) is { } name ? UnitNamed(name) : null,
        Zone = parsed.GetValue(zone) is { } id ? ZoneNamed(id) : siteZone,
        Stamp = parsed.GetValue(stamp),
        DateOrder = parsed.GetValue(order),
        Decimal = parsed.GetValue(mark),
        Energy = parsed.GetValue(energy),
        Block = (int?)parsed.GetValue(block),
    };

    private static Unit UnitNamed(string name) =>
        Unit.Parse(name) ?? throw new InputException($"--unit: {InputException.Quote(name)} is not known. {Unit.Mend}");

    private static TimeZoneInfo ZoneNamed(string id) =>
        Utc.FindZone(id) ?? throw new InputException($"--timezone: {InputException.Quote(id)} is not known. {Utc.ZoneMend}");
}
