using Edge.Series;

namespace Edge.Guarding;

/// <summary>What the trust in the meter allows the batteries' setpoints together.</summary>
/// <param name="Kw">They must stay within this.</param>
/// <param name="PressedKw">During a trial's step out: a total in here is taken on to the end that is further from rest.</param>
/// <param name="StepBackKw">How far a trial keeps them short of where they have been.</param>
internal readonly record struct Budget(Bounds Kw, Bounds? PressedKw = null, double StepBackKw = 0);
