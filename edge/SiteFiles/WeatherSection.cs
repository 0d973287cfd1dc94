using Edge.Forecasting;
using Edge.Hardware.Devices;
using Edge.Hardware.Files;
using Edge.Site;

namespace Edge.SiteFiles;

/// <summary>Reads the site file's <c>[weather]</c>.</summary>
internal static class WeatherSection
{
    public static WeatherSettings Read(TomlTable section, SeriesSource? file, Location? place)
    {
        (string? url, string? key, string? keyFile) = (section.Text("url"), section.Text("api_key"), section.Path("api_key_file"));
        if (url is null)
            return (key ?? keyFile) is null
                ? new(file)
                : throw section.Missing("url", $"\"{OpenMeteo.FreeAddress.Replace("//", "//customer-")}\"");
        return !Uri.TryCreate(url, UriKind.Absolute, out Uri? address)
            || address is not { Scheme: "http" or "https", Query: "", UserInfo: "" }
                ? throw section.Error("url", $"must be an address without a query, such as {OpenMeteo.FreeAddress}.")
            : file is not null ? throw section.Error("url", "weather comes from a file or from a url. Remove one.")
            : place is null ? throw section.Error("url", "needs latitude and longitude under [site]. Add them.")
            : new(null, address, () => keyFile is null ? key : TextFile.Read(keyFile, 1).Trim());
    }
}
