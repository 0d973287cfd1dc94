namespace Edge.Series;

/// <summary>A closed range.</summary>
internal readonly record struct Bounds(double Min, double Max)
{
    public static Bounds All => new(double.NegativeInfinity, double.PositiveInfinity);

    public double Width => Max - Min;

    public static Bounds At(double value) => new(value, value);

    public static Bounds operator +(Bounds a, Bounds b) => new(a.Min + b.Min, a.Max + b.Max);

    public static Bounds operator +(Bounds a, double shift) => new(a.Min + shift, a.Max + shift);

    public static Bounds operator -(Bounds a, double shift) => a + -shift;

    public double Clamp(double value) => Math.Min(Math.Max(value, Min), Max);

    /// <summary>How far a value is outside: positive above, negative below, 0 within.</summary>
    public double Excess(double value) => value - Clamp(value);

    /// <summary>The part of this range that is inside one of higher priority or, if there is none, that one's nearest edge.</summary>
    public Bounds Within(Bounds outer) => new(outer.Clamp(Min), outer.Clamp(Max));

    public Bounds Including(double value) => new(Math.Min(Min, value), Math.Max(Max, value));
}
