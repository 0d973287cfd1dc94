using Edge.Site;

namespace Edge.Responding;

/// <summary>
/// Finds a battery that fills or empties itself unasked, at a power too small or in bursts too short to stop it for at once.
/// A converter's own consumption reads the same, so the SOC must bear the energy out.
/// </summary>
internal sealed class Creep(BatteryEntry entry)
{
    // The SOC is compared each time that unasked energy should have moved it this far. Some BMSs give it in whole points.
    private const double StretchPct = 2;

    // It must have followed by this share, which leaves room for a wrong efficiency.
    private const double FollowedShare = 0.75;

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
        if (Math.Abs(sum.UnaskedPct) >= StretchPct)
        {
            IsFound = (socPct - sum.FromPct) / sum.UnaskedPct >= FollowedShare;
            sum = fresh;
        }
        stretch = sum.OtherPct > MostOtherPct ? null : sum with { LastAt = report.At };
    }

    /// <summary>How far each kind of energy should have moved the SOC since it was <paramref name="FromPct"/>.</summary>
    private readonly record struct Stretch(double FromPct, TimeSpan LastAt, double UnaskedPct = 0, double OtherPct = 0);
}
