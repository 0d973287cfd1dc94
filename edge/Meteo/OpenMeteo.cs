using System.Net;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Site;
using Edge.Sources;

namespace Edge.Meteo;

/// <summary>Fetches weather from Open-Meteo once an hour, and keeps the last answer on disk for when the network is gone.</summary>
internal sealed class OpenMeteo(Uri address, Func<string?> apiKey, Location place, string cachePath)
{
    public const string FreeAddress = "https://api.open-meteo.com/v1/forecast";
    public const string CustomerAddress = "https://customer-api.open-meteo.com/v1/forecast";

    // Far inside the free tier's 10,000 calls a day, even while it fails.
    private static readonly TimeSpan Refresh = TimeSpan.FromHours(1);
    private static readonly TimeSpan FirstRetry = TimeSpan.FromSeconds(5), LongestRetry = TimeSpan.FromMinutes(10);

    // The shortest of the service's limits counts calls in a minute.
    private static readonly TimeSpan ShortestBan = TimeSpan.FromMinutes(1);

    private readonly string placePath = $"{cachePath}.place";
    private readonly string placeText = $"{place.LatitudeDeg} {place.LongitudeDeg}";
    private TimeSpan retry = FirstRetry;
    private TimeSpan? dueAt;

    /// <summary>The last answer on disk, if there is one for this place.</summary>
    public Weather? Cached()
    {
        try
        {
            bool isElsewhere = File.Exists(placePath) && TextFile.Read(placePath, maxMegabytes: 1) != placeText;
            return isElsewhere ? null : Weather.Read(cachePath, new(), _ => { });
        }
        catch (InputException)
        {
            return null;
        }
    }

    /// <summary>Fetches if that is due, and otherwise returns null.</summary>
    /// <exception cref="IOException">It failed. The message never holds the key.</exception>
    public Weather? FetchIfDue(TimeSpan uptime)
    {
        dueAt ??= uptime + FirstWait();
        if (uptime < dueAt)
            return null;
        dueAt = uptime + retry;
        retry = 2 * retry < LongestRetry ? 2 * retry : LongestRetry;
        try
        {
            (HttpStatusCode status, string text) = Download.Get(address, Query());
            if (status == HttpStatusCode.TooManyRequests && dueAt < uptime + ShortestBan)
                dueAt = uptime + ShortestBan;
            if (status != HttpStatusCode.OK)
                throw new IOException(
                    $"{address.Host} answered {(int)status}{ReasonIn(text)}. "
                    + "Check url and api_key under [weather], and the service's limits");
            if (!JsonSeries.IsWeather(text))
                throw new IOException($"{address.Host} did not answer with weather");
            Weather weather = Weather.Parse(text, address.Host, new(), _ => { });
            dueAt = uptime + Refresh;
            retry = FirstRetry;
            Keep(text);
            return weather;
        }
        catch (InputException e)
        {
            throw new IOException($"no weather from {address.Host}: {e.Message}");
        }
    }

    /// <summary>A service that keeps restarting must not call each time, so a fresh answer on disk serves out its hour.</summary>
    private TimeSpan FirstWait()
    {
        TimeSpan age = DateTime.UtcNow - File.GetLastWriteTimeUtc(cachePath);
        bool isFresh = age >= TimeSpan.Zero && age < Refresh && Cached() is not null;
        return isFresh ? Refresh - age : TimeSpan.Zero;
    }

    private string ReasonIn(string text)
    {
        const int LongestReason = 200;
        try
        {
            string reason = TextFile.Printable(JsonInput.Parse(text, address.Host)["reason"].Text()).TrimEnd('.');
            bool tellsKey = apiKey() is { Length: > 0 } key && (reason.Contains(key) || reason.Contains(Uri.EscapeDataString(key)));
            return tellsKey || reason.Length > LongestReason ? "" : $": {reason}";
        }
        catch (InputException)
        {
            return "";
        }
    }

    private string Query()
    {
        const string Variables = "shortwave_radiation,temperature_2m";
        // The past days give the forecast the weather that went with the load.
        string query =
            $"?latitude={place.LatitudeDeg}&longitude={place.LongitudeDeg}&hourly={Variables}&minutely_15={Variables}"
            + "&past_days=2&forecast_days=4&timeformat=unixtime";
        return apiKey() is { } key ? $"{query}&apikey={Uri.EscapeDataString(key)}" : query;
    }

    private void Keep(string text)
    {
        try
        {
            TextFile.Replace(placePath, placeText);
            TextFile.Replace(cachePath, text);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // The weather is still good. The disk has its own alarm.
        }
    }
}
