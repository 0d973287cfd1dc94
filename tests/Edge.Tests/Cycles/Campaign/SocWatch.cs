namespace Edge.Tests.Cycles.Campaign;

/// <summary>
/// The SOC may be anywhere in a range that closes in on the limits as it comes back, and widens only with an excuse. The excuse may
/// come afterwards, since a battery must begin before a limit or a slow device's move that is known to be coming.
/// </summary>
internal sealed class SocWatch(Bounds limitsPct, double firstSocPct, int excuseWithinS)
{
    private Bounds allowedPct = limitsPct.Including(firstSocPct);
    private int underForS, overForS;

    public bool IsBroken(double socPct, double tolerancePct, bool mayFall, bool mayRise)
    {
        allowedPct = new(
            Math.Min(limitsPct.Min, mayFall ? socPct : Math.Max(allowedPct.Min, socPct)),
            Math.Max(limitsPct.Max, mayRise ? socPct : Math.Min(allowedPct.Max, socPct)));
        double excessPct = allowedPct.Excess(socPct);
        underForS = Unexcused(underForS, excessPct < -tolerancePct, mayFall);
        overForS = Unexcused(overForS, excessPct > tolerancePct, mayRise);
        return Math.Max(underForS, overForS) > excuseWithinS;
    }

    // Coming back is no excuse.
    private static int Unexcused(int forS, bool isOutside, bool isExcused) => !isExcused && (isOutside || forS > 0) ? forS + 1 : 0;
}
