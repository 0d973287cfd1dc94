using Edge.Series;

namespace Edge.Hedging;

/// <summary>What is expected of one interval, for all batteries and curtailable plants together.</summary>
/// <param name="TargetKw">What the plan leaves to the batteries with those plants off.</param>
/// <param name="RoomKwh">What the batteries may hold at its end, above what they hold now.</param>
internal readonly record struct Expected(double TargetKw, double LoadKw, double SunKw, Bounds RoomKwh);
