using System.Text.Json;
using Edge.Hardware.Files;
using Edge.Site;
using Edge.SiteFiles;

namespace Edge.StateFiles;

/// <summary>A site file that was found fit to run, with the text of every profile and DBC file that it names.</summary>
/// <remarks>A copy is kept, so that <c>edge failsafe</c> can reach the devices however the originals have been edited since.</remarks>
internal sealed record GoodSite(int Version, string Path, Dictionary<string, string> Files)
{
    public static SiteConfig? Recall(StateFolder folder) => Load(folder)?.Site;

    public static LoadedSite? Load(StateFolder folder)
    {
        try
        {
            GoodSite? copy = JsonSerializer.Deserialize(File.ReadAllText(folder.GoodSite), StoredJson.Default.GoodSite);
            if (copy is not { Version: 1, Path: not null, Files: not null })
                return null;
            return new(SiteFile.Load(copy.Path, (file, _) => copy.TextOf(file)), copy);
        }
        catch (Exception e) when (e is JsonException or IOException or UnauthorizedAccessException or InputException)
        {
            return null;
        }
    }

    public void Keep(StateFolder folder) => TextFile.Replace(folder.GoodSite, JsonSerializer.Serialize(this, StoredJson.Default.GoodSite));

    private string TextOf(string file) => Files.GetValueOrDefault(file) ?? throw new InputException($"{file}: was not kept.");
}
