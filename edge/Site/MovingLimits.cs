using Edge.Series;

namespace Edge.Site;

/// <summary>A limit that holds only at some times, or while a contact is made. All of its conditions must hold.</summary>
/// <param name="GridKw">Minus its export limit, to its import limit.</param>
internal sealed record MovingLimit(string Name, Bounds GridKw)
{
    /// <summary>The most that batteries and flexible loads together may take from the grid.</summary>
    public double ControllableKw { get; init; } = double.PositiveInfinity;

    public DateTime From { get; init; } = DateTime.MinValue;

    public DateTime Until { get; init; } = DateTime.MaxValue;

    public Window? Window { get; init; }

    public int? Pin { get; init; }

    /// <summary>Whether it is an open contact that puts it in force.</summary>
    public bool IsActiveOpen { get; init; }

    public LimitsInForce WhileInForce => new(GridKw, ControllableKw, Name);
}

/// <summary>The strictest of the moving limits that hold.</summary>
/// <param name="Name">That of the last which made it stricter.</param>
internal readonly record struct LimitsInForce(Bounds GridKw, double ControllableKw, string? Name)
{
    public static LimitsInForce None => new(Bounds.All, double.PositiveInfinity, null);

    /// <summary>As limits on the connection. Sun that the site's own load leaves over is not from the grid.</summary>
    /// <param name="netKw">That load, less PV.</param>
    public Bounds At(double netKw) => GridKw with { Max = Math.Min(GridKw.Max, ControllableKw + Math.Max(0, netKw)) };

    public override string ToString()
    {
        (string What, double Kw)[] parts = [("import", GridKw.Max), ("export", -GridKw.Min), ("batteries and loads", ControllableKw)];
        return string.Join(", ", parts.Where(part => double.IsFinite(part.Kw)).Select(part => $"{part.What} {part.Kw:0.#} kW"));
    }
}

/// <summary>The site file's <c>[[limit]]</c> sections, and those that come while the controller runs.</summary>
/// <remarks>Contacts are a bit for each stated limit, set while its pin puts it in force.</remarks>
internal sealed class MovingLimits(MovingLimit[] stated, TimeZoneInfo zone)
{
    public const int MaxStated = 64;

    // Nobody says how long a contact will stay made. Dimming under section 14a is meant to last no longer than this.
    private static readonly TimeSpan ContactsLast = TimeSpan.FromHours(2);

    private volatile MovingLimit[] received = [];

    public IReadOnlyList<MovingLimit> Stated => stated;

    /// <summary>They are replaced whole, from any thread.</summary>
    public MovingLimit[] Received { get => received; set => received = value; }

    /// <summary>From one moment to another, both included.</summary>
    public LimitsInForce During(DateTime from, DateTime to, ulong contacts)
    {
        LimitsInForce strictest = LimitsInForce.None;
        for (int i = 0; i < stated.Length; i++)
        {
            if (stated[i].Pin is null || (contacts & (1UL << i)) != 0)
                strictest = With(strictest, stated[i], from, to);
        }
        foreach (MovingLimit limit in received)
            strictest = With(strictest, limit, from, to);
        return strictest;
    }

    /// <summary>What to expect over a span that is still to come.</summary>
    public LimitsInForce Ahead(DateTime now, DateTime from, DateTime until, ulong contacts) =>
        During(from, until.AddTicks(-1), from - now < ContactsLast ? contacts : 0);

    private LimitsInForce With(LimitsInForce others, MovingLimit limit, DateTime from, DateTime to)
    {
        if (limit.From > to || limit.Until <= from)
            return others;
        if (limit.Window is { } window && !window.Touches(from.ToLocal(zone), from.ToLocal(zone) + (to - from)))
            return others;
        LimitsInForce both = others with
        {
            GridKw = limit.GridKw.Within(others.GridKw),
            ControllableKw = Math.Min(limit.ControllableKw, others.ControllableKw),
        };
        return both == others ? others : both with { Name = limit.Name };
    }
}
