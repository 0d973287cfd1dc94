using Edge.Series;

namespace Edge.Responding;

internal enum Conduct
{
    /// <summary>Inside its band, or on its way there, however slowly.</summary>
    Sound,

    /// <summary>It has given less than it was told, and has not yet shown that it can give more.</summary>
    Derated,

    /// <summary>Beyond its band or against it, and not on its way back.</summary>
    Astray,
}

/// <summary>What a <see cref="ResponseModel"/> says of its resource at one poll. Powers are draws, so PV's are negative.</summary>
internal readonly record struct Response
{
    /// <summary>For an agent's resource, the most that it has shown or offered.</summary>
    public double RatedKw { get; init; }

    public Conduct Conduct { get; init; }

    /// <summary>Where the setpoints already sent may yet take it.</summary>
    public Bounds PendingKw { get; init; }

    /// <summary>Where the newest of them takes it.</summary>
    public Bounds HeadingKw { get; init; }

    /// <summary>Where it may really be now, since its reading can be late.</summary>
    public Bounds PossibleKw { get; init; }

    /// <summary>How far its reading may still move, if it is no later than it has been.</summary>
    public double UnsettledKw { get; init; }

    /// <summary>How far its reading has just moved without being told to, as under a cloud or when it derates.</summary>
    public double UnbiddenKw { get; init; }

    /// <summary>What it can be counted on to give.</summary>
    public Bounds AbleKw { get; init; }

    /// <summary>How far from its setpoint a sound battery settles, or how far beyond its cap PV or a load does.</summary>
    public double OffsetKw { get; init; }

    /// <summary>Whether PV or a load is up against its cap, and so may take whatever more it is allowed.</summary>
    public bool IsHeld { get; init; }

    /// <summary>Whether it has yet to do what it was told a tick ago, so that others should not wait for it.</summary>
    public bool IsBehind { get; init; }

    /// <summary>The delay to plan on. Null until it is declared or has been seen.</summary>
    public TimeSpan? UsualDelay { get; init; }

    /// <summary>The delay to allow for: the declared one, or else the longest seen lately, or else the default.</summary>
    public TimeSpan SafeDelay { get; init; }

    /// <summary>The longest that another may have to wait for it: all the delay that it is allowed, and its ramp.</summary>
    public TimeSpan StandInTime { get; init; }

    /// <summary>How long its declared ramp takes from rest to its rating.</summary>
    public TimeSpan RampTime { get; init; }
}
