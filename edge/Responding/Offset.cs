using Edge.Hardware.Devices;
using Edge.Series;
using Edge.Site;

namespace Edge.Responding;

/// <summary>By how much a sound resource misses its setpoints, as a charger that is set in amperes does when the voltage is high.</summary>
/// <remarks>
/// It changes only as far as it must for the reading to fit the band. Otherwise the setpoint that makes up for it would widen the band,
/// and hide it again.
/// </remarks>
internal sealed class Offset(Entry entry)
{
    public double Kw { get; private set; }

    public void Observe(double powerKw, Bounds bandKw, in Margins margins)
    {
        double missKw = new Bounds(powerKw - bandKw.Max, powerKw - bandKw.Min).Clamp(Kw);
        Kw = IsSound(missKw, powerKw, margins) ? missKw : 0;
    }

    /// <summary>A larger miss is a derating or a runaway, for which others cover. PV or a load may always stay under its cap.</summary>
    private bool IsSound(double missKw, double powerKw, in Margins margins)
    {
        if (entry.Role != Role.Battery)
            return missKw > 0 && missKw <= margins.AstrayKw;
        bool isShort = missKw * powerKw <= 0;
        return Math.Abs(missKw) <= (isShort ? margins.ToleranceKw(powerKw) : margins.AstrayKw);
    }
}
