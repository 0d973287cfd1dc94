using Edge.Series;

namespace Edge.Forecasting;

/// <summary>A day as a weighted mean of earlier days of its kind. A day weighs more if the time before it was like the time now.</summary>
/// <param name="Sharpness">The power to which likeness is raised. A high one listens to only a few days.</param>
/// <param name="HalfLifeDays">A day's weight halves with this age.</param>
/// <param name="SameWeekday">How much more a workday weighs if it is the same day of the week.</param>
/// <param name="Persistence">How much it counts that a day is itself like the last one.</param>
/// <param name="LastHours">How much it counts that the hours before it were like the last hours.</param>
internal sealed record Analogues(double Sharpness, double HalfLifeDays, double SameWeekday, double Persistence, double LastHours)
{
    // A Saturday and a Sunday stand in for each other only where there is no other.
    private const double SameWeekendDay = 30;

    // In usual distances. No day is so alike that it silences the others.
    private const double LeastDistance = 0.5;

    private const int LastHoursCount = 6;

    /// <summary>For a site that changes from one day to the next, and then stays so: holidays, shutdowns, a new shift.</summary>
    public static Analogues AsLately { get; } = new(Sharpness: 6, HalfLifeDays: 14, SameWeekday: 1, Persistence: 1, LastHours: 0.5);

    /// <summary>For a site whose days follow from the day before, as a Friday off does from a holiday.</summary>
    public static Analogues AsItWentOn { get; } = new(Sharpness: 4, HalfLifeDays: 28, SameWeekday: 3, Persistence: 0, LastHours: 1);

    /// <summary>For a site that keeps a weekly timetable.</summary>
    public static Analogues AsEachWeek { get; } = new(Sharpness: 2, HalfLifeDays: 28, SameWeekday: 12, Persistence: 0, LastHours: 1);

    /// <summary>The load in each interval, from what was known before a time. NaN where no earlier day tells.</summary>
    public double[] Forecast(DayTable table, DateTime knownUntil, Horizon horizon)
    {
        int now = table.NumberAt(knownUntil);
        Dictionary<int, (int Day, double Weight)[]> weightsOfDay = [];
        double[] loadKw = new double[horizon.Count];
        int parts = (int)Math.Ceiling(horizon.Interval / DayTable.Step);
        for (int j = 0; j < horizon.Count; j++)
        {
            for (int part = 0; part < parts; part++)
            {
                (int day, int step) = Math.DivRem(table.NumberAt(horizon.StartOf(j) + (part * DayTable.Step)), DayTable.StepsPerDay);
                if (!weightsOfDay.ContainsKey(day))
                    weightsOfDay[day] = Weights(table, day, now);
                loadKw[j] += MeanKw(table, weightsOfDay[day], step) / parts;
            }
        }
        return loadKw;
    }

    private static double MeanKw(DayTable table, (int Day, double Weight)[] days, int step)
    {
        double sum = 0;
        double total = 0;
        foreach ((int day, double weight) in days)
        {
            double loadKw = table[(day * DayTable.StepsPerDay) + step];
            if (double.IsNaN(loadKw))
                continue;
            sum += weight * loadKw;
            total += weight;
        }
        return sum / total;
    }

    /// <summary>Each as a multiple of the median, which also stands in for one that is not known.</summary>
    private static double[] Relative(IEnumerable<double> distances)
    {
        double[] all = [.. distances];
        double usual = all.Where(distance => distance > 0).Median();
        return [.. all.Select(distance => double.IsNaN(distance) || usual == 0 ? 1 : distance / usual)];
    }

    private (int Day, double Weight)[] Weights(DayTable table, int target, int now)
    {
        int perDay = DayTable.StepsPerDay;
        DayOfWeek kind = table.KindOf(target);
        bool isWorkday = Calendar.IsWorkday(kind);
        int[] days = Array.FindAll(table.WholeDays, day => day < target && Calendar.IsWorkday(table.KindOf(day)) == isWorkday);
        if (days.Length == 0)
            return [];

        int last = days[^1] * perDay;
        int lastHours = now - (LastHoursCount * perDay / 24);
        double[] before = Relative(days.Select((_, i) => i == 0 ? double.NaN : table.Distance(days[i - 1] * perDay, last, 24)));
        double[] itself = Relative(days.Select(day => table.Distance(day * perDay, last, 24)));
        double[] lately = Relative(days.Select(day => table.Distance(lastHours - ((target - day) * perDay), lastHours, LastHoursCount)));
        double sameDay = isWorkday ? SameWeekday : SameWeekendDay;

        double Weight(int day, int i)
        {
            double distance = (before[i] + (Persistence * itself[i]) + (LastHours * lately[i])) / (1 + Persistence + LastHours);
            double recency = Math.Pow(0.5, (target - day) / HalfLifeDays);
            return recency * Math.Pow(distance + LeastDistance, -Sharpness) * (table.KindOf(day) == kind ? sameDay : 1);
        }

        return [.. days.Select((day, i) => (day, Weight(day, i)))];
    }
}
