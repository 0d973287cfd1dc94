using Edge.Site;

namespace Edge.Responding;

/// <summary>
/// Finds a battery that fills or empties itself unasked, at a power too small or in bursts too short to stop it for at once.
/// A converter's own consumption reads the same, so the SOC must bear the energy out.
/// </summary>
internal sealed class Creep(BatteryEntry entry)
{
    // Unasked energy must be enough to move the SOC this far. Some BMSs give it in whole points.
    private const double StretchPct = 2;

    // The SOC must have gone this far the same way, which leaves room for a wrong efficiency.
    private const double FollowedPct = 0.75 * StretchPct;

    // On a pack that several converters share, that takes more energy. A SOC that needs more than this is only drifting.
    private const double LongestStretchPct = 10 * StretchPct;

    // Any other energy blurs the comparison, which begins again once that could have moved the SOC this far.
    private const double MostOtherPct = StretchPct / 8;

    private Stretch? stretch;

    /// <summary>It lasts only while the power does, so that a stop can be acknowledged.</summary>
    public bool IsFound { get; private set; }

    /// <param name="isUnasked">Whether no setpoint of its delay went the way of its power.</param>
    public void Observe(bool isUnasked, in Report report)
    {
        IsFound &= isUnasked;
        if (report.SocPct is not { } socPct || (stretch is null && !isUnasked))
        {
            stretch = null;
            IsFound = false;
            return;
        }
        var fresh = new Stretch(socPct, report.At);
        Stretch sum = stretch ?? fresh;
        double movedPct = entry.PctFor(report.PowerKw * (report.At - sum.LastAt).TotalHours);
        sum = isUnasked ? sum with { UnaskedPct = sum.UnaskedPct + movedPct } : sum with { OtherPct = sum.OtherPct + Math.Abs(movedPct) };
        bool isBorneOut = Math.Abs(sum.UnaskedPct) >= StretchPct && Math.Sign(sum.UnaskedPct) * (socPct - sum.FromPct) >= FollowedPct;
        IsFound |= isBorneOut;
        if (isBorneOut || Math.Abs(sum.UnaskedPct) >= LongestStretchPct)
            sum = fresh;
        stretch = sum.OtherPct > MostOtherPct ? null : sum with { LastAt = report.At };
    }

    /// <summary>How far each kind of energy should have moved the SOC since it was <paramref name="FromPct"/>.</summary>
    private readonly record struct Stretch(double FromPct, TimeSpan LastAt, double UnaskedPct = 0, double OtherPct = 0);
}
