using System.Net;
using Edge.Hardware.Files;
using Edge.Import;
using Edge.Series;
using Edge.Site;
using Edge.Sources;

namespace Edge.Pricing;

/// <summary>Asks Energy-Charts or ENTSO-E for prices, but only while some that should be out are missing.</summary>
/// <param name="askedPath">Holds the time of the last request, so that a service that keeps restarting does not ask each time.</param>
internal sealed class PriceFeed(PriceSettings settings, TimeZoneInfo zone, string askedPath)
{
    // Energy-Charts allows two requests a minute, and ENTSO-E bans for ten minutes.
    private static readonly TimeSpan FirstPause = TimeSpan.FromMinutes(1), LongestPause = TimeSpan.FromMinutes(15);

    private readonly Uri address = settings.Address!;
    private TimeSpan pause = FirstPause;
    private TimeSpan? dueAt;

    /// <summary>Null if nothing is due. Empty if the service has nothing yet.</summary>
    /// <exception cref="IOException">It failed. The message never holds the token.</exception>
    public TimeSeries? FetchIfDue(DateTime now, TimeSpan uptime, TimeSeries known)
    {
        dueAt ??= uptime + FirstWait(now);
        if (known.KnownUntil(now) >= settings.OutUntil(now, zone))
        {
            pause = FirstPause;
            return null;
        }
        if (uptime < dueAt)
            return null;
        dueAt = uptime + pause;
        pause = 2 * pause < LongestPause ? 2 * pause : LongestPause;
        NoteRequest(now);
        string? token = null;
        try
        {
            token = settings.Token?.Invoke();
            (HttpStatusCode status, string text) = Download.Get(address, Query(now, token));
            if (status == HttpStatusCode.TooManyRequests)
                dueAt = uptime + LongestPause;
            return PricesIn(status, text);
        }
        catch (InputException e)
        {
            throw new IOException(token is null or "" ? e.Message : e.Message.Replace(token, "(the token)", StringComparison.Ordinal));
        }
    }

    private TimeSeries PricesIn(HttpStatusCode status, string text)
    {
        if (status == HttpStatusCode.NotFound && settings.Service == PriceService.EnergyCharts)
            return TimeSeries.Empty;
        if (status != HttpStatusCode.TooManyRequests && EntsoeDocument.Is(text))
            return EntsoeDocument.Prices(text, address.Host) ?? TimeSeries.Empty;
        if (status != HttpStatusCode.OK)
            throw new IOException($"{address.Host} answered {(int)status}. Check [prices], and the service's limits");
        return JsonSeries.IsJson(text)
            ? PriceJson.Parse(text, address.Host, member: null)
            : throw new IOException($"{address.Host} did not answer with prices. Check url under [prices]");
    }

    /// <summary>Yesterday's are asked for too, since they are the estimate for a day that is missing.</summary>
    private string Query(DateTime now, string? token)
    {
        var today = DateOnly.FromDateTime(now.ToLocal(zone));
        DateTime from = Utc.Day(today.AddDays(-1), zone).Start;
        DateTime until = Utc.Day(today.AddDays(1), zone).End;
        string area = Uri.EscapeDataString(settings.Zone!);
        if (settings.Service == PriceService.EnergyCharts)
            return $"?bzn={area}&start={new DateTimeOffset(from).ToUnixTimeSeconds()}&end={new DateTimeOffset(until).ToUnixTimeSeconds()}";
        return $"?securityToken={Uri.EscapeDataString(token!)}&documentType=A44&in_Domain={area}&out_Domain={area}"
            + $"&periodStart={from:yyyyMMddHHmm}&periodEnd={until:yyyyMMddHHmm}";
    }

    private TimeSpan FirstWait(DateTime now)
    {
        TimeSpan age = now - File.GetLastWriteTimeUtc(askedPath);
        return age >= TimeSpan.Zero && age < FirstPause ? FirstPause - age : TimeSpan.Zero;
    }

    private void NoteRequest(DateTime now)
    {
        try
        {
            File.WriteAllText(askedPath, $"{now.Iso()}\n");
            File.SetLastWriteTimeUtc(askedPath, now);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            // Prices matter more. The disk has its own alarm.
        }
    }
}
