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
    private const double HalfLifeDays = 14, LevelStiffness = 50, LevelRetention = 0.8;
    private const double LevelStepH = 12, LastErrorShare = 0.5, LastErrorFadeH = 3;

    public static LoadForecast Forecast(Past past, Weather weather, Calendar calendar, Horizon horizon)
    {
        DateTime start = past.LoadKw.Start.Floor(LoadFeatures.Step), end = past.LoadKw.End;
        var features = new LoadFeatures(calendar, weather, start, past.LoadKw, horizon.Start, horizon.StartOf(horizon.Count));
        int levelAt = LoadFeatures.Shrinkage.Length, knots = (int)((end - start).TotalHours / LevelStepH) + 2;
        Sample[] samples = Samples(past.LoadKw, features, start, levelAt);

        // Huber's weights, starting from the median so that a spike never gets a say.
        double[] coefficients = [Quantile(samples.Select(sample => sample.LoadKw), 0.5), .. new double[levelAt + knots - 1]];
        for (int pass = 0; pass < 3; pass++)
        {
            double limitKw = Math.Max(1e-6,
                (pass == 0 ? 2 : 1) * Quantile(samples.Select(sample => Math.Abs(sample.ErrorKw(coefficients))), pass == 0 ? 0.95 : 0.85));
            var fit = new LeastSquares(coefficients.Length);
            foreach (Sample sample in samples)
                fit.Add(sample.Terms, sample.LoadKw, sample.Weight * Trust(sample.ErrorKw(coefficients), limitKw));
            for (int i = 0; i < levelAt; i++)
                fit.Add([(i, 1)], 0, LoadFeatures.Shrinkage[i]);
            for (int k = 0; k < knots; k++)
                fit.Add(k + 1 < knots ? [(levelAt + k, 1), (levelAt + k + 1, -LevelRetention)] : [(levelAt + k, 1)], 0,
                    LevelStiffness * Recency(k * LevelStepH));
            coefficients = fit.Solve();
        }

        double lastErrorKw = Quantile(samples.Where(sample => sample.AgeH < 3).Select(sample => sample.ErrorKw(coefficients)), 0.5);
        double[] spreadKw = SpreadByHour(samples, coefficients, levelAt, calendar);
        var forecast = new LoadForecast(new double[horizon.Count], new double[horizon.Count], features.LacksSun);
        for (int j = 0; j < horizon.Count; j++)
        {
            double aheadH = (horizon.StartOf(j) - end).TotalHours;
            forecast.LoadKw[j] = features.At(horizon.StartOf(j), horizon.StartOf(j + 1)).Times(coefficients)
                + (coefficients[levelAt] * Math.Pow(LevelRetention, aheadH / LevelStepH))
                + (LastErrorShare * lastErrorKw * Math.Exp(-aheadH / LastErrorFadeH));
            forecast.BandKw[j] = spreadKw[(int)calendar.At(horizon.StartOf(j)).Hour];
        }
        return forecast;
    }

    private static double Recency(double ageH) => Math.Pow(0.5, ageH / 24 / HalfLifeDays);

    /// <summary>Huber's weight, and nothing for what is too far out to be load at all.</summary>
    private static double Trust(double errorKw, double limitKw) =>
        Math.Abs(errorKw) > 20 * limitKw ? 0 : Math.Min(1, limitKw / Math.Abs(errorKw));

    private static Sample[] Samples(TimeSeries loadKw, LoadFeatures features, DateTime start, int levelAt)
    {
        var samples = new List<Sample>();
        for (DateTime from = start; from < loadKw.End; from += LoadFeatures.Step)
        {
            if (loadKw.MeanOfKnown(from, from + LoadFeatures.Step) is not { } kw)
                continue;
            double ageH = (loadKw.End - from).TotalHours, knot = ageH / LevelStepH;
            Terms terms = features.At(from, from + LoadFeatures.Step);
            terms.AddRange((levelAt + (int)knot, 1 - (knot % 1)), (levelAt + (int)knot + 1, knot % 1));
            samples.Add(new(from, ageH, terms, kw, Recency(ageH)));
        }
        return [.. samples];
    }

    /// <summary>
    /// The error that nine samples in ten have kept within at each hour, with the level of a day earlier in place of its own.
    /// </summary>
    private static double[] SpreadByHour(Sample[] samples, double[] coefficients, int levelAt, Calendar calendar)
    {
        double[] dayEarlier = [.. coefficients.Select((value, i) =>
            i < levelAt ? value : LevelRetention * LevelRetention * coefficients.ElementAtOrDefault(i + 2))];
        (double Hour, double Kw)[] errors = [.. samples.Where(sample => sample.AgeH < 28 * 24)
            .Select(sample => (calendar.At(sample.Start).Hour, Math.Abs(sample.ErrorKw(dayEarlier))))];
        return [.. Enumerable.Range(0, 24).Select(hour =>
            Quantile(
                errors.Where(error => Math.Abs(Math.IEEERemainder(error.Hour - hour - 0.5, 24)) <= 1.5).Select(error => error.Kw), 0.9))];
    }

    private static double Quantile(IEnumerable<double> values, double share) =>
        values.Order().ToArray() is { Length: > 0 } sorted ? sorted[(int)(share * (sorted.Length - 1))] : 0;

    private sealed record Sample(DateTime Start, double AgeH, Terms Terms, double LoadKw, double Weight)
    {
        public double ErrorKw(double[] coefficients) => LoadKw - Terms.Times(coefficients);
    }
}
