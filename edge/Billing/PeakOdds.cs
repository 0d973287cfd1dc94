using Edge.Forecasting;
using Edge.Series;
using Edge.Site;

namespace Edge.Billing;

/// <summary>
/// How likely it is that a kW of peak is billed only because of today. One that the rest of the period will need anyway costs nothing, and
/// what it will need is judged by the lowest cap that the batteries could have held on each recent day.
/// </summary>
internal sealed class PeakOdds(Outlook outlook)
{
    private const int RecentDays = 28;
    private const int PerDay = Diary.QuartersPerDay, Halvings = 12;

    // A day's need is blurred by this share of itself, since no later day will be just the same.
    private const double BlurShare = 0.04;

    // The chance that the recent days say nothing of the rest, as when a school closes. So a higher peak is never free.
    private const double ChangeChance = 0.1;

    private readonly (double NeedKw, bool IsWorkday)[] days = new (double, bool)[RecentDays];
    private readonly double[] netKw = new double[PerDay];
    private (long Day, bool HasPool) judged;
    private int count;
    private double workdaysLeft, otherDaysLeft;

    /// <param name="daysLeft">In the period, after those that the scenarios cover.</param>
    public void Update(DateTime now, double daysLeft, Pool pool, Tariff tariff)
    {
        const double WorkdayShare = 5 / 7.0;
        workdaysLeft = WorkdayShare * Math.Max(0, daysLeft);
        otherDaysLeft = Math.Max(0, daysLeft) - workdaysLeft;
        long today = outlook.Diary.NumberAt(now) / PerDay;
        if (judged == (today, !pool.IsEmpty) && count > 0)
            return;
        judged = (today, !pool.IsEmpty);
        count = 0;
        for (long day = today - RecentDays; day < today; day++)
        {
            if (!ReadDay(day, tariff))
                continue;
            days[count] = (NeedKw(pool), Calendar.IsWorkday(outlook.Calendar.DayOf(Diary.DayOf(day * PerDay))));
            count++;
        }
    }

    /// <summary>The chance that no later day needs this much.</summary>
    public double Of(double peakKw)
    {
        (double Under, int Count) workdays = default, others = default;
        foreach ((double needKw, bool isWorkday) in days.AsSpan(0, count))
        {
            ref (double Under, int Count) kind = ref isWorkday ? ref workdays : ref others;
            kind.Under += needKw > 0 ? 1 / (1 + Math.Exp((needKw - peakKw) / (BlurShare * needKw))) : 1;
            kind.Count++;
        }
        double chance = workdays.Count > 0 ? Math.Pow(workdays.Under / workdays.Count, workdaysLeft) : 1;
        chance *= others.Count > 0 ? Math.Pow(others.Under / others.Count, otherDaysLeft) : 1;
        return ChangeChance + ((1 - ChangeChance) * chance);
    }

    /// <summary>Returns whether enough of it is known. Hours that do not count for the peak leave all the room there is.</summary>
    private bool ReadDay(long day, Tariff tariff)
    {
        int known = 0;
        for (int j = 0; j < PerDay; j++)
        {
            long number = (day * PerDay) + j;
            (double loadKw, double pvKw) = outlook.Diary[number];
            known += double.IsNaN(loadKw) ? 0 : 1;
            bool counts = tariff.RatesAt(new(number * Tariff.Quarter.Ticks), marketPerKwh: 0).CountsForPeak;
            netKw[j] = counts && !double.IsNaN(loadKw) ? loadKw - pvKw : double.NegativeInfinity;
        }
        return 2 * known > PerDay;
    }

    private double NeedKw(Pool pool)
    {
        double highestKw = 0;
        foreach (double kw in netKw)
            highestKw = Math.Max(highestKw, kw);
        var capKw = new Bounds(Math.Max(0, highestKw + pool.PowerKw.Min), highestKw);
        for (int halving = 0; halving < Halvings; halving++)
        {
            double triedKw = (capKw.Min + capKw.Max) / 2;
            capKw = CanHold(triedKw, pool) ? capKw with { Max = triedKw } : capKw with { Min = triedKw };
        }
        return capKw.Max;
    }

    private bool CanHold(double capKw, Pool pool)
    {
        double spentKwh = 0;
        foreach (double kw in netKw)
        {
            spentKwh = Math.Max(0, spentKwh - pool.StoredBy(Math.Min(pool.PowerKw.Max, capKw - kw), Tariff.Quarter.TotalHours));
            if (spentKwh > Pool.UsableShare * pool.RoomKwh[0].Width)
                return false;
        }
        return true;
    }
}
