using System.CommandLine;
using Edge.CommandLine;
using Edge.History;
using Edge.Series;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Commands;

internal static class ExportCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<string?> siteOption = Options.Site(), file = Options.Text("--out", "FILE", "Where to write it [default: standard output]");
        Option<DateOnly?> from = Options.Date("--from", "The first local day [default: the first recorded]"),
            to = Options.Date("--to", "The last local day [default: the last recorded]");
        Option<Table?> table = Options.Choice<Table>("--what", "What to export. Intervals and ticks can be replayed [default: intervals]");
        return new Command("export", "Print the history as CSV") { siteOption, from, to, table, file }.Does(Run);

        int Run(ParseResult parsed)
        {
            SiteConfig site = parsed.LoadSite(siteOption);
            DateTime start = parsed.GetValue(from) is { } first ? Utc.Day(first, site.Zone).Start : DateTime.UnixEpoch;
            DateTime end = parsed.GetValue(to) is { } last ? Utc.Day(last, site.Zone).End : DateTime.MaxValue;
            return HistoryReader.Read(new StateFolder(site.StateDir).History, start, end, history =>
            {
                using StreamWriter? own = parsed.GetValue(file) is { } path ? new(path) : null;
                HistoryCsv.Write(history, site, parsed.GetValue(table) ?? Table.Intervals, own ?? terminal.Out);
                return ExitCode.Success;
            });
        }
    }
}
