namespace Edge.Guarding;

/// <summary>How fast a battery may approach a limit of its SOC, and still stop there.</summary>
internal static class Braking
{
    /// <summary>The room divided by the power P that just fits it: <c>P hold + P² / (2 ramp) = room</c>.</summary>
    /// <param name="holdS">How long the power lasts before it begins to fall.</param>
    public static double Seconds(double roomKj, double holdS, double rampKwPerS) =>
        (holdS + Math.Sqrt((holdS * holdS) + (2 * roomKj / rampKwPerS))) / 2;
}
