namespace Edge.Site;

/// <summary>
/// Hours of the local clock, on some days of the week and in some months. One that runs over midnight belongs to its first day.
/// </summary>
/// <param name="Days">A bit for each <see cref="DayOfWeek"/>.</param>
/// <param name="Months">A bit for each month, from 1.</param>
internal sealed record Window(TimeOnly From, TimeOnly Until, int Days = ~0, int Months = ~0)
{
    private TimeSpan Length => Until == From ? TimeSpan.FromDays(1) : Until - From;

    public bool Holds(DateTime local) => Touches(local, local);

    /// <summary>Whether it holds at any moment from one local time to another, both included.</summary>
    public bool Touches(DateTime localFrom, DateTime localTo)
    {
        for (DateTime day = localFrom.Date.AddDays(-1); day <= localTo; day = day.AddDays(1))
        {
            DateTime opens = day + From.ToTimeSpan();
            if (opens <= localTo && opens + Length > localFrom && IsOn(day))
                return true;
        }
        return false;
    }

    private bool IsOn(DateTime day) => (Days & (1 << (int)day.DayOfWeek)) != 0 && (Months & (1 << day.Month)) != 0;
}
