using System.CommandLine;
using Edge.Forecasting;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Site;

namespace Edge.CommandLine;

/// <summary>The options that name a history, and say how to read it.</summary>
internal sealed class HistoryOptions(bool isRequired = true)
{
    private readonly SeriesOptions series = new();
    private readonly Option<string?> file =
        Options.Text("--history", "FILE", "time,load_kw,ghi_w_m2,air_temp_c. The options on reading are about this file", isRequired);
    private readonly Option<string?> ghi = Options.Text("--ghi-column", "NAME", "The history's irradiance, if it is not headed ghi_w_m2");
    private readonly Option<string?> temperature =
        Options.Text("--temp-column", "NAME", "The history's air temperature, if it is not headed air_temp_c");

    public Command AddTo(Command command)
    {
        Array.ForEach<Option>([file, ghi, temperature], command.Add);
        return series.AddTo(command);
    }

    public string Path(ParseResult parsed) =>
        parsed.GetValue(file) ?? throw new InputException("Option '--history' is required. See: edge backtest --help");

    public Past Read(ParseResult parsed, SiteConfig site, Terminal terminal, (DateTime From, DateTime To)? wanted = null)
    {
        ReadOptions options = series.Read(parsed, site.StatedZone) with { Wanted = wanted };
        Past past = Past.Read(Path(parsed), options, terminal.Warn, parsed.GetValue(ghi), parsed.GetValue(temperature)).CheckedFor(site);
        if (past.Weather.GhiWM2.IsEmpty && !site.RunsForBill)
            terminal.Warn(
                $"{Path(parsed)} has no ghi_w_m2, so the load forecast goes without the sun. "
                    + "If it has it by another name, give --ghi-column.");
        return past;
    }

    /// <summary>A weather file shares the history's zone and way of writing dates, and nothing else.</summary>
    public SeriesSource WeatherAt(string path, ParseResult parsed, SiteConfig site)
    {
        ReadOptions history = series.Read(parsed, site.StatedZone);
        return new(path, new() { Zone = history.Zone, DateOrder = history.DateOrder, Decimal = history.Decimal });
    }
}
