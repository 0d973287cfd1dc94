namespace Edge.Hardware.Profiles;

/// <summary>Holds when the field's masked bits are one of <paramref name="Values"/> or, without any, when a bit is set.</summary>
internal sealed record Condition(Field Field, ulong Mask, IReadOnlyList<ulong> Values)
{
    /// <summary>Whether it holds for all but those values.</summary>
    public bool IsNegated { get; init; }

    /// <summary>It never holds of a value that is missing.</summary>
    public bool Holds(Raw? raw)
    {
        if (raw is not { Bits: var bits } || Field.Sentinels.Contains(bits))
            return false;
        ulong masked = bits & Mask;
        return Values.Count == 0 ? masked != 0 : Values.Contains(masked) != IsNegated;
    }

    public Condition MapField(Func<Field, Field> map) => this with { Field = map(Field) };
}

/// <summary>One step of a start or a stop: a write, a state to wait for, or both.</summary>
internal sealed record Step(Write? Write, Condition? Until)
{
    /// <summary>How long the state may take before the device counts as faulty.</summary>
    public TimeSpan Patience { get; init; } = TimeSpan.FromSeconds(60);

    public Step MapFields(Func<Field, Field> map) =>
        this with { Write = Write is null ? null : Write with { Field = map(Write.Field) }, Until = Until?.MapField(map) };
}
