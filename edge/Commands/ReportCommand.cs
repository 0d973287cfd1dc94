using System.CommandLine;
using Edge.CommandLine;
using Edge.History;
using Edge.Series;
using Edge.Site;
using Edge.StateFiles;

namespace Edge.Commands;

internal static class ReportCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<string?> siteOption = Options.Site(), file = Options.Text("--out", "FILE", "Where to write it [default: report-DATE.html]");
        Option<DateOnly?> dayOption = Options.Date("--day", "The local day [default: today]");
        return new Command("report", "Write the page for a recorded day") { siteOption, dayOption, file }.Does(Run);

        int Run(ParseResult parsed)
        {
            SiteConfig site = parsed.LoadSite(siteOption);
            DateOnly day = parsed.GetValue(dayOption) ?? DateOnly.FromDateTime(DateTime.UtcNow.ToLocal(site.Zone));
            string? path = parsed.GetValue(file);
            if (path is null || Directory.Exists(path))
                path = Path.Combine(path ?? "", $"report-{day:O}.html");
            File.WriteAllText(path, HistoryReader.DayPage(new StateFolder(site.StateDir).History, site, day).ToHtml());
            terminal.Out.WriteLine(path);
            return ExitCode.Success;
        }
    }
}
