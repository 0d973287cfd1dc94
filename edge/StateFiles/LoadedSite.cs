using Edge.Hardware.Files;
using Edge.Mqtt;
using Edge.Site;
using Edge.SiteFiles;

namespace Edge.StateFiles;

/// <summary>A site file with all its devices' profiles, and the copy of them that is kept for <c>edge failsafe</c>.</summary>
internal sealed record LoadedSite(SiteConfig Site, GoodSite Copy)
{
    public static LoadedSite Read(string path)
    {
        var copy = new GoodSite(1, Path.GetFullPath(path), []);
        string ReadAndCopy(string file, int maxMegabytes)
        {
            copy.Files[file] = TextFile.Read(file, maxMegabytes);
            return copy.Files[file];
        }
        SiteConfig site = SiteFile.Load(copy.Path, ReadAndCopy);
        foreach (Entry entry in site.Entries.Where(site.IsOnBus))
            entry.Device!();
        return new(site, copy);
    }

    /// <summary>Also checks that it has what a run needs.</summary>
    public static LoadedSite ForRun(string path, bool asAgent)
    {
        LoadedSite loaded = Read(path);
        SiteConfig site = loaded.Site;
        if (asAgent && !site.IsAgent)
            throw new InputException($"{path}: an agent's site file has [mqtt], and neither [meter] nor [plan]. Mend it, or use edge run.");
        if (!asAgent && site.IsAgent)
        {
            throw new InputException(
                $"{path}: with [mqtt] but neither [meter] nor [plan], this is an agent's site file. Add those, or use edge agent.");
        }
        if (asAgent && site.Agents.Count > 0)
        {
            throw new InputException(
                $"{path}: {site.Agents[0].Name} has agent = true, which is for the coordinator's site file. Here, give its keys.");
        }
        if (!asAgent && !site.HasPlans && !site.RunsForBill)
            throw site.Lacks("plan", "file = \"plan.csv\", or add [tariff] to run for the bill");
        site.Prices?.Token?.Invoke();
        site.Mqtt?.ReadCredentials();
        site.Mqtt?.ReadAuthorities();
        if (site.Entries.All(entry => entry.DrawSign == 0))
            throw site.Lacks("[battery]", "name, capacity_kwh, power_kw, profile and link");
        return loaded;
    }
}
