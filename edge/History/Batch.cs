using Edge.Alarming;
using Edge.Reporting;
using Edge.Series;

namespace Edge.History;

/// <summary>A plan as it was put in force.</summary>
internal sealed record PlanVersion(DateTime StoredAt, string Origin, TimeSeries Plan);

/// <summary>One device at one poll shortly before a fallback.</summary>
internal sealed record Moment(DateTime FallbackAt, DateTime Time, string State, string Device, double? PowerKw, double? SetpointKw,
    double? SocPct, string? Fault);

/// <summary>What was proposed for a resource at one poll of a tick, what was sent, and the name of the limit that bound it.</summary>
internal sealed record StoredDecision(string Resource, double? ProposedKw, double? SentKw, string? BoundBy);

/// <summary>What is waiting to be written in one transaction.</summary>
internal sealed class Batch
{
    // While the disk fails, this much of each kind waits in memory.
    private const int MaxWaiting = 3000, MaxPlans = 20;

    public List<(IntervalRecord Record, TimeSpan Length)> Intervals { get; } = [];

    public List<(IntervalRecord Record, TimeSpan Length)> Ticks { get; } = [];

    public List<(DateTime TickStart, StoredDecision[] OfResources)> Decisions { get; } = [];

    public List<PlanVersion> Plans { get; } = [];

    public List<Event> Events { get; } = [];

    public List<Moment> Moments { get; } = [];

    public List<(DateTime Start, DateTime End, double GhiWM2, double? AirTempC)> Weather { get; } = [];

    public void Trim(bool toNothing)
    {
        void Keep<T>(List<T> rows, int most) => rows.RemoveRange(0, Math.Max(0, rows.Count - (toNothing ? 0 : most)));
        Keep(Intervals, MaxWaiting);
        Keep(Ticks, MaxWaiting);
        Keep(Decisions, MaxWaiting);
        Keep(Plans, MaxPlans);
        Keep(Events, MaxWaiting);
        Keep(Moments, MaxWaiting);
        Keep(Weather, MaxWaiting);
    }
}
