using Edge.Meteo;
using Edge.Series;

namespace Edge.Forecasting;

/// <summary>The load forecast: several simple forecasters, each weighted by how it would have done here on the last days.</summary>
internal sealed class Blend(Calendar calendar)
{
    // Two weeks hold every day of the week twice. A day's error counts half after one.
    private const int TrialDays = 14;
    private const double TrialHalfLifeDays = 7;

    // A battery evens out what is shorter, so errors are judged on means over this time.
    private const int BlockHours = 4;

    // A forecaster that is a tenth worse than another gets about half its weight.
    private const double Strictness = 6;

    // Only the regression sees a change of weather coming, which two weeks may not show. So where it has the weather, the others
    // join it only if one of them has at most this share of its error.
    private const double ClearlyBetterShare = 0.75;

    private static readonly Analogues[] Simple = [Analogues.AsLately, Analogues.AsItWentOn, Analogues.AsEachWeek];

    // Each trial has the same length of history behind it, whenever it is made.
    private static readonly TimeSpan TrialMemory = Past.Memory - TimeSpan.FromDays(TrialDays + 2);

    // Before each day of the week has been seen, a trial would say little of how a forecaster does afterwards.
    private static readonly TimeSpan LeastForTrial = TimeSpan.FromDays(7);

    // A day's trial is made once: it takes a fit of the regression.
    private readonly Dictionary<DateOnly, double[]?> errorsKw = [];

    /// <summary>The band is the regression's. Until a trial tells otherwise, so is the forecast.</summary>
    public LoadForecast Forecast(Past past, Weather weather, Horizon horizon)
    {
        LoadForecast regression = RegressionForecaster.Forecast(past, weather, calendar, horizon);
        if (Weights(past, weather, seesWeather: !regression.LacksSun) is not { } weights)
            return regression;
        double[][] forecastsKw = With(regression.LoadKw, past.LoadKw, horizon);
        double MixKw(int j) => forecastsKw.Zip(weights, (loadKw, weight) => weight * loadKw[j]).Sum();
        return regression with { LoadKw = [.. Enumerable.Range(0, horizon.Count).Select(MixKw)] };
    }

    /// <summary>The regression's forecast and then the others, in which it fills any gaps.</summary>
    private double[][] With(double[] regressionKw, TimeSeries loadKw, Horizon horizon)
    {
        var table = new DayTable(loadKw, calendar);
        double[] Filled(double[] forecastKw) => [.. forecastKw.Select((kw, j) => double.IsNaN(kw) ? regressionKw[j] : kw)];
        return [regressionKw, .. Simple.Select(each => Filled(each.Forecast(table, loadKw.End, horizon)))];
    }

    private double[]? Weights(Past past, Weather weather, bool seesWeather)
    {
        // The plan for tomorrow is made before today has quite ended.
        DateOnly today = DateOnly.FromDateTime(past.LoadKw.End.AddHours(BlockHours / 2).ToLocal(calendar.Zone));
        foreach (DateOnly old in errorsKw.Keys.Where(day => day < today.AddDays(-TrialDays)).ToArray())
            errorsKw.Remove(old);

        double[] totalsKw = new double[1 + Simple.Length];
        for (int ago = 1; ago <= TrialDays; ago++)
        {
            DateOnly day = today.AddDays(-ago);
            (DateTime start, DateTime end) = Utc.Day(day, calendar.Zone);
            // A day may have been set aside since its trial.
            if (past.LoadKw.MeanOfKnown(start, end) is null)
                continue;
            if (!errorsKw.TryGetValue(day, out double[]? trial))
                trial = Trial(past, weather, day);
            if (end <= past.LoadKw.End)
                errorsKw[day] = trial;
            for (int i = 0; trial is not null && i < totalsKw.Length; i++)
                totalsKw[i] += Math.Pow(0.5, ago / TrialHalfLifeDays) * trial[i];
        }
        double leastKw = totalsKw.Min();
        if (totalsKw.Max() == 0 || (seesWeather && leastKw > ClearlyBetterShare * totalsKw[0]))
            return null;
        double[] weights = [.. totalsKw.Select(kw => kw == leastKw ? 1 : Math.Pow(leastKw / kw, Strictness))];
        double sum = weights.Sum();
        return [.. weights.Select(weight => weight / sum)];
    }

    /// <summary>Each forecaster's mean error on a day, had it been asked at that day's start. Null if it cannot be told.</summary>
    private double[]? Trial(Past past, Weather weather, DateOnly day)
    {
        (DateTime start, DateTime end) = Utc.Day(day, calendar.Zone);
        TimeSeries beforeKw = past.LoadKw.Between(start - TrialMemory, start);
        if (beforeKw.IsEmpty || beforeKw.End - beforeKw.Start < LeastForTrial)
            return null;
        var horizon = new Horizon(start, DayTable.Step, (int)((end - start) / DayTable.Step));
        (int Step, double? Kw)[][] blocks = [.. Enumerable.Range(0, horizon.Count)
            .Select(j => (Step: j, Kw: past.LoadKw.MeanOfKnown(horizon.StartOf(j), horizon.StartOf(j + 1))))
            .Where(truth => truth.Kw is not null)
            .GroupBy(truth => (int)(truth.Step * horizon.IntervalH / BlockHours))
            .Select(block => block.ToArray())];
        if (blocks.Length == 0)
            return null;

        double[] regressionKw =
            RegressionForecaster.Forecast(past with { LoadKw = beforeKw }, weather, calendar, horizon, withBand: false).LoadKw;
        double ErrorKw(double[] forecastKw) =>
            blocks.Sum(block => Math.Abs(block.Sum(truth => forecastKw[truth.Step] - truth.Kw!.Value))) / horizon.Count;
        return [.. With(regressionKw, beforeKw, horizon).Select(ErrorKw)];
    }
}
