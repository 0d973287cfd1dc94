namespace Edge.Site;

/// <summary>The site file's <c>[weather]</c>: a file, or Open-Meteo's address.</summary>
internal sealed record WeatherSettings(SeriesSource? File = null, Uri? Address = null, Func<string?>? ApiKey = null);
