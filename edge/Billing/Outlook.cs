using Edge.Forecasting;
using Edge.Series;
using Edge.Site;
using Edge.Solver.Billing;

namespace Edge.Billing;

/// <summary>The quarter hours after the running one: their rates and limits, and scenarios of the load and the sun.</summary>
internal sealed class Outlook
{
    /// <summary>Far enough to see tomorrow's evening once its prices are known.</summary>
    public const int Quarters = 132;

    private readonly SiteConfig site;
    private readonly Tariff tariff;
    private readonly long[] numbers = new long[Quarters];
    private readonly Rates[] rates = new Rates[Quarters];
    private readonly LimitsInForce[] limits = new LimitsInForce[Quarters];
    private readonly double peakKw, curtailableShare;

    public Outlook(SiteConfig site, Tariff tariff)
    {
        this.site = site;
        this.tariff = tariff;
        Diary = new(site.Zone);
        Calendar = new(site.Zone, site.Planner.Country, site.Planner.Holidays);
        Scenarios = new(Diary, Calendar, Quarters);
        peakKw = site.Plants.Sum(plant => plant.PeakKw);
        curtailableShare = peakKw > 0 ? site.Plants.Where(plant => plant.Curtailable).Sum(plant => plant.PeakKw) / peakKw : 1;
    }

    public Diary Diary { get; }

    public Calendar Calendar { get; }

    public Scenarios Scenarios { get; }

    public Horizon Horizon { get; private set; }

    /// <summary>What the flexible loads are to draw, which every scenario has on top of its load.</summary>
    public double[] FlexibleKw { get; } = new double[Quarters];

    public Rates RatesIn(int quarter) => rates[quarter];

    /// <summary>The diary must hold the running quarter.</summary>
    public void Look(DateTime now, Schedule schedule, ulong contacts)
    {
        Horizon = new(now.Floor(Tariff.Quarter) + Tariff.Quarter, Tariff.Quarter, Quarters);
        for (int j = 0; j < Quarters; j++)
        {
            DateTime from = Horizon.StartOf(j);
            numbers[j] = Diary.NumberAt(from);
            rates[j] = site.RatesOver(schedule.Prices, from, from + Tariff.Quarter);
            limits[j] = site.Limits.Ahead(now, from, from + Tariff.Quarter, contacts);
        }
        Scenarios.Draw(Diary.NumberAt(now), numbers);
        // The running quarter says more of the next than a forecast does.
        for (int j = 1; j < Quarters; j++)
            UseForecasts(j, schedule);
        Array.Clear(FlexibleKw);
    }

    public double NetKw(Scenario scenario, int quarter) => scenario.LoadKw[quarter] - scenario.PvKw[quarter] + FlexibleKw[quarter];

    /// <summary>Some quarters in a row as one step, with their mean power and prices, and the strictest of their limits.</summary>
    public GridStep Step(Scenario scenario, int first, int count)
    {
        double loadKw = 0, pvKw = 0, flexibleKw = 0, import = 0, export = 0;
        bool countsForPeak = false;
        Bounds limitsKw = site.GridKw;
        for (int j = first; j < first + count; j++)
        {
            loadKw += scenario.LoadKw[j] / count;
            pvKw += scenario.PvKw[j] / count;
            flexibleKw += FlexibleKw[j] / count;
            import += rates[j].Import / count;
            export += rates[j].Export / count;
            countsForPeak |= rates[j].CountsForPeak;
            if (limits[j].Name is not null)
                limitsKw = limits[j].At(scenario.LoadKw[j] - scenario.PvKw[j]).Within(limitsKw);
        }
        double hours = count * Horizon.IntervalH;
        return tariff.Step(hours, loadKw - pvKw + flexibleKw, curtailableShare * pvKw, new(import, export, countsForPeak), limitsKw);
    }

    /// <summary>Fills in the scenarios' mean.</summary>
    private void UseForecasts(int j, Schedule schedule)
    {
        DateTime from = Horizon.StartOf(j), until = Horizon.StartOf(j + 1);
        if (schedule.LoadKw.Mean(from, until) is { } loadKw)
            Scenarios.CentreOn(j, loadKw, isPv: false);
        // The sun in the diary is that of all plants together, an agent's included.
        double? pvKw = peakKw > 0 && site.Agents.Count == 0 ? 0 : null;
        for (int p = 0; p < site.Plants.Count; p++)
            pvKw += schedule.PvOf(p).Mean(from, until);
        if (pvKw is { } forecastKw)
            Scenarios.CentreOn(j, Math.Max(0, forecastKw), isPv: true);
    }
}
