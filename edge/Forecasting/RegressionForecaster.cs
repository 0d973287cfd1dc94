using Edge.Meteo;
using Edge.Series;

namespace Edge.Forecasting;

/// <summary>
/// The load as a sum of <see cref="LoadFeatures"/> and a level that wanders, fitted to recent weeks by robust least squares.
/// </summary>
/// <remarks>
/// The level takes up what the features cannot explain, such as a machine left on for days, so that it does not spoil the
/// profile. Its last value is carried into the forecast and fades, and so does the error of the last hours.
/// </remarks>
internal static class RegressionForecaster
{
    // A sample's weight halves in this time, so that the fit follows the seasons.
    private const double HalfLifeDays = 14;

    // The level has a knot every half day, too coarse to take up the daily profile. Each knot is pulled to a share of the one
    // before it, as hard as by this many samples.
    private const double LevelStepH = 12;
    private const double LevelRetention = 0.8;
    private const double LevelStiffness = 50;

    // The median error of the last hours is partly noise, so only a share of it is carried on, and that fades.
    private const double LastErrorSpanH = 3;
    private const double LastErrorShare = 0.5;
    private const double LastErrorFadeH = 3;

    // Errors beyond a quantile lose weight. The first pass has only the median to judge by, so its limit is wider.
    private const int Passes = 3;
    private const double TrustedQuantile = 0.85;
    private const double FirstTrustedQuantile = 0.95;
    private const double FirstWidening = 2;

    // A load that is fitted exactly would otherwise have a limit of 0.
    private const double MinLimitKw = 1e-6;

    // An error of this many limits is a fault of the meter, not load.
    private const double OutlierLimits = 20;

    // The band holds nine errors in ten, of the last four weeks. Each hour borrows its neighbours' errors, to have enough.
    private const double BandQuantile = 0.9;
    private const double BandMemoryH = 28 * 24;
    private const double BandReachH = 1.5;

    /// <summary>The index of the level's newest knot. The features' coefficients come before it, and older knots after.</summary>
    private static int LevelAt => LoadFeatures.Shrinkage.Length;

    public static LoadForecast Forecast(Past past, Weather weather, Calendar calendar, Horizon horizon, bool withBand = true)
    {
        DateTime start = past.LoadKw.Start.Floor(LoadFeatures.Step);
        DateTime end = past.LoadKw.End;
        var features = new LoadFeatures(calendar, weather, start, past.LoadKw, horizon.Start, horizon.StartOf(horizon.Count));
        Sample[] samples = Samples(past.LoadKw, features, start);
        int knots = (int)((end - start).TotalHours / LevelStepH) + 2;
        double[] coefficients = FitRobustly(samples, knots);

        double lastErrorKw = samples.Where(sample => sample.AgeH < LastErrorSpanH).Select(sample => sample.ErrorKw(coefficients)).Median();
        double[] spreadKw = withBand ? SpreadByHour(samples, coefficients, calendar) : new double[24];
        var forecast = new LoadForecast(new double[horizon.Count], new double[horizon.Count], features.LacksSun);
        for (int j = 0; j < horizon.Count; j++)
        {
            double aheadH = (horizon.StartOf(j) - end).TotalHours;
            double explainedKw = features.At(horizon.StartOf(j), horizon.StartOf(j + 1)).Times(coefficients);
            double levelKw = coefficients[LevelAt] * Math.Pow(LevelRetention, aheadH / LevelStepH);
            double carriedKw = LastErrorShare * lastErrorKw * Math.Exp(-aheadH / LastErrorFadeH);
            forecast.LoadKw[j] = explainedKw + levelKw + carriedKw;
            forecast.BandKw[j] = spreadKw[(int)calendar.At(horizon.StartOf(j)).Hour];
        }
        return forecast;
    }

    /// <summary>Huber's weights, starting from the median so that a spike never gets a say.</summary>
    private static double[] FitRobustly(Sample[] samples, int knots)
    {
        double[] coefficients = new double[LevelAt + knots];
        coefficients[0] = samples.Select(sample => sample.LoadKw).Median();
        for (int pass = 0; pass < Passes; pass++)
        {
            double limitKw = TrustLimitKw(samples, coefficients, isFirstPass: pass == 0);
            var fit = new LeastSquares(coefficients.Length);
            foreach (Sample sample in samples)
                fit.Add(sample.Terms, sample.LoadKw, sample.Weight * Trust(sample.ErrorKw(coefficients), limitKw));
            AddPenalties(fit, knots);
            coefficients = fit.Solve();
        }
        return coefficients;
    }

    private static double TrustLimitKw(Sample[] samples, double[] coefficients, bool isFirstPass)
    {
        IEnumerable<double> errorsKw = samples.Select(sample => Math.Abs(sample.ErrorKw(coefficients)));
        double limitKw = isFirstPass ? FirstWidening * errorsKw.Quantile(FirstTrustedQuantile) : errorsKw.Quantile(TrustedQuantile);
        return Math.Max(MinLimitKw, limitKw);
    }

    private static void AddPenalties(LeastSquares fit, int knots)
    {
        for (int i = 0; i < LevelAt; i++)
            fit.Add([(i, 1)], 0, LoadFeatures.Shrinkage[i]);
        for (int k = 0; k < knots; k++)
        {
            Terms change = [(LevelAt + k, 1)];
            if (k + 1 < knots)
                change.Add((LevelAt + k + 1, -LevelRetention));
            fit.Add(change, 0, LevelStiffness * Recency(k * LevelStepH));
        }
    }

    private static double Recency(double ageH) => Math.Pow(0.5, ageH / 24 / HalfLifeDays);

    /// <summary>Huber's weight, and nothing for what is too far out to be load at all.</summary>
    private static double Trust(double errorKw, double limitKw) =>
        Math.Abs(errorKw) > OutlierLimits * limitKw ? 0 : Math.Min(1, limitKw / Math.Abs(errorKw));

    private static Sample[] Samples(TimeSeries loadKw, LoadFeatures features, DateTime start)
    {
        var samples = new List<Sample>();
        for (DateTime from = start; from < loadKw.End; from += LoadFeatures.Step)
        {
            if (loadKw.MeanOfKnown(from, from + LoadFeatures.Step) is not { } kw)
                continue;
            double ageH = (loadKw.End - from).TotalHours;
            double knot = ageH / LevelStepH;
            Terms terms = features.At(from, from + LoadFeatures.Step);
            double olderShare = knot % 1;
            terms.Add((LevelAt + (int)knot, 1 - olderShare));
            terms.Add((LevelAt + (int)knot + 1, olderShare));
            samples.Add(new(from, ageH, terms, kw, Recency(ageH)));
        }
        return [.. samples];
    }

    /// <summary>
    /// The error that nine samples in ten have kept within at each hour, with the level of a day earlier in place of its own.
    /// </summary>
    private static double[] SpreadByHour(Sample[] samples, double[] coefficients, Calendar calendar)
    {
        // A day is two knots, over which the level fades twice.
        double[] dayEarlier = [.. coefficients];
        for (int i = LevelAt; i < dayEarlier.Length; i++)
            dayEarlier[i] = LevelRetention * LevelRetention * coefficients.ElementAtOrDefault(i + 2);
        (double Hour, double Kw)[] errors = [.. samples
            .Where(sample => sample.AgeH < BandMemoryH)
            .Select(sample => (calendar.At(sample.Start).Hour, Math.Abs(sample.ErrorKw(dayEarlier))))];

        double SpreadKw(int hour) => errors.Where(error => IsNear(error.Hour, hour)).Select(error => error.Kw).Quantile(BandQuantile);
        return [.. Enumerable.Range(0, 24).Select(SpreadKw)];
    }

    /// <summary>Measured from the middle of the hour, and round midnight if that is shorter.</summary>
    private static bool IsNear(double timeOfDayH, int hour) => Math.Abs(Math.IEEERemainder(timeOfDayH - hour - 0.5, 24)) <= BandReachH;

    private sealed record Sample(DateTime Start, double AgeH, Terms Terms, double LoadKw, double Weight)
    {
        public double ErrorKw(double[] coefficients) => LoadKw - Terms.Times(coefficients);
    }
}
