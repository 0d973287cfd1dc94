using Edge.Alarming;
using Edge.Hardware.Files;
using Edge.Pricing;
using Edge.Series;
using Edge.Site;
using Edge.SiteFiles;
using Edge.StateFiles;

namespace Edge.Schedules;

/// <summary>
/// The prices in force, from a file, a service or MQTT. They are kept on disk, and newer ones overwrite them where they reach.
/// </summary>
internal sealed class PriceSource(SiteConfig site, ScheduleSource schedule, TimeProvider clock, Action<string> note, Alarms alarms)
{
    private const int MaxStoredMegabytes = 4;

    private readonly Lock gate = new();
    private readonly string storedPath = new StateFolder(site.StateDir).In("prices.csv");
    private readonly WatchedFile file = new(site.Prices?.File?.Path);
    private readonly PriceFeed? feed =
        site.Prices?.Service is null ? null : new(site.Prices, site.Zone, new StateFolder(site.StateDir).In("prices-asked.txt"));

    public void Start()
    {
        if (site.Prices is null)
            return;
        try
        {
            if (File.Exists(storedPath))
                schedule.SetPrices(CsvOutput.FromSpans(TextFile.Read(storedPath, MaxStoredMegabytes)));
        }
        catch (Exception e) when (e is InputException or FormatException)
        {
            note($"{storedPath} is damaged, so the prices in it are not used.");
        }
        RefreshFile();
    }

    public void RefreshFile()
    {
        if (!file.HasChanged())
            return;
        SeriesSource source = site.Prices!.File!;
        alarms.Read(AlarmKind.PriceFile, () => Adopt(PriceFile.Read(source.Found, source.Options, note), source.Path));
    }

    /// <summary>This may wait for the network.</summary>
    public void RefreshFeed()
    {
        try
        {
            if (feed?.FetchIfDue(clock.Now(), clock.Uptime(), schedule.Current.Prices) is not { } prices)
                return;
            alarms.Set(AlarmKind.PriceService, null);
            if (!prices.IsEmpty)
                Adopt(prices, site.Prices!.Address!.Host);
        }
        catch (IOException e)
        {
            alarms.Set(AlarmKind.PriceService, $"{e.Message.TrimEnd('.')}. The last prices stay in use.");
        }
    }

    public void Adopt(TimeSeries prices, string origin)
    {
        SiteSeries.Checked(site, prices, origin, note);
        DateTime now = clock.Now();
        DateTime from = now.AddDays(-PriceSettings.DaysLookedBack - 1);
        lock (gate)
        {
            // A file may reach further ahead than is worth storing, and is read again at each start.
            TimeSeries all = schedule.Current.Prices.Overlaid(prices.Between(from, DateTime.MaxValue)).Between(from, DateTime.MaxValue);
            schedule.SetPrices(all);
            alarms.Guard(AlarmKind.StateFolder, () =>
                TextFile.Replace(storedPath, all.Between(from, now + ScheduleSource.Ahead).ToSpans()));
        }
        note($"prices from {origin}: {prices.Start.Iso()} to {prices.End.Iso()}");
    }
}
