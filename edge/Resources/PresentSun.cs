using Edge.Meteo;
using Edge.Series;
using Edge.Site;

namespace Edge.Resources;

/// <summary>What to expect of a plant that has no forecast, as a multiple of what it can give now.</summary>
internal readonly struct PresentSun
{
    // With no place, nothing says when the sun sets. This leaves a seventh after four hours.
    private const double FadeH = 2;

    // The sine of 30 degrees. A lower sun says little of the day, and a tilted panel would promise far too much for noon.
    private const double LeastTellingHeight = 0.5;

    // The sun's path is searched for its setting in these steps, and no further than a horizon reaches.
    private static readonly TimeSpan SearchStep = TimeSpan.FromMinutes(15), LongestSearch = TimeSpan.FromDays(1);

    private readonly Horizon horizon;
    private readonly Location? place;
    private readonly double height;
    private readonly DateTime setBy;

    public PresentSun(Horizon horizon, Location? place)
    {
        this.horizon = horizon;
        this.place = place;
        height = HeightAt(horizon.Start, place);
        setBy = horizon.Start;
        while (setBy < horizon.Start + LongestSearch && HeightAt(setBy, place) > 0)
            setBy += SearchStep;
    }

    /// <summary>The present clearness holds along the sun's path until it sets. Where that path is unknown, the power fades.</summary>
    public double ShareIn(int interval)
    {
        if (height <= 0)
            return Math.Exp(-interval * horizon.IntervalH / FadeH);
        DateTime time = horizon.StartOf(interval);
        if (time >= setBy)
            return 0;
        double later = HeightAt(time, place);
        return later <= height ? later / height : Math.Max(1, later / Math.Max(height, LeastTellingHeight));
    }

    /// <summary>The sine of the sun's elevation: 0 at night, and where the place is not known.</summary>
    private static double HeightAt(DateTime time, Location? place) =>
        place is { } known ? Math.Max(0, Sun.Cos(Sun.At(time, known).ApparentZenithDeg)) : 0;
}
