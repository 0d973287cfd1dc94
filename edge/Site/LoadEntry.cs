using Edge.Hardware.Devices;
using Edge.Series;

namespace Edge.Site;

/// <summary>A flexible load: each day it needs an energy within a window of local time, which may run over midnight.</summary>
internal sealed record LoadEntry(string Name, Bounds PowerKw, double EnergyKwh, TimeOnly From, TimeOnly Until)
    : CappedEntry(Name, Role.Load)
{
    public override double RatedKw => PowerKw.Max;

    public override double PlausibleKw => PlausibleKwFor(PowerKw.Max);

    public override bool TakesSetpoint => true;

    /// <summary>The window that is open at a time, or else the next, in whole intervals.</summary>
    public (DateTime From, DateTime Until) WindowAt(DateTime time, SiteConfig site)
    {
        for (DateOnly day = DateOnly.FromDateTime(time.ToLocal(site.Zone)).AddDays(-1); ; day = day.AddDays(1))
        {
            DateOnly closingDay = Until <= From ? day.AddDays(1) : day;
            DateTime until = Utc.FromLocal(closingDay.ToDateTime(Until), site.Zone).Floor(site.Control.Interval);
            if (until > time)
                return (Utc.FromLocal(day.ToDateTime(From), site.Zone).Ceiling(site.Control.Interval), until);
        }
    }

    /// <summary>The most that it can take in the whole intervals of its present or next window.</summary>
    public double MostKwh(DateTime time, SiteConfig site)
    {
        (DateTime from, DateTime until) = WindowAt(time, site);
        return PowerKw.Max * Math.Max(0, (until - from).TotalHours);
    }

    /// <summary>What a plan should allow for it at a time: its energy, spread evenly.</summary>
    public double EvenKw(DateTime time, SiteConfig site)
    {
        (DateTime from, DateTime until) = WindowAt(time, site);
        return time >= from ? PowerKw.Clamp(EnergyKwh / (until - from).TotalHours) : 0;
    }
}
