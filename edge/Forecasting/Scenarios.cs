namespace Edge.Forecasting;

/// <summary>One way in which the coming quarter hours could go, and its share of the belief.</summary>
internal sealed class Scenario(int quarters)
{
    public double[] LoadKw { get; } = new double[quarters];

    public double[] PvKw { get; } = new double[quarters];

    public double Weight { get; set; }
}

/// <summary>
/// What the load and the sun may do next: what they did from the same time on earlier days, moved toward what they do now. A day counts
/// for more if it is recent, of the same kind, and has so far gone as today has. Without history, the present lasts, give or take.
/// </summary>
internal sealed class Scenarios(Diary diary, Calendar calendar, int quarters)
{
    public const int Most = 21;

    private const int PerDay = Diary.QuartersPerDay, LongestLagDays = 35;

    // A day's weight halves with this age. One of another weekday, or of another kind, has these shares of it.
    private const double HalfLifeDays = 21, OtherWeekdayShare = 0.6, OtherKindShare = 0.03;

    // Days are compared over the last 24 hours, in which a quarter's weight falls by this share for each quarter of its age.
    private const double LikenessKept = 0.93;

    // This share of the usual distance is added to each, so that one lucky match cannot take all the weight.
    private const double LuckShare = 0.3, Power = 3;

    // The last two hours' error fades in about six, and what the newest quarter adds to that in about one.
    private const int ErrorQuarters = 8;
    private const double SlowKept = 0.96, FastKept = 0.75, SunKept = 0.93;

    // A day whose sun was this many times weaker so far is not scaled up any further.
    private const double MostSunRatio = 3;

    // Around a forecast that was given, earlier days keep this share of their spread.
    private const double SpreadAroundForecast = 0.5;

    // The prior: the present load times each of these.
    private static readonly double[] Guesses = [1, 0.75, 1.25];

    private readonly Scenario[] all = [.. Enumerable.Range(0, Most).Select(_ => new Scenario(quarters))];
    private readonly double[] weights = new double[LongestLagDays], distancesKw = new double[LongestLagDays];
    private readonly double[] brightestKw = new double[quarters];
    private readonly int[] lags = new int[LongestLagDays];
    private int count;

    /// <summary>The likeliest first. Their weights add up to 1.</summary>
    public ReadOnlySpan<Scenario> All => all.AsSpan(0, count);

    /// <summary>How many earlier days they are taken from. With none, they are guesses.</summary>
    public int Days { get; private set; }

    /// <param name="now">The number of the running quarter, which the diary must hold as far as it has gone.</param>
    /// <param name="coming">The numbers of the quarters to look at.</param>
    public void Draw(long now, ReadOnlySpan<long> coming)
    {
        Days = Weigh(now, coming[0]);
        count = Days > 0 ? Math.Min(Most, Days) : Guesses.Length;
        Array.Clear(brightestKw);
        for (int k = 0; k < count; k++)
        {
            all[k].Weight = Days > 0 ? -weights[k] : 1;
            if (Days > 0)
                Copy(all[k], now, coming, lags[k]);
            else
                Guess(all[k], now, Guesses[k]);
        }
        double total = 0;
        for (int k = 0; k < count; k++)
            total += all[k].Weight;
        for (int k = 0; k < count; k++)
        {
            all[k].Weight /= total;
            if (Days > 0)
                MoveTowardPresent(all[k], now, lags[k]);
        }
    }

    /// <summary>Centres one quarter's load or sun on a forecast.</summary>
    public void CentreOn(int quarter, double forecastKw, bool isPv)
    {
        double meanKw = 0;
        foreach (Scenario each in All)
            meanKw += each.Weight * (isPv ? each.PvKw : each.LoadKw)[quarter];
        foreach (Scenario each in All)
        {
            ref double kw = ref (isPv ? each.PvKw : each.LoadKw)[quarter];
            kw = forecastKw + (SpreadAroundForecast * (kw - meanKw));
            kw = isPv ? Math.Clamp(kw, 0, 2 * forecastKw) : kw;
        }
    }

    public void Average(Scenario mean)
    {
        Array.Clear(mean.LoadKw);
        Array.Clear(mean.PvKw);
        foreach (Scenario each in All)
        {
            for (int j = 0; j < quarters; j++)
            {
                mean.LoadKw[j] += each.Weight * each.LoadKw[j];
                mean.PvKw[j] += each.Weight * each.PvKw[j];
            }
        }
    }

    private DayOfWeek DayOf(long number) => calendar.DayOf(Diary.DayOf(number));

    private static bool AreOfOneKind(DayOfWeek one, DayOfWeek other) => Calendar.IsWorkday(one) == Calendar.IsWorkday(other);

    /// <summary>Sorts the days that are known by their weight, which is kept negative for that, and returns how many there are.</summary>
    private int Weigh(long now, long first)
    {
        int known = 0;
        double usualKw = 0;
        for (int lag = 1; lag <= LongestLagDays; lag++)
        {
            distancesKw[known] = DistanceKw(now, lag);
            if (double.IsNaN(distancesKw[known]) || double.IsNaN(diary[first - (lag * PerDay)].LoadKw))
                continue;
            (DayOfWeek today, DayOfWeek then) = (DayOf(first), DayOf(first - (lag * PerDay)));
            double kindShare = AreOfOneKind(today, then) ? OtherWeekdayShare : OtherKindShare;
            weights[known] = (today == then ? 1 : kindShare) * Math.Pow(0.5, lag / HalfLifeDays);
            lags[known] = lag;
            usualKw += distancesKw[known];
            known++;
        }
        for (int i = 0; i < known; i++)
            weights[i] /= -Math.Pow(LuckShare + (usualKw > 0 ? known * distancesKw[i] / usualKw : 0), Power);
        weights.AsSpan(0, known).Sort(lags.AsSpan(0, known));
        return known;
    }

    /// <summary>NaN if the two days have no quarter in common.</summary>
    private double DistanceKw(long now, int lag)
    {
        double sumKw = 0, total = 0, weight = 1;
        for (int age = 0; age < PerDay; age++)
        {
            (double loadKw, double pvKw) = diary[now - age];
            (double thenLoadKw, double thenPvKw) = diary[now - age - (lag * PerDay)];
            double apartKw = Math.Abs(loadKw - thenLoadKw) + Math.Abs(pvKw - thenPvKw);
            if (!double.IsNaN(apartKw))
            {
                sumKw += weight * apartKw;
                total += weight;
            }
            weight *= LikenessKept;
        }
        return sumKw / total;
    }

    /// <summary>
    /// From midnight on, it goes on with the nearest earlier day of that day's kind. A quarter that is not known repeats the last.
    /// </summary>
    private void Copy(Scenario scenario, long now, ReadOnlySpan<long> coming, int lag)
    {
        (double LoadKw, double PvKw) last = diary[now];
        for (int j = 0; j < coming.Length; j++)
        {
            if (j > 0 && coming[j] / PerDay != coming[j - 1] / PerDay)
                lag = LagOfSameKind(coming[j], lag, now);
            (double LoadKw, double PvKw) then = diary[coming[j] - (lag * PerDay)];
            last = double.IsNaN(then.LoadKw) ? last : then;
            scenario.LoadKw[j] = last.LoadKw;
            scenario.PvKw[j] = last.PvKw;
            brightestKw[j] = Math.Max(brightestKw[j], last.PvKw);
        }
    }

    private int LagOfSameKind(long midnight, int lag, long now)
    {
        const int Week = 7;
        int least = (int)((midnight / PerDay) - (now / PerDay)) + 1;
        for (int more = 0; more < 2 * Week; more++)
        {
            int tried = lag + (int.IsEvenInteger(more) ? more / 2 : -(more + 1) / 2);
            long then = midnight - (tried * PerDay);
            if (tried >= least && AreOfOneKind(DayOf(midnight), DayOf(then)) && !double.IsNaN(diary[then + (PerDay / 2)].LoadKw))
                return tried;
        }
        return Math.Max(lag, least - 1);
    }

    private void MoveTowardPresent(Scenario scenario, long now, int lag)
    {
        double errorKw = 0, sunKw = 0, thenSunKw = 0;
        int known = 0;
        for (int age = 0; age < ErrorQuarters; age++)
        {
            (double LoadKw, double PvKw) ours = diary[now - age], then = diary[now - age - (lag * PerDay)];
            if (double.IsNaN(ours.LoadKw + then.LoadKw))
                continue;
            errorKw += ours.LoadKw - then.LoadKw;
            sunKw += ours.PvKw;
            thenSunKw += then.PvKw;
            known++;
        }
        double slowKw = errorKw / Math.Max(1, known);
        double fastKw = diary[now].LoadKw - diary[now - (lag * PerDay)].LoadKw - slowKw;
        fastKw = double.IsNaN(fastKw) ? 0 : fastKw;
        double sunError = thenSunKw > 0 ? Math.Min(MostSunRatio, sunKw / thenSunKw) - 1 : 0;
        for (int j = 0; j < quarters; j++)
        {
            slowKw *= SlowKept;
            fastKw *= FastKept;
            sunError *= SunKept;
            scenario.LoadKw[j] += slowKw + fastKw;
            scenario.PvKw[j] = Math.Min(brightestKw[j], scenario.PvKw[j] * (1 + sunError));
        }
    }

    private void Guess(Scenario scenario, long now, double factor)
    {
        (double loadKw, double pvKw) = diary[now];
        for (int j = 0; j < quarters; j++)
        {
            pvKw *= SunKept;
            scenario.LoadKw[j] = factor * loadKw;
            scenario.PvKw[j] = pvKw;
        }
    }
}
