using System.CommandLine;
using Edge.CommandLine;
using Edge.Diagnostics;
using Edge.Hardware.Files;
using Edge.Reporting;
using Edge.Site;
using Edge.SiteFiles;
using Edge.StateFiles;

namespace Edge.Commands;

internal static class DoctorCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<string?> site = Options.Site();
        return new Command("doctor", "Check the installation, and say how to mend what is wrong. Exits 1 if anything fails") { site }
            .Does(parsed => Run(parsed.GetValue(site) ?? SiteConfig.DefaultPath, terminal));
    }

    private static int Run(string sitePath, Terminal terminal)
    {
        var page = new TextPage(terminal.Width, terminal.HasColour);
        Check[] checks = Checks(sitePath);
        foreach (Check check in checks)
        {
            Tint tint = check.Grade switch { Grade.Ok => Tint.Green, Grade.Warn => Tint.Yellow, _ => Tint.Red };
            foreach (string line in page.Labelled($"{check.Grade.ToString().ToUpperInvariant(),-4}  {TextPage.Cut(check.Subject, 13),-13}",
                TextFile.Printable(check.Text), tint))
                terminal.Out.WriteLine(line);
        }
        return checks.Any(check => check.Grade == Grade.Fail) ? ExitCode.Failure : ExitCode.Success;
    }

    private static Check[] Checks(string sitePath)
    {
        (Check first, SiteConfig? site) = (new(Grade.Ok, "site file", sitePath), null);
        try
        {
            site = LoadedSite.Read(sitePath).Site;
        }
        catch (InputException e)
        {
            // The controller may well be running, on the last good one.
            (first, site) = (new(Grade.Fail, "site file", e.Message),
                GoodSite.Recall(new(SiteFile.FindStateDir(sitePath) ?? SiteConfig.DefaultStateDir)));
        }
        return site is null ? [first] : [first, .. new Doctor(site, new(site.StateDir), DateTime.UtcNow).Run()];
    }
}
