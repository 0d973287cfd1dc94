using Edge.Site;

namespace Edge.Commissioning;

/// <summary>One step of a resource, by the polls of the trace.</summary>
/// <param name="SentAt">The poll after which it was sent.</param>
/// <param name="BegunAt">The last poll at which the resource's reading showed none of it.</param>
/// <param name="ArrivedAt">The first that showed all of it.</param>
internal readonly record struct Move(int SentAt, int BegunAt, int ArrivedAt);

internal enum Answer
{
    /// <summary>It could not be stepped. <see cref="Findings.Hindrance"/> says why.</summary>
    Untried,

    Follows,

    /// <summary>Its reading did not move.</summary>
    Ignores,

    /// <summary>Its reading went against its setpoint.</summary>
    Opposes,

    /// <summary>Its reading went far beyond its setpoint.</summary>
    Overshoots,

    /// <summary>PV that reads as if it drew power.</summary>
    ReadsNegative,
}

internal enum TimerResult { Untried, None, Works, Fails, Unclear }

/// <summary>What the steps of one resource showed.</summary>
internal sealed class Findings(Entry entry, int slot)
{
    public Entry Entry => entry;

    public int Slot => slot;

    public Answer Answer { get; set; }

    public string? Hindrance { get; set; }

    /// <summary>Whether it ended the commissioning, in its own test or in another's.</summary>
    public bool HasRunAway { get; set; }

    /// <summary>The polls that its test took.</summary>
    public (int From, int Until) Polls { get; set; }

    /// <summary>In the sign of its setpoint.</summary>
    public double StepKw { get; set; }

    public List<Move> Moves { get; } = [];

    public MeterFit? Meter { get; set; }

    public double? DelayPolls { get; set; }

    /// <summary>Null if it made each step at once.</summary>
    public double? RampKwPerPoll { get; set; }

    public double? DeadBandKw { get; set; }

    /// <summary>1 if its SOC went the way that its power says, -1 if against it, and 0 if it moved too little to tell.</summary>
    public int SocSign { get; set; }

    public TimerResult Timer { get; set; }

    public TimeSpan Silence { get; set; }
}
