using Edge.Series;

namespace Edge.Trust;

/// <summary>Remembers that the meter has gone against the batteries. If that is its habit, they wait until it is tried.</summary>
internal sealed class Accusation
{
    /// <summary>Whether it has gone against a move that took the batteries to where they are.</summary>
    public bool HasMirrored { get; private set; }

    /// <summary>Where they were when it was accused. Null if it is not.</summary>
    public double? AtKw { get; private set; }

    public Bounds Narrow(Bounds budgetKw) => AtKw switch
    {
        null => budgetKw,
        > 0 => budgetKw with { Max = AtKw.Value },
        _ => budgetKw with { Min = AtKw.Value },
    };

    /// <param name="isAtStake">Whether the batteries are away from rest, or in a trial. If not, nothing is held against it.</param>
    public void Observe(bool looksMirrored, bool isAtStake) => HasMirrored = isAtStake && (HasMirrored || looksMirrored);

    public void Raise(double sentKw) => AtKw ??= sentKw;

    public void Drop() => AtKw = null;

    public void Excuse() => HasMirrored = false;
}
