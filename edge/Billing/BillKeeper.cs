using Edge.Observing;
using Edge.Series;
using Edge.Site;

namespace Edge.Billing;

/// <summary>Adds each poll to the bill: the energy's cost, the running quarter hour, and the period's peak.</summary>
internal sealed class BillKeeper(SiteConfig site, Tariff tariff, BillAccount? recalled)
{
    // A quarter of which less is known than this share cannot be said to have set a peak.
    private const double KnownShare = 0.5;

    // No price changes within one of these.
    private static readonly TimeSpan PriceStep = TimeSpan.FromMinutes(5);

    private readonly IntervalAccount quarter = new() { Mark = recalled?.Quarter.Mark };
    private BillAccount account = recalled ?? default;
    private DateTime periodEnd, ratesFrom, lastTime;
    private TimeSeries? ratesBy;
    private double idleKw, loadKw, sparedKwh;

    public Rates Rates { get; private set; }

    /// <summary>The peak that will be billed, whatever happens from now on.</summary>
    public double PeakKw => Math.Max(account.PeakKw, tariff.PaidPeakKw);

    public DateTime PeriodEnd => periodEnd;

    /// <summary>The running quarter's energy. While nobody measured it, the batteries are taken to have rested.</summary>
    public double QuarterKwh => quarter.EnergyKwh(loadKw, idleKw);

    public BillState State => new(account with { Quarter = new(lastTime, QuarterKwh, quarter.Mark) }, Rates);

    /// <summary>Call it for each poll that has a meter's reading.</summary>
    /// <param name="isUnbroken">Whether it follows the last such poll.</param>
    /// <param name="withoutKw">What the site would draw with no battery and no PV curtailed.</param>
    /// <param name="wearPerH">What the batteries' wear costs at their present power.</param>
    public void Observe(Snapshot snapshot, TimeSeries prices, bool isUnbroken, double withoutKw, double wearPerH)
    {
        DateTime now = snapshot.Time;
        DateTime start = now.Floor(Tariff.Quarter);
        LoadEstimate load = snapshot.Load;
        double gridKw = snapshot.Meter.Reading.PowerKw!.Value;
        double? counterKwh = snapshot.Meter.Reading.NetImportKwh;
        loadKw = load.SampleKw;
        if (isUnbroken)
        {
            DateTime end = quarter.Start + Tariff.Quarter;
            quarter.Add(Utc.Min(now, end), snapshot.Totals.DrawKw, Utc.Min(now - load.Lag, end), loadKw);
            AddCosts((now - lastTime).TotalHours, loadKw + snapshot.Totals.DrawKw, withoutKw, wearPerH, snapshot.GridKw(site.GridKw));
        }
        else
        {
            idleKw = loadKw + snapshot.Totals.OthersKw;
        }
        if (start != quarter.Start)
            BeginQuarter(start, isUnbroken ? counterKwh - (gridKw * (now - start).TotalHours) : null);
        if (!isUnbroken)
            quarter.Bridge(now, counterKwh, loadKw, site.Meter.PlausibleKw);
        quarter.Add(now, snapshot.Totals.DrawKw, now - load.Lag, loadKw);
        lastTime = now;
        FindRates(now, prices);
    }

    private void AddCosts(double hours, double gridKw, double withoutKw, double wearPerH, Bounds limitsKw)
    {
        // A site without a battery would curtail too.
        withoutKw = Math.Max(withoutKw, Rates.Export < 0 ? 0 : limitsKw.Min);
        sparedKwh += hours * (withoutKw - gridKw);
        account = account with
        {
            Cost = account.Cost + (hours * (Rates.CostPerH(gridKw) + wearPerH)),
            CostWithout = account.CostWithout + (hours * Rates.CostPerH(withoutKw)),
        };
    }

    private void BeginQuarter(DateTime start, double? counterKwh)
    {
        bool isFirst = quarter.Start == default;
        if (Rates.CountsForPeak && quarter.KnownH >= KnownShare * Tariff.Quarter.TotalHours)
        {
            double hours = Tariff.Quarter.TotalHours;
            double meanKw = QuarterKwh / quarter.PassedH;
            account = account with
            {
                PeakKw = Math.Max(account.PeakKw, meanKw),
                PeakWithoutKw = Math.Max(account.PeakWithoutKw, meanKw + (sparedKwh / hours)),
            };
        }
        sparedKwh = 0;
        quarter.Begin(start, counterKwh, loadKw);
        if (isFirst && recalled?.Quarter is { } earlier && earlier.Until.Floor(Tariff.Quarter) == start)
            quarter.Resume(earlier.Until, earlier.Kwh);

        (DateTime periodStart, periodEnd) = tariff.PeriodAt(start, site.Zone);
        // A clock that is wrong for a while must not wipe the peak, so only a later period begins anew.
        if (periodStart > account.PeriodStart)
            account = default(BillAccount) with { PeriodStart = periodStart };
    }

    private void FindRates(DateTime now, TimeSeries prices)
    {
        DateTime from = now.Floor(PriceStep);
        if (from == ratesFrom && ReferenceEquals(prices, ratesBy))
            return;
        (ratesFrom, ratesBy) = (from, prices);
        Rates = site.RatesOver(prices, from, from + PriceStep);
    }
}
