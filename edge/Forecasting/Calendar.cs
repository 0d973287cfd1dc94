using Edge.Series;
using PublicHoliday;

namespace Edge.Forecasting;

/// <summary>What kind of day a moment belongs to, in local time.</summary>
internal sealed class Calendar(TimeZoneInfo zone, string? country = null, IReadOnlyCollection<DateOnly>? holidays = null)
{
    private readonly IPublicHolidays? national = country is null ? null : Find(country);
    private readonly Dictionary<DateOnly, DayOfWeek> known = [];

    public TimeZoneInfo Zone => zone;

    public static IPublicHolidays? Find(string country)
    {
        try
        {
            return PublicHolidayFactory.GetPublicHolidayForCountry(country.ToUpperInvariant());
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException or NotImplementedException)
        {
            return null;
        }
    }

    public static bool IsWorkday(DayOfWeek day) => day is not (DayOfWeek.Saturday or DayOfWeek.Sunday);

    /// <summary>The day of the week, with a holiday as a Sunday, and the hour on the local clock.</summary>
    public (DayOfWeek Day, double Hour) At(DateTime time)
    {
        DateTime local = time.ToLocal(zone);
        return (DayOf(DateOnly.FromDateTime(local)), local.TimeOfDay.TotalHours);
    }

    public DayOfWeek DayOf(DateOnly date)
    {
        if (national is null && holidays is not { Count: > 0 })
            return date.DayOfWeek;
        if (!known.TryGetValue(date, out DayOfWeek day))
        {
            bool isHoliday = holidays?.Contains(date) == true || national?.IsPublicHoliday(date.ToDateTime(default)) == true;
            day = isHoliday ? DayOfWeek.Sunday : date.DayOfWeek;
            known[date] = day;
        }
        return day;
    }
}
