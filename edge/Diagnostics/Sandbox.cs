using Edge.Site;

namespace Edge.Diagnostics;

/// <summary>What the service cannot see, since its unit sets ProtectHome and PrivateTmp.</summary>
internal static class Sandbox
{
    private static readonly string[] Hidden = ["/home/", "/root/", "/run/user/", "/tmp/", "/var/tmp/"];

    /// <summary>The files that the service reads while it runs.</summary>
    public static IEnumerable<string> FilesOf(SiteConfig site) => ((string?[])
    [
        site.File, site.Plan?.Path, site.Forecast?.Path, site.Prices?.File?.Path, site.Weather.File?.Path, site.Planner.History?.Path,
        site.Mqtt?.CredentialsFile,
    ]).OfType<string>();

    /// <summary>Only for a site with the service's state folder. The site file itself may be a draft that is yet to be installed.</summary>
    public static IEnumerable<string> Warnings(SiteConfig site)
    {
        bool IsHidden(string path) => Hidden.Any(folder => Path.GetFullPath(path).StartsWith(folder, StringComparison.Ordinal));
        string draftFolder = Path.GetDirectoryName(Path.GetFullPath(site.File)) + "/";
        bool MovesWithDraft(string path) => Path.GetFullPath(path).StartsWith(draftFolder, StringComparison.Ordinal);
        return FilesOf(site)
            .Where(path => site.StateDir == SiteConfig.DefaultStateDir && IsHidden(path) && !MovesWithDraft(path))
            .Select(path => $"under systemd the service cannot see {path}. Put it in /etc/edge or /var/lib/edge");
    }
}
