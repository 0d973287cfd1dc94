using Edge.Series;

namespace Edge.Site;

internal enum PriceService { EnergyCharts, Entsoe }

/// <summary>The site file's <c>[prices]</c>.</summary>
internal sealed record PriceSettings
{
    /// <summary>A week covers any outage that is worth bridging by the shape of earlier days.</summary>
    public const int DaysLookedBack = 7;

    public SeriesSource? File { get; init; }

    public PriceService? Service { get; init; }

    public Uri? Address { get; init; }

    /// <summary>The bidding zone, as the service names it.</summary>
    public string? Zone { get; init; }

    /// <summary>Reads it when it is needed, so that it is in no copy of these settings that could be printed.</summary>
    public Func<string>? Token { get; init; }

    /// <summary>The local time at which the next day's prices come out.</summary>
    public TimeOnly KnownAt { get; init; } = new(13, 0);

    /// <summary>The guess while no price at all is known.</summary>
    public double UsualPerKwh { get; init; } = 0.1;

    /// <summary>The end of today, or of tomorrow once its prices have come out.</summary>
    public DateTime OutUntil(DateTime time, TimeZoneInfo zone)
    {
        DateTime local = time.ToLocal(zone);
        bool knowsTomorrow = TimeOnly.FromDateTime(local) >= KnownAt;
        return Utc.Day(DateOnly.FromDateTime(local).AddDays(knowsTomorrow ? 1 : 0), zone).End;
    }

    /// <summary>
    /// The market's price over a span. A missing one is that of the same time on the latest day that has it, and never 0.
    /// </summary>
    public (double PerKwh, bool IsEstimated) At(TimeSeries prices, DateTime from, DateTime to)
    {
        for (int days = 0; days <= DaysLookedBack; days++)
        {
            if (prices.MeanOfKnown(from.AddDays(-days), to.AddDays(-days)) is { } perKwh)
                return (perKwh, days > 0);
        }
        double? lastDay = prices.IsEmpty || prices.End > to ? null : prices.MeanOfKnown(prices.End.AddDays(-1), prices.End);
        return (lastDay ?? UsualPerKwh, true);
    }
}
