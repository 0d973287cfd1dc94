using Edge.Series;

namespace Edge.Guarding;

/// <summary>What the trust in the meter allows the batteries' setpoints together.</summary>
/// <param name="Kw">What they are able to give of them must stay within this.</param>
/// <param name="OutermostKw">So must all that they are asked, retries and setpoints on their way included, within this.</param>
/// <param name="PressedKw">During a step that tests the meter: a total in here is taken on to the end that is further from rest.</param>
/// <param name="StepBackKw">How far a trial keeps them short of where they have been.</param>
internal readonly record struct Budget(Bounds Kw, Bounds OutermostKw, Bounds? PressedKw = null, double StepBackKw = 0)
{
    /// <summary>One with no trial, and nothing beyond it.</summary>
    public static Budget Within(Bounds kw) => new(kw, kw);
}
