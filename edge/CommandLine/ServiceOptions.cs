using System.CommandLine;
using Edge.Hardware.Files;
using Edge.Site;
using Edge.SiteFiles;
using Edge.StateFiles;

namespace Edge.CommandLine;

/// <summary>How a command finds the running controller, even when the site file has been broken since it started.</summary>
internal sealed class ServiceOptions
{
    public Option<string?> Site { get; } = Options.Site();

    public Option<string?> StateDir { get; } =
        Options.Text("--state-dir", "DIR", "The service's folder [default: the site file's state_dir]");

    public string SitePath(ParseResult parsed) => parsed.GetValue(Site) ?? SiteConfig.DefaultPath;

    public StateFolder Folder(ParseResult parsed)
    {
        string? path = parsed.GetValue(StateDir) ?? SiteFile.FindStateDir(SitePath(parsed));
        if (path is null && parsed.GetValue(Site) is not null)
            throw new InputException(
                $"{SitePath(parsed)}: cannot be read, so the service's folder is not known. Check the path, or give --state-dir.");
        return new(path ?? SiteConfig.DefaultStateDir);
    }
}
