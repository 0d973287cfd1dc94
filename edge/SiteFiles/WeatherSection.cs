using Edge.Hardware.Files;
using Edge.Meteo;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the site file's <c>[weather]</c>.</summary>
internal static class WeatherSection
{
    // A key is one line.
    private const int MaxKeyFileMegabytes = 1;

    public static WeatherSettings Read(TomlTable section, SeriesSource? file, Location? place)
    {
        string? url = section.Text("url");
        string? key = section.Text("api_key");
        string? keyFile = section.Path("api_key_file");
        if (url is null)
        {
            if (key is not null || keyFile is not null)
                throw section.Missing("url", $"\"{OpenMeteo.CustomerAddress}\"");
            return new(file);
        }
        if (!Uri.TryCreate(url, UriKind.Absolute, out Uri? address)
            || address is not { Scheme: "http" or "https", Query: "", UserInfo: "" })
            throw section.Error("url", $"must be an address without a query or a login, such as {OpenMeteo.FreeAddress}.");
        if (file is not null)
            throw section.Error("url", "weather comes from a file or from a url. Remove one.");
        if (place is null)
            throw section.Error("url", "needs latitude and longitude under [site]. Add them.");
        return new(null, address, () => keyFile is null ? key : TextFile.Read(keyFile, MaxKeyFileMegabytes).Trim());
    }
}
