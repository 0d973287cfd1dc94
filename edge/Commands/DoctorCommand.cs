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
    private const int SubjectColumns = 13;

    public static Command Create(Terminal terminal)
    {
        Option<string?> site = Options.Site();
        Option<string?> bundle =
            Options.Text("--bundle", "FILE", "Also pack what remote support needs, with no secret, as .zip or .tar.gz");
        return new Command("doctor", "Check the installation, and say how to mend what is wrong. Exits 1 if anything fails")
        {
            site, bundle,
        }.Does(parsed => Run(parsed.GetValue(site) ?? SiteConfig.DefaultPath, parsed.GetValue(bundle), terminal));
    }

    private static int Run(string sitePath, string? bundlePath, Terminal terminal)
    {
        var page = new TextPage(terminal.Width, terminal.HasColour);
        (SiteConfig? site, Check[] checks) = Examine(sitePath);
        foreach (Check check in checks)
        {
            Tint tint = check.Grade switch { Grade.Ok => Tint.Green, Grade.Warn => Tint.Yellow, _ => Tint.Red };
            string grade = check.Grade.ToString().ToUpperInvariant();
            string subject = TextPage.Cut(check.Subject, SubjectColumns).PadRight(SubjectColumns);
            foreach (string line in page.Labelled($"{grade,-4}  {subject}", TextFile.Printable(check.Text), tint))
                terminal.Out.WriteLine(line);
        }
        if (bundlePath is not null)
        {
            Bundle.Write(bundlePath, sitePath, site, checks, DateTime.UtcNow);
            terminal.Out.WriteLine($"Bundle: {bundlePath}");
        }
        return checks.Any(check => check.Grade == Grade.Fail) ? ExitCode.Failure : ExitCode.Success;
    }

    private static (SiteConfig? Site, Check[] Checks) Examine(string sitePath)
    {
        var first = new Check(Grade.Ok, "site file", sitePath);
        SiteConfig? site;
        try
        {
            site = LoadedSite.Read(sitePath).Site;
        }
        catch (InputException e)
        {
            first = new(Grade.Fail, "site file", e.Message);
            // The controller may well be running, on the last good one.
            site = GoodSite.Recall(new(SiteFile.FindStateDir(sitePath) ?? SiteConfig.DefaultStateDir));
        }
        return (site, site is null ? [first] : [first, .. new Doctor(site, new(site.StateDir), DateTime.UtcNow).Run()]);
    }
}
