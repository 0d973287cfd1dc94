using Edge.Site;

namespace Edge.Responding;

/// <summary>
/// Finds a battery that fills or empties itself unasked, at a power too small to stop it for at once. A converter's own consumption
/// reads the same, so the SOC must bear the power out.
/// </summary>
internal sealed class Creep(BatteryEntry entry)
{
    // The SOC is compared each time that the power should have moved it this far. Some BMSs give it in whole points.
    private const double StretchPct = 2;

    // It must have followed by this share, which leaves room for a wrong efficiency.
    private const double FollowedShare = 0.75;

    private (double SocPct, TimeSpan At)? from;
    private double expectedPct;

    public bool IsFound { get; private set; }

    /// <param name="unaskedKw">Its power, if no setpoint of its delay went that way. Otherwise 0.</param>
    public void Observe(double unaskedKw, in Report report)
    {
        if (unaskedKw == 0 || report.SocPct is not { } socPct)
        {
            from = null;
            expectedPct = 0;
            IsFound = false;
            return;
        }
        (double fromPct, TimeSpan lastAt) = from ?? (socPct, report.At);
        expectedPct += entry.PctFor(unaskedKw * (report.At - lastAt).TotalHours);
        if (Math.Abs(expectedPct) >= StretchPct)
        {
            IsFound = (socPct - fromPct) / expectedPct >= FollowedShare;
            fromPct = socPct;
            expectedPct = 0;
        }
        from = (fromPct, report.At);
    }
}
