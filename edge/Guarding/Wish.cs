namespace Edge.Guarding;

/// <summary>What is proposed for one resource.</summary>
/// <param name="Kw">A battery's power, or the cap of PV or a load. Null leaves the device to itself.</param>
internal readonly record struct Wish(double? Kw)
{
    /// <summary>Whether it is a battery that must be sent just this, whatever the connection needs.</summary>
    public bool MustRest { get; init; }

    /// <summary>A cap that PV or a load may not be raised above.</summary>
    public double? AtMostKw { get; init; }

    /// <summary>Why it may not.</summary>
    public Limit KeptBy { get; init; }

    /// <summary>Whether only a limit may lower it from there.</summary>
    public bool StaysAtMost { get; init; }

    /// <summary>The least that a load must draw to meet its deadline.</summary>
    public double DueKw { get; init; }

    /// <summary>Whether the proposer plans for the SOC limits to come. If not, the guard keeps them from now on.</summary>
    public bool LooksAhead { get; init; }

    /// <summary>Whether a battery that has left one of those is brought back in time, even if the proposer does not look ahead.</summary>
    public bool GoesBack { get; init; }
}
